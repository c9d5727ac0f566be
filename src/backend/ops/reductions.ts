import * as tf from '@tensorflow/tfjs-core';
import { sizeOf, tensorOf } from '../kernels/host.js';
import { differentiable, untaped } from '../tape.js';
import { type Axes, asFloat, positiveAxes } from './checks.js';
import { transpose } from './indexing.js';
import { equal, stopGradient } from './logic.js';
import { mean, reducedShape, sum } from './sums.js';

interface Fold {
  start: number;
  step(total: number, value: number): number;
  dtype: tf.DataType;
}

function fold(x: tf.Tensor, axes: number[], keepDims: boolean, { start, step, dtype }: Fold): tf.Tensor {
  const shape = reducedShape(x.shape, axes, keepDims);
  const kept = x.shape.map((_, axis) => axis).filter((axis) => !axes.includes(axis));
  const values = transpose(x, [...kept, ...axes]).dataSync();
  const length = sizeOf(axes.map((axis) => x.shape[axis]));
  const results = tf.util.getArrayFromDType(dtype as 'float32', sizeOf(shape));
  for (let row = 0; row < results.length; row++) {
    let total = start;
    for (let i = 0; i < length; i++) total = step(total, values[row * length + i]);
    results[row] = total;
  }
  return tensorOf(results, shape, dtype);
}

function extreme(x: tf.Tensor, axes: Axes | undefined, keepDims: boolean, how: Fold): tf.Tensor {
  const along = positiveAxes(axes, x.rank);
  const kept = reducedShape(x.shape, along, true);
  const forward = (): tf.Tensor => fold(x, along, keepDims, how);
  return differentiable('extreme', [x], forward, (dy, [input], y) => [
    () => {
      const winners = tf.cast(equal(input, tf.reshape(y, kept)), 'float32');
      return tf.mul(tf.div(winners, sum(winners, along, true)), tf.reshape(dy, kept));
    },
  ]);
}

/** NaN wins. Equal largest values share the gradient. */
export function max(x: tf.Tensor, axes?: Axes, keepDims = false): tf.Tensor {
  return extreme(x, axes, keepDims, { start: -Infinity, step: Math.max, dtype: x.dtype });
}

/** NaN wins. Equal smallest values share the gradient. */
export function min(x: tf.Tensor, axes?: Axes, keepDims = false): tf.Tensor {
  return extreme(x, axes, keepDims, { start: Infinity, step: Math.min, dtype: x.dtype });
}

const ANY: Fold = { start: 0, step: (total, value) => (value === 0 ? total : 1), dtype: 'bool' };
const ALL: Fold = { start: 1, step: (total, value) => (value === 0 ? 0 : total), dtype: 'bool' };

export function any(x: tf.Tensor, axes?: Axes, keepDims = false): tf.Tensor {
  return untaped(() => fold(x, positiveAxes(axes, x.rank), keepDims, ANY));
}

export function all(x: tf.Tensor, axes?: Axes, keepDims = false): tf.Tensor {
  return untaped(() => fold(x, positiveAxes(axes, x.rank), keepDims, ALL));
}

/** The mean and the biased variance. */
export function moments(x: tf.Tensor, axes?: Axes, keepDims = false): { mean: tf.Tensor; variance: tf.Tensor } {
  return tf.tidy(() => {
    const values = asFloat(x);
    const center = mean(values, axes, true);
    const variance = mean(tf.square(tf.sub(values, stopGradient(center))), axes, keepDims);
    return { mean: tf.reshape(center, variance.shape), variance };
  });
}
