// A graph as the `layers`, `input_layers` and `output_layers` of Keras's Functional config, and back.
import type { SymbolicTensor } from '@tensorflow/tfjs-layers';
import { KerasmithError, wrapError } from '../common/errors.js';
import { camelCase, snakeCase } from '../common/names.js';
import { isPlainObject, mapValues, setKey, showValue } from '../common/values.js';
import type { Decoder } from '../config/decode.js';
import { encodeValue } from '../config/encode.js';
import { looseEndError, planGraph } from '../config/graph-plan.js';
import { isMarkedFloat, type Json, type JsonObject, markFloat } from '../config/json.js';
import { type LayerEntry, layerNameOf } from '../config/object-config.js';
import { type KerasHistory, TensorReference } from '../config/tagged.js';
import { checkSchema, childPath } from '../config/validate.js';
import { type CallArgs, signatureOf } from '../engine/call-arguments.js';
import { isOwnLayer } from '../engine/calling.js';
import type { Graph } from '../engine/graph.js';
import { collect, flatten, mapNested, type Nested, replace } from '../engine/nested.js';
import { type GraphNode, nodeOf } from '../engine/node.js';
import { isSymbolic } from '../engine/specs.js';
import { isAnyLayer, isOp } from '../engine/sublayers.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';

/** In `input_layers` and `output_layers`, Keras counts a nested Functional model's calls from 1. */
const firstCallOf = (entry: LayerEntry): number => (entry.config.output_layers === undefined ? 0 : 1);

function pythonArguments({ layer, inputs, args }: GraphNode): object {
  const { inputKey, keys, names, closed } = signatureOf(layer);
  const style = isOwnLayer(layer) ? layer.callStyle : 'plain';
  const positional = style === 'named' ? [] : style === 'spread' ? [inputs].flat() : [inputs];
  if (isMarkedFloat(args, inputKey)) markFloat(positional, 0);
  const rest = new Map(Object.entries(args));
  const isFixed = rest.delete('fixedTraining');
  if (isFixed) rest.set('training', args.fixedTraining);
  for (const name of style === 'plain' ? names : []) {
    // Layers take only tensors by position, and some of those only by name.
    if (!rest.has(name) || !(isOp(layer) || (isSymbolic(rest.get(name)) && !/mask$|^countWeights$/i.test(name)))) break;
    if (isMarkedFloat(args, name)) markFloat(positional, positional.length);
    positional.push(rest.get(name));
    rest.delete(name);
  }
  if (closed && !('graph' in layer)) {
    for (const name of ['training', 'mask']) if (!names.includes(name)) rest.delete(name);
  }
  const keyOf = (name: string): string => snakeCase(keys[names.indexOf(name)] ?? name);
  const kwargs = Object.fromEntries(Array.from(rest, ([name, value]) => [keyOf(name), value]));
  return { args: positional, kwargs, ...(isFixed && rest.has('training') ? { fixed_training: true } : {}) };
}

export function graphToConfig(graph: Graph, layers: readonly AnyLayer[]): JsonObject {
  const calls = new Map<AnyLayer, GraphNode[]>(layers.map((layer) => [layer, []]));
  for (const node of graph.nodes) calls.get(node.layer)?.push(node);
  const indices = new Map<GraphNode, number>();
  for (const nodes of calls.values()) {
    nodes.sort((a, b) => a.outputTensors[0].nodeIndex - b.outputTensors[0].nodeIndex);
    for (const [index, node] of nodes.entries()) indices.set(node, index);
  }
  const historyOf = (tensor: SymbolicTensor): KerasHistory => [
    tensor.sourceLayer.name,
    indices.get(nodeOf(tensor)) ?? 0,
    tensor.tensorIndex,
  ];
  const reference = (tensor: SymbolicTensor): TensorReference =>
    new TensorReference(tensor.shape, tensor.dtype, historyOf(tensor));

  const entries = new Map<AnyLayer, LayerEntry>();
  for (const [layer, nodes] of calls) {
    const inbound = nodes.map((node) => encodeValue(replace(pythonArguments(node), isSymbolic, reference)));
    entries.set(layer, Object.assign(encodeValue(layer) as LayerEntry, { name: layer.name, inbound_nodes: inbound }));
  }
  const endpoint = (tensor: SymbolicTensor): Json => {
    const [name, call, output] = historyOf(tensor);
    return [name, call + firstCallOf(entries.get(tensor.sourceLayer) as LayerEntry), output];
  };
  return {
    layers: [...entries.values()] as Json,
    input_layers: mapNested(graph.inputs, endpoint) as Json,
    output_layers: mapNested(graph.outputs, endpoint) as Json,
  };
}

