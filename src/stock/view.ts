// A stock model seen as one of ours. Making the view calls no layer, so the stock model stays as it was.
import { type LayersModel, Sequential as StockSequential } from '@tensorflow/tfjs-layers';
import { KerasmithError } from '../common/errors.js';
import { Graph } from '../engine/graph.js';
import { oneOrAll } from '../engine/node.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';
import { Functional, type Model, Sequential } from '../models/index.js';

function sequentialView(stock: StockSequential): Sequential {
  const layers = stock.layers.filter((layer) => layer.getClassName() !== 'InputLayer');
  const operations: AnyLayer[] = [stock.inputs[0].sourceLayer, ...layers];
  const graph = new Graph(stock.inputs[0], stock.outputs[0]);
  const shape = [...stock.inputs[0].shape];
  return Object.defineProperties(new Sequential({ name: stock.name }), {
    graph: { value: graph },
    layers: { get: () => [...layers] },
    operations: { value: operations },
    built: { value: true, writable: true },
    getBuildConfig: { value: () => ({ input_shape: shape }) },
  });
}

function functionalView(stock: LayersModel): Functional {
  const view = new Functional({ inputs: oneOrAll(stock.inputs), outputs: oneOrAll(stock.outputs), name: stock.name });
  view.orderLayers(stock.layers);
  return view;
}

/** It shares the stock model's layers, and so must not be disposed. */
export function viewOf(stock: LayersModel): Model {
  if (!stock.inputs.length) throw new KerasmithError('INVALID_STATE', `The model "${stock.name}" has no layers`);
  const view = stock instanceof StockSequential ? sequentialView(stock) : functionalView(stock);
  view.setOwnTrainable(stock.trainable);
  return view;
}
