import * as tf from '@tensorflow/tfjs-core';
import { argMaxRows, asFloat, EPSILON, floatPair, requireSameShape, shapeMismatch } from '../tensors.js';

// Matches are counted on the values themselves: one loop is far cheaper than a chain of small kernels.

const widthOf = (tensor: tf.Tensor): number => tensor.shape.at(-1) ?? 1;

function matchesOf(shape: number[], matches: (index: number) => boolean): tf.Tensor {
  const values = new Float32Array(tf.util.sizeFromShape(shape));
  for (let i = 0; i < values.length; i++) values[i] = matches(i) ? 1 : 0;
  return tf.tensor(values, shape);
}

function compareElements(
  yTrue: tf.Tensor,
  yPred: tf.Tensor,
  matches: (target: number, prediction: number) => boolean,
): tf.Tensor {
  const pair = floatPair(yTrue, yPred);
  const shape = tf.backend_util.assertAndGetBroadcastShape(pair[0].shape, pair[1].shape);
  const size = tf.util.sizeFromShape(shape);
  const [targets, predictions] = pair.map((y) => (y.size === size ? y : tf.broadcastTo(y, shape)).dataSync());
  return matchesOf(shape, (i) => matches(targets[i], predictions[i]));
}

function oneHotLabels(yTrue: tf.Tensor, yPred: tf.Tensor): ArrayLike<number> {
  requireSameShape(yTrue, yPred, 'This metric needs one-hot targets. For class indices use its sparse form.');
  return argMaxRows(yTrue.dataSync(), widthOf(yTrue));
}

function sparseLabels(yTrue: tf.Tensor, yPred: tf.Tensor): ArrayLike<number> {
  if (yTrue.size * widthOf(yPred) === yPred.size) return yTrue.dataSync();
  throw shapeMismatch(yTrue, yPred, 'This metric needs class indices. For one-hot targets use its categorical form.');
}

function isFirst(labels: ArrayLike<number>, yPred: tf.Tensor): tf.Tensor {
  const chosen = argMaxRows(yPred.dataSync(), widthOf(yPred));
  return matchesOf(yPred.shape.slice(0, -1), (row) => chosen[row] === labels[row]);
}

/** Classes that tie for the last place all count as within it. */
function isInTop(labels: ArrayLike<number>, yPred: tf.Tensor, k: number): tf.Tensor {
  const [scores, width] = [yPred.dataSync(), widthOf(yPred)];
  return matchesOf(yPred.shape.slice(0, -1), (row) => {
    const ofRow = scores.subarray(row * width, (row + 1) * width);
    const own = ofRow[Math.trunc(labels[row])];
    let better = 0;
    for (const score of ofRow) if (score > own) better++;
    return Number.isFinite(own) && better < k;
  });
}

export function accuracy(yTrue: tf.Tensor, yPred: tf.Tensor): tf.Tensor {
  return compareElements(yTrue, yPred, (target, prediction) => target === prediction);
}

export function binaryAccuracy(yTrue: tf.Tensor, yPred: tf.Tensor, { threshold = 0.5 } = {}): tf.Tensor {
  const limit = Math.fround(threshold);
  return compareElements(yTrue, yPred, (target, prediction) => target === (prediction > limit ? 1 : 0));
}

export function categoricalAccuracy(yTrue: tf.Tensor, yPred: tf.Tensor): tf.Tensor {
  return isFirst(oneHotLabels(yTrue, yPred), yPred);
}

export function sparseCategoricalAccuracy(yTrue: tf.Tensor, yPred: tf.Tensor): tf.Tensor {
  return isFirst(sparseLabels(yTrue, yPred), yPred);
}

export function topKCategoricalAccuracy(yTrue: tf.Tensor, yPred: tf.Tensor, { k = 5 } = {}): tf.Tensor {
  return isInTop(oneHotLabels(yTrue, yPred), yPred, k);
}

export function sparseTopKCategoricalAccuracy(
  yTrue: tf.Tensor,
  yPred: tf.Tensor,
  { k = 5, fromSortedIds = false } = {},
): tf.Tensor {
  const labels = sparseLabels(yTrue, yPred);
  if (!fromSortedIds) return isInTop(labels, yPred, k);
  const [ids, width] = [yPred.dataSync(), widthOf(yPred)];
  return matchesOf(yPred.shape.slice(0, -1), (row) =>
    ids.subarray(row * width, row * width + Math.min(k, width)).includes(labels[row]),
  );
}

function describe(y: tf.Tensor, axis: number): { mean: tf.Tensor; centered: tf.Tensor; variance: tf.Tensor } {
  const mean = tf.mean(asFloat(y), axis, true);
  const centered = tf.sub(y, mean);
  return { mean, centered, variance: tf.mean(tf.square(centered), axis, true) };
}

export function pearsonCorrelation(yTrue: tf.Tensor, yPred: tf.Tensor, { axis = -1 } = {}): tf.Tensor {
  const [a, b] = floatPair(yTrue, yPred).map((y) => describe(y, axis));
  return tf.mean(tf.mul(tf.div(a.centered, tf.sqrt(a.variance)), tf.div(b.centered, tf.sqrt(b.variance))), axis);
}

export function concordanceCorrelation(yTrue: tf.Tensor, yPred: tf.Tensor, { axis = -1 } = {}): tf.Tensor {
  const [targets, predictions] = floatPair(yTrue, yPred);
  const [a, b] = [describe(targets, axis), describe(predictions, axis)];
  const spread = tf.add(tf.add(a.variance, b.variance), tf.add(tf.squaredDifference(a.mean, b.mean), EPSILON));
  return tf.mean(tf.div(tf.mul(tf.mul(tf.sub(targets, b.mean), b.centered), 2), spread), axis);
}
