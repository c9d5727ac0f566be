import * as tf from '@tensorflow/tfjs-core';
import { sizeOf, tensorOf } from '../kernels/host.js';
import type { RandomStream } from '../random.js';
import { type Axes, asFloat, positiveAxes } from './checks.js';
import { moments } from './reductions.js';

export interface NormalizationOptions {
  offset?: tf.Tensor | null;
  scale?: tf.Tensor | null;
  epsilon?: number;
}

/** Gives a parameter the shape in which it broadcasts along `axes` of `x`. */
function along(parameter: tf.Tensor, x: tf.Tensor, axes: number[]): tf.Tensor {
  const shape = x.shape.map((length, axis) => (axes.includes(axis) ? length : 1));
  return tf.reshape(parameter, shape);
}

/** Normalizes by a given mean and variance. These, the offset and the scale are vectors along `axis`. */
export function batchNormalization(
  x: tf.Tensor,
  mean: tf.Tensor,
  variance: tf.Tensor,
  axis: number,
  { offset, scale, epsilon = 1e-3 }: NormalizationOptions = {},
): tf.Tensor {
  return tf.tidy(() => {
    const axes = positiveAxes(axis, x.rank);
    const spread = (parameter: tf.Tensor): tf.Tensor => along(parameter, x, axes);
    const inverse = tf.rsqrt(tf.add(spread(variance), epsilon));
    const factor = scale ? tf.mul(inverse, spread(scale)) : inverse;
    const shift = tf.sub(offset ? spread(offset) : 0, tf.mul(spread(mean), factor));
    return tf.add(tf.mul(asFloat(x), factor), shift);
  });
}

/** Normalizes each example over `axes`. The offset and the scale have the lengths of those axes, in ascending order. */
export function layerNormalization(
  x: tf.Tensor,
  axes: Axes,
  { offset, scale, epsilon = 1e-3 }: NormalizationOptions = {},
): tf.Tensor {
  return tf.tidy(() => {
    const sorted = positiveAxes(axes, x.rank);
    const { mean, variance } = moments(x, sorted, true);
    const normalized = tf.mul(tf.sub(asFloat(x), mean), tf.rsqrt(tf.add(variance, epsilon)));
    const scaled = scale ? tf.mul(normalized, along(scale, x, sorted)) : normalized;
    return offset ? tf.add(scaled, along(offset, x, sorted)) : scaled;
  });
}

/** Zeroes a share `rate` of the values and scales up the rest. A null in `noiseShape` stands for that axis's length. */
export function dropout(
  x: tf.Tensor,
  rate: number,
  stream: RandomStream,
  noiseShape?: readonly (number | null)[] | null,
): tf.Tensor {
  const shape = noiseShape?.map((length, axis) => length ?? x.shape[axis + x.rank - noiseShape.length]) ?? x.shape;
  const factors = stream.uniform(sizeOf(shape));
  const kept = rate < 1 ? 1 / (1 - rate) : 0;
  for (let i = 0; i < factors.length; i++) factors[i] = Number(factors[i] >= rate) * kept;
  return tf.tidy(() => tf.mul(asFloat(x), tensorOf(factors, shape)));
}
