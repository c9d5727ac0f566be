// Live stock objects in the dialect of tfjs's files, but with nothing lost and no text changed.

import { type LayersModel, Sequential, type SymbolicTensor } from '@tensorflow/tfjs-layers';
import { KerasmithError } from '../common/errors.js';
import { snakeCase } from '../common/names.js';
import { isPlainObject } from '../common/values.js';
import { encodeValue } from '../config/encode.js';
import type { Json, JsonObject } from '../config/json.js';
import { STOCK_ACTIVATIONS } from '../config/upgrade/tfjs/layers.js';
import { holdsKerasWord, TFJS_MODULE } from '../config/upgrade/tfjs/stock-classes.js';
import type { NamedArray } from '../document/model-document.js';
import { isOwnLayer } from '../engine/calling.js';
import { Graph } from '../engine/graph.js';
import { type GraphNode, nodeOf } from '../engine/node.js';
import { storedFromTensor } from '../engine/own-state.js';
import { completeStockLayer } from '../engine/stock-calls.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';
import { isStockBuiltIn, isStockModel, isStockObject, type StockObject, stockNameOf } from './classes.js';
import { stockConfigOf } from './config.js';
import { ownStockWeights, stockSublayers } from './parts.js';

function toPython(value: unknown, key: string): Json {
  if (typeof value === 'string') {
    const isUsersActivation = key.endsWith('activation') && !STOCK_ACTIVATIONS.has(snakeCase(value));
    return holdsKerasWord(key) && !isUsersActivation ? snakeCase(value) : value;
  }
  if (Array.isArray(value)) return value.map((item) => toPython(item, key));
  if (typeof value === 'object' && value !== null && isStockObject(value)) return topologyOf(value);
  if (!isPlainObject(value)) return encodeValue(value);
  return Object.fromEntries(
    Object.entries(value).map(([name, item]) => [
      snakeCase(name),
      name === 'className' ? String(item) : toPython(item, snakeCase(name)),
    ]),
  );
}

function layerIn(layer: AnyLayer, isFrozen: boolean): JsonObject {
  const entry = topologyOf(layer, isFrozen);
  return { ...entry, config: { ...(entry.config as JsonObject), name: layer.name } };
}

function modelTopology(model: LayersModel, isFrozen: boolean): JsonObject {
  if (!model.inputs.length) {
    throw new KerasmithError('INVALID_STATE', `The model "${model.name}" has no layers`);
  }
  const { name } = model;
  const trainable = model.trainable && !isFrozen;
  const layers = model.layers.map((layer) => layerIn(layer, !trainable));
  if (model instanceof Sequential) {
    const first = layers[0].config as JsonObject;
    if (!isStockModel(model.layers[0])) first.batch_input_shape = model.inputs[0].shape;
    return { class_name: 'Sequential', config: { name, trainable, layers } };
  }
  const calls = new Map(model.layers.map((layer) => [layer, [] as GraphNode[]]));
  for (const node of new Graph(model.inputs, model.outputs).nodes) calls.get(node.layer)?.push(node);
  const edgeTo = (tensor: SymbolicTensor): Json => {
    const call = calls.get(tensor.sourceLayer)?.indexOf(nodeOf(tensor)) ?? 0;
    return [tensor.sourceLayer.name, Math.max(call, 0), tensor.tensorIndex];
  };
  const wired = model.layers.map((layer, index) => ({
    ...layers[index],
    name: layer.name,
    inbound_nodes: calls.get(layer)?.map(({ inputTensors }) => inputTensors.map(edgeTo)) ?? [],
  }));
  const ends = { input_layers: model.inputs.map(edgeTo), output_layers: model.outputs.map(edgeTo) };
  return { class_name: 'Model', config: { name, trainable, layers: wired, ...ends } };
}

export function topologyOf(object: StockObject, isFrozen = false): JsonObject {
  if (isStockModel(object)) return modelTopology(object, isFrozen);
  const config = toPython(stockConfigOf(object), '') as JsonObject;
  if (isFrozen && 'trainable' in config) config.trainable = false;
  const isBuiltIn = isStockBuiltIn(object);
  return isBuiltIn
    ? { class_name: object.getClassName(), config }
    : { module: TFJS_MODULE, class_name: stockNameOf(object), config };
}

/** Whether `topologyOf` can describe it: everything in it is stock. */
export function isAllStock(layer: AnyLayer): boolean {
  return !isOwnLayer(layer) && [...stockSublayers(layer).values()].every(isAllStock);
}

function scopeOf(path: string, inner: AnyLayer, position: number): string[] {
  if (path.startsWith('layers/') || isStockModel(inner)) return [inner.name];
  if (path.startsWith('cells/')) return [`RNNCell_${position}`];
  return /^(?:forward|backward)_/.test(path) ? [path] : [];
}

/** Named by where they are now. The names that tfjs gave them go stale when a layer is renamed or built early. */
export function namedStockWeights(layer: AnyLayer, scope: readonly string[] = [layer.name]): NamedArray[] {
  completeStockLayer(layer);
  const own = ownStockWeights(layer).map((weight) => {
    const { originalName: path } = weight;
    const prefix = `${layer.name}/`;
    const local = path.startsWith(prefix)
      ? [path.slice(prefix.length)]
      : path.split('/').slice(isStockBuiltIn(layer) ? -1 : 0);
    return { name: [...scope, ...local].join('/'), array: storedFromTensor(weight.read()) };
  });
  const inner = [...stockSublayers(layer)].flatMap(([path, sublayer], position) =>
    namedStockWeights(sublayer, [...scope, ...scopeOf(path, sublayer, position)]),
  );
  return [...own, ...inner];
}
