import * as tf from '@tensorflow/tfjs-core';
import { gradients } from '../backend/gradients.js';
import { RandomStream } from '../common/random.js';
import { invokeLayer } from '../engine/calling.js';
import { flatten, type Nested, packLike } from '../engine/nested.js';
import type { Model } from '../models/index.js';

/** A small step suffers from float32's noise, and a large one from kinks such as ReLU's, so either may vouch. */
const STEPS = [1e-2, 1e-3, 1e-4];
const TOLERANCE = 0.03;

/** Compares the gradient for each float input and trainable weight with a finite difference along one direction. */
export function findGradientFault(model: Model, inputs: Nested<tf.Tensor>): string | undefined {
  const given = flatten(inputs).map((x) => (x.dtype === 'float32' ? tf.variable(x) : x));
  const floats = given.filter((x) => x instanceof tf.Variable);
  const names = [
    ...floats.map((_, i) => `input ${i}`),
    ...model.trainableWeights.map((weight) => `"${weight.originalName}"`),
  ];
  const variables = [...floats, ...model.trainableWeights.map((weight) => weight.read() as tf.Variable)];
  const randomLike = ({ size, shape }: tf.Tensor, seed: number): tf.Tensor =>
    tf.tensor(new RandomStream(seed).normal(size, 0, 1), shape);
  const objective = (): tf.Tensor => {
    const outputs = flatten<tf.Tensor>(invokeLayer(model, packLike(inputs, given), { training: false })).filter(
      (y) => y.dtype === 'float32',
    );
    return outputs.reduce((sum: tf.Tensor, y, i) => tf.add(sum, tf.sum(tf.mul(y, randomLike(y, i)))), tf.scalar(0));
  };
  const numberOf = (compute: () => tf.Tensor): number => tf.tidy(() => compute().dataSync()[0]);

  const faultOf = (variable: tf.Variable, gradient: tf.Tensor | null, name: string): string[] => {
    const [original, direction] = [tf.clone(variable), randomLike(variable, 100)];
    const valueAt = (step: number): number => {
      variable.assign(tf.add(original, tf.mul(direction, step)));
      return numberOf(objective);
    };
    const slopes = STEPS.map((step) => (valueAt(step) - valueAt(-step)) / (2 * step));
    variable.assign(original);
    const claimed = gradient ? numberOf(() => tf.sum(tf.mul(gradient, direction))) : 0;
    const agrees = slopes.some(
      (slope) => Math.abs(slope - claimed) <= TOLERANCE * Math.max(Math.abs(slope), Math.abs(claimed), 0.1),
    );
    return agrees
      ? []
      : [`along one direction the gradient for ${name} is ${claimed}, but the output changes by ${slopes[1]}`];
  };
  try {
    const faults = tf.tidy(() => {
      const { grads } = gradients(objective, variables);
      return variables.flatMap((variable, i) => faultOf(variable, grads[i], names[i]));
    });
    return faults.join('; ') || undefined;
  } finally {
    tf.dispose(floats);
  }
}
