import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { KerasmithError } from '../../common/errors.js';
import { warn } from '../../common/warnings.js';
import { logitsOf } from '../../engine/annotations.js';
import { asFloat, EPSILON, floatPair, requireSameShape, shapeMismatch } from '../tensors.js';
import { countOnly } from './reduction.js';
import { meanOverLast } from './regression.js';

const NEEDS_ONE_HOT = 'This loss needs one-hot targets. For class indices use sparse_categorical_crossentropy.';
const NEEDS_INDICES = 'This loss needs class indices. For one-hot targets use categorical_crossentropy.';

let hasWarnedOfOneClass = false;

const clip = (probabilities: tf.Tensor): tf.Tensor => tf.clipByValue(probabilities, EPSILON, 1 - EPSILON);
const rescale = (scores: tf.Tensor, axis: number): tf.Tensor => clip(tf.div(scores, tf.sum(scores, axis, true)));
const meanOver = (x: tf.Tensor, axis: number): tf.Tensor => (axis === -1 ? meanOverLast(x) : tf.mean(x, axis));

function smooth(targets: tf.Tensor, smoothing: number, classes: number): tf.Tensor {
  return smoothing ? tf.add(tf.mul(targets, 1 - smoothing), smoothing / classes) : targets;
}

/** The input of the softmax or sigmoid that made the predictions takes precedence, as with Keras on TensorFlow. */
function findLogits(predictions: tf.Tensor, fromLogits: boolean): tf.Tensor | undefined {
  return logitsOf(predictions)?.logits ?? (fromLogits ? predictions : undefined);
}

function binaryPair(yTrue: tf.Tensor, yPred: tf.Tensor, labelSmoothing: number): [tf.Tensor, tf.Tensor] {
  const [targets, predictions] = floatPair(yTrue, yPred);
  requireSameShape(targets, predictions, 'A binary loss needs one target for each output unit.');
  return [smooth(targets, labelSmoothing, 2), predictions];
}

function categoricalPair(yTrue: tf.Tensor, yPred: tf.Tensor, labelSmoothing: number): [tf.Tensor, tf.Tensor] {
  const [targets, predictions] = floatPair(yTrue, yPred);
  requireSameShape(targets, predictions, NEEDS_ONE_HOT);
  if (predictions.shape.at(-1) === 1 && !hasWarnedOfOneClass) {
    hasWarnedOfOneClass = true;
    warn('A categorical cross-entropy over one output unit is always 0. For two classes use binary_crossentropy.');
  }
  return [smooth(targets, labelSmoothing, targets.shape[targets.rank - 1]), predictions];
}

function binaryTerms(targets: tf.Tensor, predictions: tf.Tensor, logits: tf.Tensor | undefined): tf.Tensor {
  if (logits) return ops.sigmoidCrossEntropy(targets, logits);
  const p = clip(predictions);
  return tf.neg(tf.add(tf.mul(targets, tf.log(p)), tf.mul(tf.sub(1, targets), tf.log(tf.sub(1, p)))));
}

export function binaryCrossentropy(
  yTrue: tf.Tensor,
  yPred: tf.Tensor,
  { fromLogits = false, labelSmoothing = 0, axis = -1 } = {},
): tf.Tensor {
  const [targets, predictions] = binaryPair(yTrue, yPred, labelSmoothing);
  return meanOver(binaryTerms(targets, predictions, findLogits(predictions, fromLogits)), axis);
}

export function binaryFocalCrossentropy(
  yTrue: tf.Tensor,
  yPred: tf.Tensor,
  { applyClassBalancing = false, alpha = 0.25, gamma = 2, fromLogits = false, labelSmoothing = 0, axis = -1 } = {},
): tf.Tensor {
  const [targets, predictions] = binaryPair(yTrue, yPred, labelSmoothing);
  const p = fromLogits ? tf.sigmoid(predictions) : predictions;
  const byTarget = (ifOne: tf.Tensor | number, ifZero: tf.Tensor | number): tf.Tensor =>
    tf.add(tf.mul(targets, ifOne), tf.mul(tf.sub(1, targets), ifZero));
  const terms = binaryTerms(targets, p, fromLogits ? predictions : logitsOf(p)?.logits);
  const focused = gamma === 0 ? terms : tf.mul(tf.pow(byTarget(tf.sub(1, p), p), gamma), terms);
  return meanOver(applyClassBalancing ? tf.mul(byTarget(alpha, 1 - alpha), focused) : focused, axis);
}

