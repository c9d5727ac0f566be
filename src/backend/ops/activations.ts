import * as tf from '@tensorflow/tfjs-core';
import { kernels } from '../kernels/index.js';
import type { FusedActivation } from '../kernels/types.js';
import { differentiable, isRecording } from '../tape.js';
import { asFloat, positiveAxis } from './checks.js';
import { transpose } from './indexing.js';
import { greater, where } from './logic.js';

/** The gradient before an activation, from the one after it and the activation's output. */
export function activationGradient(dy: tf.Tensor, y: tf.Tensor, activation: FusedActivation): tf.Tensor {
  if (activation === 'linear') return dy;
  if (!isRecording()) return kernels().activationGradient(dy, y, activation);
  if (activation === 'relu') return where(greater(y, 0), dy, 0);
  return tf.mul(dy, activation === 'tanh' ? tf.sub(1, tf.square(y)) : tf.mul(y, tf.sub(1, y)));
}

function activate(x: tf.Tensor, activation: FusedActivation): tf.Tensor {
  const forward = (): tf.Tensor => kernels().activate(asFloat(x), activation);
  return differentiable(activation, [x], forward, (dy, _, y) => [() => activationGradient(dy, y, activation)]);
}

/** Unlike tfjs's on wasm, this keeps NaN. */
export function relu(x: tf.Tensor): tf.Tensor {
  return activate(x, 'relu');
}

export function sigmoid(x: tf.Tensor): tf.Tensor {
  return activate(x, 'sigmoid');
}

export function tanh(x: tf.Tensor): tf.Tensor {
  return activate(x, 'tanh');
}

function alongAxis(x: tf.Tensor, axis: number, alongLast: (x: tf.Tensor) => tf.Tensor): tf.Tensor {
  const [along, last] = [positiveAxis(axis, x.rank), x.rank - 1];
  if (along === last) return alongLast(x);
  const order = x.shape
    .map((_, other) => other)
    .with(along, last)
    .with(last, along);
  return tf.tidy(() => transpose(alongLast(transpose(x, order)), order));
}

export function softmax(x: tf.Tensor, axis = -1): tf.Tensor {
  return alongAxis(x, axis, (logits) => {
    const forward = (): tf.Tensor => kernels().softmax(asFloat(logits), false);
    return differentiable('softmax', [logits], forward, (dy, _, y) => [
      () => tf.mul(tf.sub(dy, tf.sum(tf.mul(dy, y), -1, true)), y),
    ]);
  });
}

export function logSoftmax(x: tf.Tensor, axis = -1): tf.Tensor {
  return alongAxis(x, axis, (logits) => {
    const forward = (): tf.Tensor => kernels().softmax(asFloat(logits), true);
    return differentiable('logSoftmax', [logits], forward, (dy, _, y) => [
      () => tf.sub(dy, tf.mul(tf.sum(dy, -1, true), tf.exp(y))),
    ]);
  });
}
