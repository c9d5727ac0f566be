import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../common/errors.js';

/** Keras's fuzz factor. */
export const EPSILON = 1e-7;

export function asFloat(tensor: tf.Tensor): tf.Tensor {
  if (tensor.dtype === 'float32') return tensor;
  if (tensor.dtype !== 'string') return tf.cast(tensor, 'float32');
  throw new KerasmithError('INVALID_DATA', 'A loss or metric was given strings, but needs numbers', {
    remedy: 'Turn the labels into class indices first, for example with a StringLookup layer.',
  });
}

/** Evens out ranks that differ only by a last axis of size 1, as targets `[n]` and predictions `[n, 1]` do. */
export function alignRanks(a: tf.Tensor, b: tf.Tensor): [tf.Tensor, tf.Tensor] {
  if (a.rank < b.rank) return alignRanks(b, a).reverse() as [tf.Tensor, tf.Tensor];
  if (a.rank !== b.rank + 1 || a.shape.at(-1) !== 1) return [a, b];
  return b.rank === 1 ? [a, tf.reshape(b, [b.size, 1])] : [tf.reshape(a, a.shape.slice(0, -1)), b];
}

/** Targets and predictions as floats of one rank. */
export function floatPair(yTrue: tf.Tensor, yPred: tf.Tensor): [tf.Tensor, tf.Tensor] {
  return alignRanks(asFloat(yTrue), asFloat(yPred));
}

export function shapeMismatch(yTrue: tf.Tensor, yPred: tf.Tensor, remedy?: string): KerasmithError {
  const reason = `Targets of shape [${yTrue.shape}] do not fit predictions of shape [${yPred.shape}]`;
  return new KerasmithError('SHAPE_MISMATCH', reason, { remedy });
}

export function requireSameShape(yTrue: tf.Tensor, yPred: tf.Tensor, remedy?: string): void {
  if (!tf.util.arraysEqual(yTrue.shape, yPred.shape)) throw shapeMismatch(yTrue, yPred, remedy);
}

/** Reshapes weights so that they broadcast against `shape` from the batch axis on. */
export function alignWeights(weights: tf.Tensor, shape: readonly number[]): tf.Tensor {
  if (shape.length === 0 || weights.rank === 0) return weights;
  const aligned = shape.map((_, axis) => weights.shape[axis] ?? 1);
  const fits = aligned.every((size, axis) => size === 1 || size === shape[axis]);
  if (!fits || tf.util.sizeFromShape(aligned) !== weights.size) {
    throw new KerasmithError(
      'SHAPE_MISMATCH',
      `Sample weights or a mask of shape [${weights.shape}] do not fit values of shape [${shape}]`,
      { remedy: 'Give one weight for each sample, or for each step of each sample.' },
    );
  }
  return weights.rank === shape.length ? weights : tf.reshape(weights, aligned);
}

/** The product of two sets of weights or masks, either of which may be absent. */
export function combineWeights(a?: tf.Tensor, b?: tf.Tensor): tf.Tensor | undefined {
  if (!a || !b) return a ? asFloat(a) : b && asFloat(b);
  const [larger, smaller] = a.size >= b.size ? [a, b] : [b, a];
  return tf.mul(asFloat(larger), alignWeights(asFloat(smaller), larger.shape));
}

/** One weight for each element of an array of `shape`, or undefined without weights. */
export function spreadWeights(weights: tf.Tensor | undefined, shape: number[]): ArrayLike<number> | undefined {
  return weights && tf.tidy(() => tf.broadcastTo(alignWeights(asFloat(weights), shape), shape).dataSync());
}

/** The index of the first largest value in each row of `width` values. */
export function argMaxRows(values: ArrayLike<number>, width: number): Int32Array {
  const indices = new Int32Array(values.length / width);
  for (let row = 0, start = 0; row < indices.length; row++, start += width) {
    let best = 0;
    for (let i = 1; i < width; i++) if (values[start + i] > values[start + best]) best = i;
    indices[row] = best;
  }
  return indices;
}

export function sumOf(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

/** `a / b`, or 0 where `b` is 0. */
export function ratio(a: number, b: number): number {
  return b === 0 ? 0 : a / b;
}