export function decodeLayer(entry: unknown, path: string, decoder: Decoder): AnyLayer {
  if (!isAnyLayer(entry)) checkSchema('kerasObject', entry, path);
  const layer = decoder.value(entry, path, { kind: 'layer' });
  if (isAnyLayer(layer)) return layer;
  throw new KerasmithError('INVALID_CONFIG', `A model can hold only layers, not ${showValue(layer)}`, { path });
}

/** Sorts Python's positional and keyword arguments into the input and the named arguments that `apply` takes. */
function bindArguments(layer: AnyLayer, positional: unknown[], keywords: Record<string, unknown>): [unknown, CallArgs] {
  const { inputKey, names } = signatureOf(layer);
  const args: CallArgs = {};
  for (const [key, value] of Object.entries(keywords)) if (key !== inputKey) setKey(args, camelCase(key), value);
  for (const key of Object.keys(keywords)) if (isMarkedFloat(keywords, key)) markFloat(args, camelCase(key));
  // The first operand of an op may be a number, as in `2.0 * x`.
  if (isMarkedFloat(positional, 0)) markFloat(args, inputKey);
  const isSpread = positional.length > names.length + 1 || (isOwnLayer(layer) && layer.callStyle === 'spread');
  if (isSpread) {
    if (isOwnLayer(layer)) layer.callStyle = 'spread';
    return [positional, args];
  }
  for (const [i, name] of names.slice(0, Math.max(0, positional.length - 1)).entries()) {
    args[name] = positional[i + 1];
    if (isMarkedFloat(positional, i + 1)) markFloat(args, name);
  }
  if (positional.length > 0 || Object.hasOwn(keywords, inputKey))
    return [positional.length ? positional[0] : keywords[inputKey], args];
  if (isOwnLayer(layer)) layer.callStyle = 'named';
  return [Object.values(args).find((value) => collect(value, isSymbolic).length > 0), args];
}

export interface DecodedGraph {
  inputs: Nested<SymbolicTensor>;
  outputs: Nested<SymbolicTensor>;
  /** In the config's order. */
  layers: AnyLayer[];
}

export function graphFromConfig(config: JsonObject, decoder: Decoder): DecodedGraph {
  const path = decoder.path || 'config';
  const plan = planGraph(config, path);
  const known = new Map<string, { entry: LayerEntry; layer: AnyLayer; calls: SymbolicTensor[][] }>();
  for (const [i, entry] of (config.layers as LayerEntry[]).entries()) {
    const layer = decodeLayer(entry, `${path}.layers[${i}]`, decoder);
    layer.name = layerNameOf(entry);
    known.set(layer.name, {
      entry,
      layer,
      calls: entry.class_name === 'InputLayer' ? [[layer.output as SymbolicTensor]] : [],
    });
  }
  const tensorAt = ([name, call, output]: KerasHistory, at: string): SymbolicTensor => {
    const tensors = known.get(name)?.calls[call];
    if (tensors?.[output]) return tensors[output];
    if (!tensors) throw looseEndError('The model refers to', name, call, [...known.keys()], at);
    throw new KerasmithError('INVALID_GRAPH', `The layer "${name}" has no output ${output}`, { path: at });
  };

  const isReference = (value: unknown): value is TensorReference => value instanceof TensorReference;
  for (const { layerName, node, path: at } of plan) {
    const { layer, calls } = known.get(layerName) as { layer: AnyLayer; calls: SymbolicTensor[][] };
    try {
      const decoded = decoder.value([node.args, node.kwargs ?? {}], at, { arrays: 'constant' });
      const [positional, keywords] = replace(decoded, isReference, ({ history }) =>
        tensorAt(history as KerasHistory, at),
      ) as [unknown[], JsonObject];
      const [inputs, args] = bindArguments(layer, positional, keywords);
      if (node.fixed_training === true && typeof args.training === 'boolean') args.fixedTraining = args.training;
      calls.push(flatten(layer.apply(inputs as SymbolicTensor, args) as Nested<SymbolicTensor>));
    } catch (error) {
      throw wrapError(error, 'INVALID_GRAPH', '', { path: at });
    }
  }

  const endpoints = (value: unknown, at: string): Nested<SymbolicTensor> => {
    if (Array.isArray(value) && typeof value[0] !== 'string')
      return value.map((item, i) => endpoints(item, childPath(at, i)));
    if (isPlainObject(value)) return mapValues(value, (item, key) => endpoints(item, childPath(at, key)));
    checkSchema('history', value, at);
    const [name, call, output] = value as KerasHistory;
    const entry = known.get(name)?.entry;
    return tensorAt([name, Math.max(0, call - (entry ? firstCallOf(entry) : 0)), output], at);
  };
  const [inputs, outputs] = ['input_layers', 'output_layers'].map((key) => {
    return endpoints(decoder.value(config[key], childPath(path, key)), childPath(path, key));
  });
  return { inputs, outputs, layers: Array.from(known.values(), ({ layer }) => layer) };
}