export function categoricalCrossentropy(
  yTrue: tf.Tensor,
  yPred: tf.Tensor,
  { fromLogits = false, labelSmoothing = 0, axis = -1 } = {},
): tf.Tensor {
  const [targets, predictions] = categoricalPair(yTrue, yPred, labelSmoothing);
  const logits = findLogits(predictions, fromLogits);
  if (logits) return ops.softmaxCrossEntropy(targets, logits, axis);
  return tf.neg(tf.sum(tf.mul(targets, tf.log(rescale(predictions, axis))), axis));
}

export function categoricalFocalCrossentropy(
  yTrue: tf.Tensor,
  yPred: tf.Tensor,
  { alpha = 0.25 as number | number[], gamma = 2, fromLogits = false, labelSmoothing = 0, axis = -1 } = {},
): tf.Tensor {
  const [targets, predictions] = categoricalPair(yTrue, yPred, labelSmoothing);
  const p = rescale(fromLogits ? ops.softmax(predictions, axis) : predictions, axis);
  const weights = tf.mul(tf.pow(tf.sub(1, p), gamma), alpha);
  return tf.neg(tf.sum(tf.mul(weights, tf.mul(targets, tf.log(p))), axis));
}

/** The class indices of `yTrue`, shaped like the predictions without their class axis. */
function readLabels(
  yTrue: tf.Tensor,
  yPred: tf.Tensor,
  axis: number,
  ignoreClass: number | null,
): { labels: tf.Tensor; counted?: Float32Array } {
  const [classAxis] = tf.util.parseAxisParam(axis, yPred.shape);
  const withoutClasses = (shape: number[]): number[] => shape.filter((_, i) => i !== classAxis);
  const shape = withoutClasses(yPred.shape);
  const given = yTrue.rank === yPred.rank && yTrue.shape[classAxis] === 1 ? withoutClasses(yTrue.shape) : yTrue.shape;
  if (!tf.util.arraysEqual(given, shape)) throw shapeMismatch(yTrue, yPred, NEEDS_INDICES);
  const values = (yTrue.dtype === 'string' ? asFloat(yTrue) : yTrue).dataSync();
  const classes = yPred.shape[classAxis];
  const indices = new Int32Array(values.length);
  for (let i = 0; i < values.length; i++) {
    if (values[i] === ignoreClass) continue;
    if (!(values[i] >= 0 && values[i] < classes)) {
      throw new KerasmithError('INVALID_DATA', `The label ${values[i]} is not one of the classes 0 to ${classes - 1}`, {
        remedy: 'Number the classes from 0, and give the output one unit for each.',
      });
    }
    indices[i] = values[i];
  }
  const labels = tf.tensor(indices, shape, 'int32');
  return ignoreClass === null
    ? { labels }
    : { labels, counted: Float32Array.from(values, (label) => Number(label !== ignoreClass)) };
}

export function sparseCategoricalCrossentropy(
  yTrue: tf.Tensor,
  yPred: tf.Tensor,
  { fromLogits = false, ignoreClass = null as number | null, axis = -1 } = {},
): tf.Tensor {
  const predictions = asFloat(yPred);
  const { labels, counted } = readLabels(yTrue, predictions, axis, ignoreClass);
  // With an ignored class Keras loses track of the logits, and clips the probabilities.
  const logits = counted && !fromLogits ? undefined : findLogits(predictions, fromLogits);
  const losses = ops.sparseSoftmaxCrossEntropy(labels, logits ?? tf.log(clip(predictions)), axis);
  return counted ? countOnly(tf.mul(losses, tf.tensor(counted, losses.shape)), counted) : losses;
}

export function categoricalGeneralizedCrossEntropy(yTrue: tf.Tensor, yPred: tf.Tensor, { q = 0.5 } = {}): tf.Tensor {
  const { labels } = readLabels(yTrue, yPred, -1, null);
  const chosen = tf.reshape(tf.oneHot(tf.reshape(labels, [-1]), yPred.shape[yPred.rank - 1]), yPred.shape);
  return tf.div(tf.sub(1, tf.pow(tf.sum(tf.mul(asFloat(yPred), asFloat(chosen)), -1), q)), q);
}
