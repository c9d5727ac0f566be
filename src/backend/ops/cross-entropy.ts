import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../common/errors.js';
import { floatsOf, tensorOf } from '../kernels/host.js';
import { kernels } from '../kernels/index.js';
import { differentiable, isRecording } from '../tape.js';
import { logSoftmax, sigmoid, softmax } from './activations.js';
import { asFloat, positiveAxis, shapeMismatch, showShape } from './checks.js';
import { transpose } from './indexing.js';

function checkTargets(targets: tf.Tensor, logits: tf.Tensor, fits: boolean): void {
  if (!fits) {
    throw shapeMismatch(
      `Targets of shape ${showShape(targets.shape)} do not fit outputs of shape ${showShape(logits.shape)}`,
    );
  }
}

function withAxisLast(x: tf.Tensor, axis: number): tf.Tensor {
  const along = positiveAxis(axis, x.rank);
  return along === x.rank - 1 ? x : transpose(x, [...x.shape.keys()].toSpliced(along, 1).concat(along));
}

/** As in TensorFlow, this takes each row of targets to sum to 1: the gradient is `softmax(logits) - targets`. */
function logitGradient(dy: tf.Tensor, logits: tf.Tensor, targets: Float32Array): tf.Tensor {
  if (isRecording()) return tf.mul(tf.sub(softmax(logits), tensorOf(targets, logits.shape)), tf.expandDims(dy, -1));
  const [factors, probabilities] = [floatsOf(dy), floatsOf(kernels().softmax(logits, false))];
  const classes = logits.shape[logits.rank - 1];
  const values = new Float32Array(logits.size);
  for (let row = 0, i = 0; row < factors.length; row++) {
    for (const end = i + classes; i < end; i++) values[i] = (probabilities[i] - targets[i]) * factors[row];
  }
  return tensorOf(values, logits.shape);
}

/** The cross-entropy between distributions and the softmax of logits. The result lacks `axis`. */
export function softmaxCrossEntropy(targets: tf.Tensor, logits: tf.Tensor, axis = -1): tf.Tensor {
  checkTargets(targets, logits, tf.util.arraysEqual(targets.shape, logits.shape));
  return tf.tidy(() => {
    const inputs = [targets, logits].map((x) => withAxisLast(asFloat(x), axis));
    const shape = inputs[1].shape.slice(0, -1);
    const forward = (): tf.Tensor => {
      const [wanted, logs] = [floatsOf(inputs[0]), floatsOf(kernels().softmax(inputs[1], true))];
      const classes = inputs[1].shape[shape.length];
      const losses = new Float32Array(tf.util.sizeFromShape(shape));
      for (let row = 0, i = 0; row < losses.length; row++) {
        let loss = 0;
        for (const end = i + classes; i < end; i++) loss -= wanted[i] * logs[i];
        losses[row] = loss;
      }
      return tensorOf(losses, shape);
    };
    return differentiable('softmaxCrossEntropy', inputs, forward, (dy, [wanted, scores]) => [
      () => tf.mul(tf.neg(logSoftmax(scores)), tf.expandDims(dy, -1)),
      () => logitGradient(dy, scores, floatsOf(wanted)),
    ]);
  });
}

/** The same for class numbers, of the logits' shape without `axis`. A number out of range is refused. */
export function sparseSoftmaxCrossEntropy(labels: tf.Tensor, logits: tf.Tensor, axis = -1): tf.Tensor {
  return tf.tidy(() => {
    const scores = withAxisLast(asFloat(logits), axis);
    const [shape, classes] = [scores.shape.slice(0, -1), scores.shape[scores.rank - 1]];
    checkTargets(labels, logits, labels.size * classes === scores.size);
    const numbers = labels.dataSync();
    const places = new Int32Array(numbers.length);
    for (let row = 0; row < places.length; row++) {
      if (!(numbers[row] > -1 && numbers[row] < classes)) {
        throw new KerasmithError(
          'INVALID_DATA',
          `The label ${numbers[row]} is not one of the classes 0 to ${classes - 1}`,
        );
      }
      places[row] = row * classes + Math.trunc(numbers[row]);
    }
    const forward = (): tf.Tensor => {
      const logs = floatsOf(kernels().softmax(scores, true));
      const losses = new Float32Array(places.length);
      for (let row = 0; row < losses.length; row++) losses[row] = -logs[places[row]];
      return tensorOf(losses, shape);
    };
    return differentiable('sparseSoftmaxCrossEntropy', [scores], forward, (dy, [saved]) => {
      const targets = new Float32Array(saved.size);
      for (const place of places) targets[place] = 1;
      return [() => logitGradient(dy, saved, targets)];
    });
  });
}

/** The cross-entropy between probabilities and the sigmoid of logits, for each element. */
export function sigmoidCrossEntropy(targets: tf.Tensor, logits: tf.Tensor): tf.Tensor {
  checkTargets(targets, logits, tf.util.arraysEqual(targets.shape, logits.shape));
  const forward = (): tf.Tensor => {
    const [wanted, scores] = [targets.dataSync(), logits.dataSync()];
    const losses = new Float32Array(scores.length);
    for (let i = 0; i < losses.length; i++) {
      losses[i] = Math.max(scores[i], 0) - scores[i] * wanted[i] + Math.log1p(Math.exp(-Math.abs(scores[i])));
    }
    return tensorOf(losses, logits.shape);
  };
  return differentiable('sigmoidCrossEntropy', [targets, logits], forward, (dy, [wanted, scores]) => [
    () => tf.mul(tf.neg(asFloat(scores)), dy),
    () => tf.mul(tf.sub(sigmoid(scores), asFloat(wanted)), dy),
  ]);
}
