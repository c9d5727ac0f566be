import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { KerasmithError } from '../../common/errors.js';
import { asFloat, shapeMismatch } from '../tensors.js';

const BLANK = 0;
const IMPOSSIBLE = Number.NEGATIVE_INFINITY;

function logAdd(a: number, b: number): number {
  const larger = Math.max(a, b);
  return larger === IMPOSSIBLE ? larger : larger + Math.log1p(Math.exp(-Math.abs(a - b)));
}

/** For each step and each state of `path`, the log probability of all the alignments that get there. */
function walk(path: number[], steps: number, logProbability: (step: number, label: number) => number): number[][] {
  const table = [path.map((label, state) => (state < 2 ? logProbability(0, label) : IMPOSSIBLE))];
  for (let step = 1; step < steps; step++) {
    const before = table[step - 1];
    table[step] = path.map((label, state) => {
      const skipped = state > 1 && label !== path[state - 2] ? before[state - 2] : IMPOSSIBLE;
      const arrivals = logAdd(logAdd(before[state], state ? before[state - 1] : IMPOSSIBLE), skipped);
      return arrivals + logProbability(step, label);
    });
  }
  return table;
}

/** One sample's loss. Its gradient with respect to `scores`, which are log probabilities, goes into `gradient`. */
function alignSample(labels: number[], scores: Float32Array, classes: number, gradient: Float32Array): number {
  const steps = scores.length / classes;
  const path = [BLANK, ...labels.flatMap((label) => [label, BLANK])];
  const score = (step: number, label: number): number => scores[step * classes + label];
  const forward = walk(path, steps, score);
  const backward = walk(path.toReversed(), steps, (step, label) => score(steps - 1 - step, label));
  const total = forward[steps - 1].slice(-2).reduce(logAdd);
  if (total === IMPOSSIBLE) return -total;
  for (let step = 0; step < steps; step++) {
    for (const [state, label] of path.entries()) {
      const through = forward[step][state] + backward[steps - 1 - step][path.length - 1 - state] - score(step, label);
      gradient[step * classes + label] -= Math.exp(through - total);
    }
  }
  return -total;
}

/** Connectionist temporal classification from logits. Class 0 is the blank, and pads the labels. */
export function ctc(yTrue: tf.Tensor, yPred: tf.Tensor): tf.Tensor {
  if (yTrue.rank !== 2 || yPred.rank !== 3 || yTrue.shape[0] !== yPred.shape[0]) {
    throw shapeMismatch(yTrue, yPred, 'CTC needs labels [batch, length] and logits [batch, steps, classes].');
  }
  const [, steps, classes] = yPred.shape;
  const rows = asFloat(yTrue).arraySync() as number[][];
  const stray = rows.flat().find((label) => !(Number.isInteger(label) && label >= 0 && label < classes));
  if (stray !== undefined) {
    throw new KerasmithError('INVALID_DATA', `The label ${stray} is not one of the classes 0 to ${classes - 1}`);
  }
  return tf.customGrad((logProbabilities) => {
    const scores = (logProbabilities as tf.Tensor).dataSync() as Float32Array;
    const gradient = new Float32Array(scores.length);
    const losses = rows.map((row, sample) => {
      const range = [sample * steps * classes, (sample + 1) * steps * classes] as const;
      const labels = row.slice(0, row.filter((label) => label !== BLANK).length);
      return alignSample(labels, scores.subarray(...range), classes, gradient.subarray(...range));
    });
    return {
      value: tf.tensor1d(losses),
      gradFunc: (dy: tf.Tensor) => tf.mul(tf.tensor(gradient, yPred.shape), tf.reshape(dy, [-1, 1, 1])),
    };
  })(ops.logSoftmax(asFloat(yPred)));
}
