import * as tf from '@tensorflow/tfjs-core';
import { absolute } from '../../layers/ops/norms.js';
import { EPSILON, floatPair } from '../tensors.js';

function errorOf(yTrue: tf.Tensor, yPred: tf.Tensor): tf.Tensor {
  const [targets, predictions] = floatPair(yTrue, yPred);
  return tf.sub(predictions, targets);
}

/** The mean over the last axis. With one output a reshape does, and its gradient costs no kernel. */
export function meanOverLast(x: tf.Tensor): tf.Tensor {
  return x.shape.at(-1) === 1 ? tf.reshape(x, x.shape.slice(0, -1)) : tf.mean(x, -1);
}

export function meanSquaredError(yTrue: tf.Tensor, yPred: tf.Tensor): tf.Tensor {
  return meanOverLast(tf.square(errorOf(yTrue, yPred)));
}

export function meanAbsoluteError(yTrue: tf.Tensor, yPred: tf.Tensor): tf.Tensor {
  return meanOverLast(absolute(errorOf(yTrue, yPred)));
}

export function meanAbsolutePercentageError(yTrue: tf.Tensor, yPred: tf.Tensor): tf.Tensor {
  const [targets, predictions] = floatPair(yTrue, yPred);
  const relative = tf.div(tf.sub(targets, predictions), tf.maximum(tf.abs(targets), EPSILON));
  return tf.mul(meanOverLast(absolute(relative)), 100);
}

export function meanSquaredLogarithmicError(yTrue: tf.Tensor, yPred: tf.Tensor): tf.Tensor {
  const [targets, predictions] = floatPair(yTrue, yPred).map((y) => tf.log1p(tf.maximum(y, EPSILON)));
  return meanSquaredError(targets, predictions);
}

/** The cosine of the angle between targets and predictions. */
export function cosine(yTrue: tf.Tensor, yPred: tf.Tensor, { axis = -1 } = {}): tf.Tensor {
  const [targets, predictions] = floatPair(yTrue, yPred).map((y) =>
    tf.mul(y, tf.rsqrt(tf.maximum(tf.sum(tf.square(y), axis, true), EPSILON ** 2))),
  );
  return tf.sum(tf.mul(targets, predictions), axis);
}

export function cosineSimilarity(yTrue: tf.Tensor, yPred: tf.Tensor, { axis = -1 } = {}): tf.Tensor {
  return tf.neg(cosine(yTrue, yPred, { axis }));
}

export function huber(yTrue: tf.Tensor, yPred: tf.Tensor, { delta = 1 } = {}): tf.Tensor {
  const error = errorOf(yTrue, yPred);
  const clipped = tf.clipByValue(error, -delta, delta);
  return meanOverLast(tf.mul(clipped, tf.sub(error, tf.mul(clipped, 0.5))));
}

export function logCosh(yTrue: tf.Tensor, yPred: tf.Tensor): tf.Tensor {
  const distance = absolute(errorOf(yTrue, yPred));
  return meanOverLast(tf.sub(tf.add(distance, tf.log1p(tf.exp(tf.mul(distance, -2)))), Math.LN2));
}

export function poisson(yTrue: tf.Tensor, yPred: tf.Tensor): tf.Tensor {
  const [targets, predictions] = floatPair(yTrue, yPred);
  return meanOverLast(tf.sub(predictions, tf.mul(targets, tf.log(tf.add(predictions, EPSILON)))));
}

export function klDivergence(yTrue: tf.Tensor, yPred: tf.Tensor): tf.Tensor {
  const [targets, predictions] = floatPair(yTrue, yPred).map((y) => tf.clipByValue(y, EPSILON, 1));
  return tf.sum(tf.mul(targets, tf.log(tf.div(targets, predictions))), -1);
}
