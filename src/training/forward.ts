// What a step needs of the layers: their weights, their penalties, and the losses that they add as they run.
import * as tf from '@tensorflow/tfjs-core';
import type { LayerVariable } from '@tensorflow/tfjs-layers';
import { invokeLayer, isOwnLayer, outputSpecOf } from '../engine/calling.js';
import { callContext } from '../engine/context.js';
import { Layer } from '../engine/layer.js';
import { applyObject } from '../engine/objects.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';
import { Weight } from '../engine/weight.js';
import type { Tensors } from './data/batch.js';
import type { TrainableModel } from './trainable-model.js';

type Penalty = () => tf.Tensor | tf.Tensor[];

export interface TrainedParts {
  weights: LayerVariable[];
  penalties: Penalty[];
}

/** Frozen weights have no penalty, and shared ones count once. */
export function trainedPartsOf(model: TrainableModel): TrainedParts {
  const weights = model.trainableWeights;
  const penalties = weights.flatMap((weight): Penalty[] => {
    const regularizer = weight instanceof Weight && weight.regularizer;
    return regularizer ? [() => applyObject(regularizer, weight.read())] : [];
  });
  const layers = new Set<AnyLayer>([model]);
  for (const layer of layers) {
    const isOwn = isOwnLayer(layer);
    if (isOwn) for (const inner of layer.sublayers().values()) layers.add(inner);
    // tfjs keeps regularizers and added losses alike as functions.
    if (isOwn ? layer.losses.length : layer.trainable) penalties.push(() => layer.calculateLosses());
  }
  return { weights, penalties };
}

/** The weights must exist before the step that trains them. A subclass may make some only as it is called. */
export function buildFor(model: TrainableModel, x: Tensors): void {
  if (model.graph || built.has(model)) return;
  // A model with a train step of its own, such as a GAN, need not be callable.
  if (model.call !== Layer.prototype.call) outputSpecOf(model, x);
  built.add(model);
}

const built = new WeakSet<TrainableModel>();

/** While `step` runs, layers keep their masks and logits when they are applied, and their added losses are gathered. */
export function listening(step: () => void): void {
  const outer = callContext.losses;
  const losses: tf.Tensor[] = [];
  callContext.losses = losses;
  callContext.depth++;
  try {
    step();
  } finally {
    callContext.depth--;
    callContext.losses = outer;
    tf.dispose(losses);
  }
}

export function addedLosses(): readonly tf.Tensor[] {
  return callContext.losses ?? [];
}

/** A pass through the model, which forgets the losses that earlier passes added. */
export function forward<Outputs>(model: TrainableModel, x: Tensors, training: boolean): Outputs {
  tf.dispose(callContext.losses?.splice(0));
  return invokeLayer(model, x, { training });
}
