// Ops with optional tensors, which therefore come among their settings.
import * as tf from '@tensorflow/tfjs-core';
import { positiveAxes } from '../../../backend/ops/checks.js';
import * as ops from '../../../backend/ops/index.js';
import { floatTensorOf } from '../../plain-values.js';
import { misfit } from '../dims.js';
import { cast } from '../dtypes.js';
import { EPSILON } from '../norms.js';
import { type OpRules, sameSpec, shaped } from '../rule.js';

interface Normalizing {
  axis: number | number[];
  epsilon: number | null;
  rmsScaling?: boolean;
  scale?: unknown;
  offset?: unknown;
  gamma?: unknown;
  beta?: unknown;
}

interface Attending {
  isCausal: boolean;
  bias?: unknown;
  mask?: unknown;
  scale?: unknown;
}

/** Keras's score for a masked pair. Unlike -Infinity, it leaves a row that is all masked finite. */
const MASKED_SCORE = -0.7 * 3.38953e38;

function optional(value: unknown): tf.Tensor | undefined {
  if (value === undefined || value === null) return undefined;
  return value instanceof tf.Tensor ? cast(value, 'float32') : floatTensorOf(value, 'an operand');
}

function attend([query, key, value]: tf.Tensor[], { isCausal, bias, mask, scale }: Attending): tf.Tensor {
  const [, targets, heads, depth] = query.shape as number[];
  const [keys, values] = [key, value].map((x) => ops.repeat(x, heads / (x.shape[2] as number), 2));
  let scores = tf.mul(ops.einsum('btnh,bsnh->bnts', query, keys), optional(scale) ?? depth ** -0.5);
  scores = tf.add(scores, optional(bias) ?? 0);
  const causal = isCausal
    ? ops.lessEqual(tf.range(0, key.shape[1] as number), tf.reshape(tf.range(0, targets), [targets, 1]))
    : undefined;
  for (const allowed of [optional(mask), causal]) if (allowed) scores = ops.where(allowed, scores, MASKED_SCORE);
  return ops.einsum('bnts,bsnh->btnh', ops.softmax(scores), values);
}

function normalizeLayer([x]: tf.Tensor[], { axis, epsilon, rmsScaling, gamma, beta }: Normalizing): tf.Tensor {
  const { mean, variance } = ops.moments(x, axis, true);
  const axes = positiveAxes(axis, x.rank);
  const lengths = x.shape.map((length, each) => (axes.includes(each) ? length : 1));
  const [gain, shift] = [gamma, beta]
    .map(optional)
    .map((given) => (given && given.rank < x.rank && given.size > 1 ? tf.reshape(given, lengths) : given));
  const factor = tf.mul(tf.rsqrt(tf.add(variance, epsilon ?? EPSILON)), gain ?? 1);
  return rmsScaling ? tf.mul(x, factor) : tf.add(tf.mul(tf.sub(x, mean), factor), shift ?? 0);
}

export const TRANSFORMER: OpRules = {
  DotProductAttention: {
    operands: 3,
    dtype: 'float32',
    spec: (xs) => {
      const shapes = xs.map(({ shape }) => shape);
      if (shapes.some((shape) => shape.length !== 4 || shapes[0][2] % shape[2] > 0)) {
        throw misfit(
          'Expected the axes batch, time, heads and depth, with heads that divide those of the query',
          ...shapes,
        );
      }
      return shaped(xs[0], shapes[0].with(3, shapes[2][3]));
    },
    run: attend,
  },
  RMSNorm: {
    operands: 1,
    dtype: 'float32',
    spec: sameSpec,
    run: ([x], { axis, epsilon, scale }: Normalizing) => {
      const power = tf.mean(tf.square(x), positiveAxes(axis, x.rank), true);
      return tf.mul(tf.mul(x, tf.rsqrt(tf.add(power, epsilon ?? EPSILON))), optional(scale) ?? 1);
    },
  },
  LayerNorm: { operands: 1, dtype: 'float32', spec: sameSpec, run: normalizeLayer },
  BatchNorm: {
    operands: 3,
    dtype: 'float32',
    spec: sameSpec,
    run: ([x, mean, variance], { axis, epsilon, offset, scale }: Normalizing & { axis: number; epsilon: number }) =>
      ops.batchNormalization(x, mean, variance, axis, { offset: optional(offset), scale: optional(scale), epsilon }),
  },
};
