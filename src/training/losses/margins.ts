import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { asFloat, floatPair, shapeMismatch } from '../tensors.js';
import { countOnly } from './reduction.js';
import { meanOverLast } from './regression.js';

/** Stands for minus infinity, whose gradient would be NaN. */
const EXCLUDED = -1e30;

function shortfall(yTrue: tf.Tensor, yPred: tf.Tensor): tf.Tensor {
  const [targets, predictions] = floatPair(yTrue, yPred);
  const isBinary = targets.dataSync().every((label: number) => label === 0 || label === 1);
  const signs = isBinary ? tf.sub(tf.mul(targets, 2), 1) : targets;
  return tf.maximum(tf.sub(1, tf.mul(signs, predictions)), 0);
}

export function hinge(yTrue: tf.Tensor, yPred: tf.Tensor): tf.Tensor {
  return meanOverLast(shortfall(yTrue, yPred));
}

export function squaredHinge(yTrue: tf.Tensor, yPred: tf.Tensor): tf.Tensor {
  return meanOverLast(tf.square(shortfall(yTrue, yPred)));
}

export function categoricalHinge(yTrue: tf.Tensor, yPred: tf.Tensor): tf.Tensor {
  const [targets, predictions] = floatPair(yTrue, yPred);
  const right = tf.sum(tf.mul(targets, predictions), -1);
  const bestWrong = ops.max(tf.mul(tf.sub(1, targets), predictions), -1);
  return tf.maximum(tf.add(tf.sub(bestWrong, right), 1), 0);
}

/** Samples that lack a partner of their class, or one of another, are masked out. */
export function circle(
  yTrue: tf.Tensor,
  yPred: tf.Tensor,
  { gamma = 80, margin = 0.4, removeDiagonal = true } = {},
): tf.Tensor {
  const [count] = yPred.shape;
  if (yPred.rank !== 2 || yTrue.size !== count) throw shapeMismatch(yTrue, yPred, 'Give one label for each embedding.');
  const labels = Array.from(yTrue.dataSync(), Math.trunc);
  const distances = tf.maximum(tf.sub(1, ops.matMul(asFloat(yPred), asFloat(yPred), false, true)), 0);
  const term = (weights: tf.Tensor, gaps: tf.Tensor, includes: (i: number, j: number) => boolean): tf.Tensor => {
    const offsets = labels.map((_, i) => labels.map((_, j) => (includes(i, j) ? 0 : EXCLUDED)));
    return tf.logSumExp(tf.add(tf.mul(tf.mul(tf.maximum(weights, 0), gaps), gamma), offsets), 1);
  };
  const positive = term(
    tf.add(distances, margin),
    tf.sub(distances, margin),
    (i, j) => labels[i] === labels[j] && !(removeDiagonal && i === j),
  );
  const negative = term(
    tf.sub(1 + margin, distances),
    tf.sub(1 - margin, distances),
    (i, j) => labels[i] !== labels[j],
  );
  const losses = tf.softplus(tf.add(positive, negative));
  return countOnly(
    losses,
    Float32Array.from(losses.dataSync(), (loss) => Number(loss > 0)),
  );
}
