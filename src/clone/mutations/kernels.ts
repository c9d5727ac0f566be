// What the function-preserving mutations know of the layers that have units: Dense and the convolutions.
import * as tf from '@tensorflow/tfjs-core';
import type { LayerVariable, SymbolicTensor } from '@tensorflow/tfjs-layers';
import { builtInDeclarationOf } from '../../config/built-ins.js';
import { isOwnLayer } from '../../engine/calling.js';
import type { Layer } from '../../engine/layer.js';
import type { GraphNode } from '../../engine/node.js';
import { isOp } from '../../engine/sublayers.js';
import type { AnyLayer } from '../../engine/tfjs-internals.js';
import type { Registrable } from '../../registry/registry.js';
import { notApplicable } from './mutation.js';
import type { Site } from './select.js';

/** The Keras class of a built-in layer. A custom class gives '', even if it extends one, as it may compute anything. */
export function builtInNameOf(layer: AnyLayer): string {
  return isOp(layer) ? '' : (builtInDeclarationOf(layer.constructor as Registrable)?.name ?? '');
}

export function optionOf<Value>(layer: AnyLayer, option: string): Value | undefined {
  return isOwnLayer(layer) ? (Reflect.get(layer.options, option) as Value) : undefined;
}

/** The name of a layer's built-in activation; 'linear' if it has none, and '' for a custom function. */
export function activationNameOf(layer: AnyLayer): string {
  const activation = optionOf<Registrable>(layer, 'activation');
  return activation ? (builtInDeclarationOf(activation)?.name ?? '') : 'linear';
}

const MIXING_ACTIVATIONS = ['', 'softmax', 'log_softmax', 'sparsemax', 'glu'];

export function hasElementwiseActivation(layer: AnyLayer): boolean {
  return !MIXING_ACTIVATIONS.includes(activationNameOf(layer));
}

export function channelAxisOf(layer: AnyLayer, rank: number): number {
  return optionOf(layer, 'dataFormat') === 'channels_first' ? 1 : rank - 1;
}

export function weightNamed(layer: AnyLayer, name: string): LayerVariable | undefined {
  return (layer as Layer).ownWeights.find((weight) => weight.localName === name);
}

export interface KernelLayout {
  /** The option that gives the number of output channels. A depthwise convolution has none. */
  sizeOption?: 'units' | 'filters';
  /** The weight that sums over input channels, or, if depthwise, that has a slice for each. */
  first: LayerVariable;
  inputAxis: number;
  /** The weight that has a slice for each output channel. */
  last: LayerVariable;
  outputAxis: number;
  bias: LayerVariable | undefined;
}

/** Undefined for a layer that is no plain Dense or convolution. */
export function kernelLayoutOf(layer: AnyLayer): KernelLayout | undefined {
  const name = builtInNameOf(layer);
  if (!/^(Dense|(Separable|Depthwise)?Conv\dD(Transpose)?)$/.test(name)) return undefined;
  const isQuantized = (layer as Layer).dtypePolicy?.includes('_from_');
  if (isQuantized || optionOf(layer, 'loraRank') || (optionOf<number>(layer, 'groups') ?? 1) > 1) return undefined;
  const [first, second] = (layer as Layer).ownWeights;
  const last = name.startsWith('Separable') ? second : first;
  const rank = first.shape.length;
  const [inputAxis, outputAxis] = name.endsWith('Transpose') ? [rank - 1, rank - 2] : [rank - 2, rank - 1];
  const sizeOption = name === 'Dense' ? 'units' : name.startsWith('Depthwise') ? undefined : 'filters';
  return { sizeOption, first, inputAxis, last, outputAxis, bias: weightNamed(layer, 'bias') };
}

export function requireUnits(action: string, layer: Layer): KernelLayout & { sizeOption: string } {
  const layout = kernelLayoutOf(layer);
  if (layout?.sizeOption) return { ...layout, sizeOption: layout.sizeOption };
  throw notApplicable(
    action,
    layer,
    "it is not one of kerasmith's Dense or convolution layers without groups, LoRA or quantization",
  );
}

export function onlySiteOf(action: string, layer: Layer, sites: Map<Layer, Site[]>): Site {
  const [site, ...others] = sites.get(layer) ?? [];
  if (others.length) throw notApplicable(action, layer, 'it is shared between several calls');
  return site;
}

/** The one call that reads `tensor`, unless there are more or it is an output. */
export function soleReaderOf(tensor: SymbolicTensor, { graph }: Site): GraphNode | undefined {
  const readers = graph.nodes.filter((node) => node.inputTensors.includes(tensor));
  return readers.length === 1 && !graph.outputTensors.includes(tensor) ? readers[0] : undefined;
}

/** `values` shaped so that they broadcast along one axis of a tensor of this rank. */
export function alongAxis(values: tf.Tensor, axis: number, rank: number): tf.Tensor {
  return tf.reshape(
    values,
    Array.from({ length: rank }, (_, each) => (each === axis ? -1 : 1)),
  );
}
