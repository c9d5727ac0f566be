import * as tf from '@tensorflow/tfjs-core';
import { positiveAxes } from '../../backend/ops/checks.js';
import * as ops from '../../backend/ops/index.js';

/** Keras's `epsilon()`. */
export const EPSILON = 1e-7;

/** Unlike that of tfjs's `abs`, its gradient at 0 is 0, so a weight of 0 feels no L1 penalty. */
export function absolute(x: tf.Tensor): tf.Tensor {
  return ops.differentiable(
    'absolute',
    [x],
    () => tf.abs(x),
    (dy, [input]) => [() => tf.mul(dy, tf.sign(input))],
  );
}

/** The vector norm of the given order over `axes`, which are kept with length 1. */
export function vectorNorm(x: tf.Tensor, axes: ops.Axes, order = 2): tf.Tensor {
  const along = positiveAxes(axes, x.rank);
  if (order === 2) return tf.sqrt(tf.sum(tf.square(x), along, true));
  if (order === 1) return tf.sum(absolute(x), along, true);
  if (order === 0) return tf.sum(tf.cast(ops.notEqual(x, 0), 'float32'), along, true);
  if (!Number.isFinite(order)) return (order > 0 ? ops.max : ops.min)(absolute(x), along, true);
  return tf.pow(tf.sum(tf.pow(absolute(x), order), along, true), 1 / order);
}

/** Scales to unit norm over `axes`. */
export function normalize(x: tf.Tensor, axes: ops.Axes, order = 2, epsilon = EPSILON): tf.Tensor {
  if (order !== 2) return tf.div(x, ops.maximum(vectorNorm(x, axes, order), epsilon));
  const squares = tf.sum(tf.square(x), positiveAxes(axes, x.rank), true);
  return tf.mul(x, tf.rsqrt(ops.maximum(squares, epsilon ** 2)));
}
