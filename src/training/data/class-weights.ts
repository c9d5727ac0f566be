import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../common/errors.js';
import { isPlainObject, mapValues, showValue } from '../../common/values.js';
import { argMaxRows, asFloat } from '../tensors.js';
import type { Batch, Tensors } from './batch.js';

/** By class index. A class that is left out weighs 1. */
export type ClassWeight = { readonly [classIndex: number]: number };
/** For several outputs, a list or an object that is arranged as the targets are. */
export type ClassWeights = ClassWeight | readonly (ClassWeight | null)[] | { readonly [output: string]: ClassWeight };

function invalid(reason: string): KerasmithError {
  return new KerasmithError('INVALID_ARGUMENT', reason, {
    path: 'classWeight',
    remedy: 'Pass an object such as { 0: 1, 1: 5 }, or for several outputs one of those for each target.',
  });
}

function weighLabels(y: tf.Tensor, weights: object): tf.Tensor {
  if (!Object.entries(weights).every(([index, weight]) => /^\d+$/.test(index) && Number.isFinite(weight))) {
    throw invalid(`${showValue(weights)} does not map class indices to numbers`);
  }
  const width = y.rank > 1 ? y.shape[y.rank - 1] : 1;
  const values = asFloat(y).dataSync();
  const labels = width > 1 ? argMaxRows(values, width) : values;
  const factors = Float32Array.from(labels, (label) => (weights as ClassWeight)[Math.round(label)] ?? 1);
  return tf.tensor(factors, y.rank > 1 ? y.shape.slice(0, -1) : y.shape);
}

function weigh(y: Tensors | null | undefined, weights: unknown): Tensors | null {
  if (weights == null) return null;
  if (typeof weights !== 'object') throw invalid('The class weights do not say which output they are for');
  const parts = Object.values(weights);
  if (y instanceof tf.Tensor) return weighLabels(y, parts.length === 1 && isPlainObject(parts[0]) ? parts[0] : weights);
  if (Array.isArray(y) && y.length === 1) return weigh(y[0], weights);
  if (Array.isArray(y) && Array.isArray(weights) && y.length === weights.length) {
    return y.map((part, i) => weigh(part, weights[i]));
  }
  if (isPlainObject(y) && isPlainObject(weights)) {
    if (Object.keys(weights).every((name) => Object.hasOwn(y, name))) {
      return mapValues(weights, (part, name) => weigh(y[name], part));
    }
    if (Object.keys(y).length === 1) return weigh(Object.values(y)[0], weights);
  }
  throw invalid('The class weights are not arranged as the targets are');
}

/** The batch, with sample weights that follow from the classes of its targets. */
export function withClassWeights(batch: Batch, classWeight: ClassWeights | null | undefined): Batch {
  if (classWeight == null) return batch;
  if (batch.sampleWeight) {
    throw new KerasmithError('INVALID_ARGUMENT', 'classWeight and sampleWeight cannot be used together', {
      remedy: 'Multiply the class weights into the sample weights.',
    });
  }
  return { ...batch, sampleWeight: weigh(batch.y, classWeight) ?? undefined };
}
