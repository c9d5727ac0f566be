// Sequences are `[batch, steps, ...]`. These take them apart and put them together at any rank.
import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';

export function splitSteps(sequence: tf.Tensor): tf.Tensor[] {
  const [batch, steps, ...rest] = sequence.shape as number[];
  const byStep = ops.transpose(tf.reshape(sequence, [batch, steps, tf.util.sizeFromShape(rest)]), [1, 0, 2]);
  const parts = tf.unstack(byStep);
  return rest.length === 1 ? parts : parts.map((part) => tf.reshape(part, [batch, ...rest]));
}

export function joinSteps(steps: tf.Tensor[]): tf.Tensor {
  const [batch, ...rest] = steps[0].shape;
  const rows = rest.length === 1 ? steps : steps.map((step) => tf.reshape(step, [batch, tf.util.sizeFromShape(rest)]));
  return tf.reshape(tf.concat(rows, 1), [batch, steps.length, ...rest]);
}

export function reverseSteps(sequence: tf.Tensor): tf.Tensor {
  return ops.stridedSlice(sequence, [null, { step: -1 }]);
}

/** Runs `compute` on all steps at once, as one larger batch. */
export function overAllSteps(sequence: tf.Tensor, compute: (rows: tf.Tensor) => tf.Tensor): tf.Tensor {
  const y = compute(foldSteps(sequence));
  return tf.reshape(y, [...sequence.shape.slice(0, 2), ...y.shape.slice(1)]);
}

export function foldSteps(sequence: tf.Tensor): tf.Tensor {
  const [batch, steps, ...rest] = sequence.shape as number[];
  return tf.reshape(sequence, [batch * steps, ...rest]);
}
