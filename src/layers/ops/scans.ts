// tfjs gets the gradient of a running sum wrong off the last axis, and has none for a running product.
import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';

/** `axis` counts from the front. */
export function runningSum(x: tf.Tensor, axis: number, reverse = false): tf.Tensor {
  const forward = (): tf.Tensor => tf.cumsum(x, axis, false, reverse);
  return ops.differentiable('runningSum', [x], forward, (dy) => [() => runningSum(dy, axis, !reverse)]);
}

/** As in TensorFlow, an element of 0 gets no gradient. */
export function runningProduct(x: tf.Tensor, axis: number): tf.Tensor {
  const forward = (): tf.Tensor => tf.cumprod(x, axis);
  return ops.differentiable('runningProduct', [x], forward, (dy, [input], y) => [
    () => divideOrZero(runningSum(tf.mul(dy, y), axis, true), input),
  ]);
}

/** 0, with a gradient of 0, where the divisor is 0. */
export function divideOrZero(x: tf.Tensor, divisor: tf.Tensor): tf.Tensor {
  const isZero = ops.equal(divisor, 0);
  return ops.where(isZero, 0, tf.div(x, ops.where(isZero, 1, divisor)));
}
