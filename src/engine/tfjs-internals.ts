// All that relies on what tfjs-layers does not promise. Its version is pinned for this reason.
import * as tf from '@tensorflow/tfjs-core';
import { LayersModel, LayerVariable, layers, SymbolicTensor } from '@tensorflow/tfjs-layers';
import type { TensorSpec } from './specs.js';

/** A layer of ours or of stock tfjs. */
export type AnyLayer = layers.Layer;
export type StockNode = AnyLayer['inboundNodes'][number];

function BareVariable(): void {}
BareVariable.prototype = LayerVariable.prototype;

/** `LayerVariable` without its constructor, which needs a value and adds to a table of names that never shrinks. */
export const VariableBase = BareVariable as unknown as new () => LayerVariable;

/**
 * A base class that acts as `layerClass` and is also a `tf.LayersModel`. The stock constructor is never run: it is
 * recursive and quadratic, and miscounts shared layers.
 */
export function asLayersModel<LayerClass extends abstract new (...args: never[]) => AnyLayer>(
  layerClass: LayerClass,
): LayerClass {
  return posingAs(LayersModel.prototype, layerClass);
}

/** The same for tfjs's `InputLayer`, since `tf.model` takes no other inputs. */
export function asStockInput<LayerClass extends abstract new (...args: never[]) => AnyLayer>(
  layerClass: LayerClass,
): LayerClass {
  return posingAs(Object.getPrototypeOf(layers.inputLayer({ inputShape: [], name: 'sample' })), layerClass);
}

function posingAs<LayerClass extends abstract new (...args: never[]) => AnyLayer>(
  stockPrototype: object,
  layerClass: LayerClass,
): LayerClass {
  function Base(...args: unknown[]): object {
    return Reflect.construct(layerClass, args, new.target);
  }
  // What the stock class redefines would read its missing fields, so the layer's versions come first.
  const stockLayer = Object.getPrototypeOf(layerClass.prototype);
  const members = {
    ...Object.getOwnPropertyDescriptors(stockLayer),
    ...Object.getOwnPropertyDescriptors(layerClass.prototype),
  };
  Base.prototype = Object.create(stockPrototype, members);
  return Object.setPrototypeOf(Base, layerClass);
}

export interface SymbolicOrigin {
  layer: AnyLayer;
  inputs: SymbolicTensor[];
  tensorIndex: number;
  /** Only a model's inputs are looked up by name. Other tensors get a unique one, as the stock executor needs. */
  name?: string;
}

export function makeSymbolicTensor(
  { shape, dtype }: TensorSpec,
  { layer, inputs, tensorIndex, name }: SymbolicOrigin,
): SymbolicTensor {
  const tensor = new SymbolicTensor(dtype, shape, layer, inputs, {}, undefined, tensorIndex);
  const names = { name: name ?? `${layer.name}/${tensor.id}`, originalName: name ?? layer.name };
  return Object.assign(tensor, names, { nodeIndex: layer.inboundNodes.length, tensorIndex });
}

/** Whether the innermost `tf.tidy` made `tensor`, and would free it. */
export function belongsToCurrentScope(tensor: tf.Tensor): boolean {
  return !tensor.kept && tensor.scopeId !== undefined && tensor.scopeId === tf.engine().state.activeScope?.id;
}

const stockCalls = new WeakMap<AnyLayer, number>();

/** A stock layer counts a reference for each symbolic call. These are the calls of all our models that hold it. */
export function countStockCalls(layer: AnyLayer, count: number): void {
  stockCalls.set(layer, (stockCalls.get(layer) ?? 0) + count);
}

/** Gives up those references, or the one of a layer that was only called on values. */
export function releaseStockLayer(layer: AnyLayer): void {
  const count = stockCalls.get(layer) || 1;
  stockCalls.delete(layer);
  if (layer.built && Reflect.get(layer, '_refCount') === null) Reflect.set(layer, '_refCount', 1);
  for (let left = count; left > 0 && layer.built && Reflect.get(layer, '_refCount') > 0; left--) layer.dispose();
}
