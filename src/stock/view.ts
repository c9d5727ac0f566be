// A stock model seen as one of ours. Making the view calls no layer, so the stock model stays as it was.
import { type LayersModel, Sequential as StockSequential } from '@tensorflow/tfjs-layers';
import { KerasmithError } from '../common/errors.js';
import { Graph } from '../engine/graph.js';
import { type GraphNode, oneOrAll } from '../engine/node.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';
import type { GraphModel } from '../models/graph-model.js';
import { Functional, Sequential } from '../models/index.js';
import { isStockModel } from './classes.js';

function sequentialView(stock: StockSequential): Sequential {
  const layers = stock.layers.filter((layer) => layer.getClassName() !== 'InputLayer');
  const operations: AnyLayer[] = [stock.inputs[0].sourceLayer, ...layers];
  const graph = new Graph(stock.inputs[0], stock.outputs[0]);
  if (isStockModel(layers[0])) {
    // tfjs takes over the tensors of a first model without calling it, so the graph has that model's layers in its place.
    graph.evaluate = (values, call) =>
      layers.reduce((inputs, layer) => [call({ layer } as GraphNode, inputs[0], {})] as typeof inputs, [...values]);
  }
  const shape = [...stock.inputs[0].shape];
  return Object.defineProperties(new Sequential({ name: stock.name }), {
    graph: { value: graph },
    layers: { get: () => [...layers] },
    operations: { value: operations },
    built: { value: true, writable: true },
    getBuildConfig: { value: () => ({ input_shape: shape }) },
  });
}

/** Holding the layers would keep them alive after the stock model and all that share them are disposed. */
class Borrower extends Functional {
  override holdLayer(): void {}
}

function functionalView(stock: LayersModel): Functional {
  const view = new Borrower({ inputs: oneOrAll(stock.inputs), outputs: oneOrAll(stock.outputs), name: stock.name });
  view.orderLayers(stock.layers);
  return Object.setPrototypeOf(view, Functional.prototype);
}

/** It borrows the stock model's layers, and needs no disposing. */
export function viewOf(stock: LayersModel): GraphModel {
  if (!stock.inputs.length) throw new KerasmithError('INVALID_STATE', `The model "${stock.name}" has no layers`);
  const view = stock instanceof StockSequential ? sequentialView(stock) : functionalView(stock);
  view.setOwnTrainable(stock.trainable);
  return view;
}
