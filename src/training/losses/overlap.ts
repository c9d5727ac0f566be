import * as tf from '@tensorflow/tfjs-core';
import { EPSILON, floatPair } from '../tensors.js';

type Axes = number | number[] | null;

export function dice(yTrue: tf.Tensor, yPred: tf.Tensor, { axis = null as Axes } = {}): tf.Tensor {
  const [targets, predictions] = floatPair(yTrue, yPred);
  const total = (x: tf.Tensor): tf.Tensor => tf.sum(x, axis ?? undefined);
  const sizes = tf.add(tf.add(total(targets), total(predictions)), EPSILON);
  return tf.sub(1, tf.div(tf.mul(total(tf.mul(targets, predictions)), 2), sizes));
}

/** As in Keras, `alpha` weighs what the prediction misses and `beta` what it adds. */
export function tversky(
  yTrue: tf.Tensor,
  yPred: tf.Tensor,
  { alpha = 0.5, beta = 0.5, axis = null as Axes } = {},
): tf.Tensor {
  const [targets, predictions] = floatPair(yTrue, yPred);
  const overlap = (a: tf.Tensor, b: tf.Tensor): tf.Tensor => tf.sum(tf.mul(a, b), axis ?? undefined);
  const shared = overlap(targets, predictions);
  const missed = tf.mul(overlap(targets, tf.sub(1, predictions)), alpha);
  const added = tf.mul(overlap(tf.sub(1, targets), predictions), beta);
  return tf.sub(1, tf.div(shared, tf.add(tf.addN([shared, missed, added]), EPSILON)));
}
