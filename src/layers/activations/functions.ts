import * as tf from '@tensorflow/tfjs-core';
import { asFloat, positiveAxes, positiveAxis } from '../../backend/ops/checks.js';
import * as ops from '../../backend/ops/index.js';
import { KerasmithError } from '../../common/errors.js';
import { refuseUnknownOptions } from '../../common/values.js';
import { setLogits } from '../../engine/annotations.js';
import { runningSum } from '../ops/scans.js';
import { sort } from '../ops/sorting.js';

/** An activation. A layer calls it without options. */
export type ActivationFunction<Options = Record<string, never>> = (
  x: tf.Tensor,
  options?: Partial<Options>,
) => tf.Tensor;

/** Gives a function its name in Keras, which outlasts minification. */
function named<Value>(name: string, value: Value): Value {
  return Object.defineProperty(value, 'name', { value: name });
}

function activation<Options extends object = Record<string, never>>(
  name: string,
  compute: (x: tf.Tensor, options: Options) => tf.Tensor,
  defaults = {} as Options,
): ActivationFunction<Options> {
  const apply = (x: tf.Tensor, given?: Partial<Options>): tf.Tensor => {
    if (given === undefined) return tf.tidy(() => compute(asFloat(x), defaults));
    refuseUnknownOptions(name, given, Object.keys(defaults));
    const defined = Object.entries(given).filter(([, value]) => value !== undefined);
    return tf.tidy(() => compute(asFloat(x), { ...defaults, ...Object.fromEntries(defined) }));
  };
  return named(name, apply);
}

/** Lets a cross-entropy find the input, as Keras's does. */
function notingLogits<Options>(
  name: 'sigmoid' | 'softmax',
  apply: ActivationFunction<Options>,
): ActivationFunction<Options> {
  return named(name, (x, options) => setLogits(apply(x, options), x, name));
}

/** Applies a function of one axis to several together, or to all for null. */
function overAxes(x: tf.Tensor, axis: ops.Axes, along: (x: tf.Tensor, axis: number) => tf.Tensor): tf.Tensor {
  if (typeof axis === 'number') return along(x, axis);
  const joined = positiveAxes(axis, x.rank);
  const order = [...[...x.shape.keys()].filter((other) => !joined.includes(other)), ...joined];
  const moved = ops.transpose(x, order);
  const rows = tf.reshape(moved, [-1, tf.util.sizeFromShape(joined.map((other) => x.shape[other]))]);
  return ops.transpose(tf.reshape(along(rows, -1), moved.shape), tf.backend_util.getUndoAxesPermutation(order));
}

const LAST_AXIS: { axis: ops.Axes } = { axis: -1 };

/** Returns its input. */
export const linear = named('linear', (x: tf.Tensor): tf.Tensor => x);

/** `max(x, 0)`, optionally with a slope below `threshold` and a ceiling. */
export const relu = activation(
  'relu',
  (x, { negativeSlope, maxValue, threshold }) => {
    if (maxValue === null && threshold === 0) return negativeSlope ? tf.leakyRelu(x, negativeSlope) : ops.relu(x);
    const rectified = threshold === 0 ? ops.relu(x) : ops.where(ops.greater(x, threshold), x, 0);
    const limit = (y: tf.Tensor, ceiling: number): tf.Tensor =>
      ceiling === 6 && threshold === 0 ? relu6(x) : ops.clip(y, 0, ceiling);
    const upper = maxValue === null ? rectified : limit(rectified, maxValue);
    return negativeSlope ? tf.sub(upper, tf.mul(ops.relu(tf.sub(threshold, x)), negativeSlope)) : upper;
  },
  { negativeSlope: 0, maxValue: null as number | null, threshold: 0 },
);

/** `x` limited to the range 0 to 6. */
export const relu6 = activation('relu6', (x) =>
  ops.differentiable(
    'relu6',
    [x],
    () => ops.clip(x, 0, 6),
    (dy, _, y) => [() => ops.where(ops.logicalAnd(ops.greater(y, 0), ops.less(y, 6)), dy, 0)],
  ),
);

/** `x`, times `negativeSlope` below 0. */
export const leakyRelu = activation('leaky_relu', (x, { negativeSlope }) => tf.leakyRelu(x, negativeSlope), {
  negativeSlope: 0.2,
});

/** `x`, and `alpha * (exp(x) - 1)` below 0. */
export const elu = activation(
  'elu',
  (x, { alpha }) => (alpha === 1 ? tf.elu(x) : ops.where(ops.greater(x, 0), x, tf.mul(tf.elu(x), alpha))),
  { alpha: 1 },
);

/** `x`, and `alpha * (exp(x / alpha) - 1)` below 0. */
export const celu = activation(
  'celu',
  (x, { alpha }) => tf.add(ops.maximum(x, 0), tf.mul(tf.expm1(tf.div(ops.minimum(x, 0), alpha)), alpha)),
  { alpha: 1 },
);

/** The scaled ELU of self-normalizing networks. */
export const selu = activation('selu', (x) =>
  tf.mul(ops.where(ops.less(x, 0), tf.mul(tf.elu(x), 1.6732632423543772), x), 1.0507009873554805),
);

/** `x` times the normal distribution function of `x`; with `approximate`, its tanh form. */
export const gelu = activation(
  'gelu',
  (x, { approximate }) => {
    const cubic = (): tf.Tensor => tf.mul(x, tf.add(tf.mul(tf.square(x), 0.044715), 1));
    const odd = approximate ? ops.tanh(tf.mul(cubic(), Math.sqrt(2 / Math.PI))) : tf.erf(tf.mul(x, Math.SQRT1_2));
    return tf.mul(tf.mul(x, 0.5), tf.add(odd, 1));
  },
  { approximate: false },
);

/** `1 / (1 + exp(-x))`. */
export const sigmoid = notingLogits('sigmoid', activation('sigmoid', ops.sigmoid));
/** The hyperbolic tangent. */
export const tanh = activation('tanh', ops.tanh);
/** `exp(x)`. */
export const exponential = activation('exponential', (x) => tf.exp(x));
/** `log(1 + exp(x))`. */
export const softplus = activation('softplus', (x) => tf.softplus(x));
/** `x / (1 + |x|)`. */
export const softsign = activation('softsign', (x) => tf.div(x, tf.add(ops.where(ops.less(x, 0), tf.neg(x), x), 1)));
/** `log(sigmoid(x))`. */
export const logSigmoid = activation('log_sigmoid', (x) => tf.neg(tf.softplus(tf.neg(x))));
/** `x * sigmoid(x)`, also called swish. */
export const silu = activation('silu', (x) => tf.mul(x, ops.sigmoid(x)));
/** `x * tanh(softplus(x))`. */
export const mish = activation('mish', (x) => tf.mul(x, ops.tanh(tf.softplus(x))));
/** `x / 6 + 0.5`, limited to the range 0 to 1. */
export const hardSigmoid = activation('hard_sigmoid', (x) => tf.div(relu6(tf.add(x, 3)), 6));
/** The hard sigmoid of Keras 2 and TensorFlow.js: `x / 5 + 0.5`, limited to the range 0 to 1. */
export const legacyHardSigmoid = activation('legacy_hard_sigmoid', (x) => ops.clip(tf.add(tf.mul(x, 0.2), 0.5), 0, 1));
/** `x * hardSigmoid(x)`, also called hard swish. */
export const hardSilu = activation('hard_silu', (x) => tf.mul(x, hardSigmoid(x)));
/** `x` limited to the range -1 to 1. */
export const hardTanh = activation('hard_tanh', (x) => ops.clip(x, -1, 1));
/** `x - tanh(x)`. */
export const tanhShrink = activation('tanh_shrink', (x) => tf.sub(x, ops.tanh(x)));
/** `x`, and 0 within `threshold` of 0. */
export const hardShrink = activation(
  'hard_shrink',
  (x, { threshold }) => ops.where(ops.greater(tf.abs(x), threshold), x, 0),
  { threshold: 0.5 },
);
/** `x` moved towards 0 by `threshold`. */
export const softShrink = activation(
  'soft_shrink',
  (x, { threshold }) => tf.sub(x, ops.clip(x, -threshold, threshold)),
  { threshold: 0.5 },
);
/** `(x + sqrt(x² + b)) / 2`. */
export const squareplus = activation(
  'squareplus',
  (x, { b }) => tf.div(tf.add(x, tf.sqrt(tf.add(tf.square(x), b))), 2),
  { b: 4 },
);
/** `(x + 1) / 2`, limited to the range 0 to 1. */
export const sparseSigmoid = activation('sparse_sigmoid', (x) =>
  ops.where(ops.greaterEqual(x, 1), 1, ops.relu(tf.div(tf.add(x, 1), 2))),
);
/** 0 below -1, `x` above 1, and a parabola between them. */
export const sparsePlus = activation('sparse_plus', (x) => ops.where(ops.less(x, 1), tf.square(sparseSigmoid(x)), x));

/** `x` above `threshold`, else `defaultValue`. Both options are required. */
export const threshold = activation(
  'threshold',
  (x, { threshold: limit, defaultValue }) => {
    if (limit === null || defaultValue === null) {
      throw new KerasmithError(
        'INVALID_ARGUMENT',
        'The activation threshold needs the options threshold and defaultValue',
      );
    }
    return ops.where(ops.greater(x, limit), x, defaultValue);
  },
  { threshold: null as number | null, defaultValue: null as number | null },
);

/** The first half along `axis`, gated by the sigmoid of the second. */
export const glu = activation(
  'glu',
  (x, { axis }) => {
    const along = positiveAxis(axis, x.rank);
    if (x.shape[along] % 2)
      throw new KerasmithError('SHAPE_MISMATCH', `glu needs an even length, not ${x.shape[along]}`);
    const [values, gates] = tf.split(x, 2, along);
    return tf.mul(values, ops.sigmoid(gates));
  },
  { axis: -1 },
);

/** Probabilities along `axis`. */
export const softmax = notingLogits(
  'softmax',
  activation('softmax', (x, { axis }) => overAxes(x, axis, ops.softmax), LAST_AXIS),
);
/** The logarithm of `softmax`. */
export const logSoftmax = activation('log_softmax', (x, { axis }) => overAxes(x, axis, ops.logSoftmax), LAST_AXIS);

/** Sparsemax as Keras 3.15.1 computes it. */
export const sparsemax = activation(
  'sparsemax',
  (x, { axis }) => {
    const along = positiveAxis(axis, x.rank);
    const sorted = sort(x, along, true);
    const sums = runningSum(sorted, along);
    const ranks = tf.reshape(
      tf.range(1, x.shape[along] + 1),
      x.shape.map((length, other) => (other === along ? length : 1)),
    );
    const support = tf.cast(ops.greater(sorted, tf.div(tf.sub(sums, 1), ranks)), 'float32');
    // The published formula totals the sorted values here. Keras totals their running sums, and its models learned on that.
    const total = tf.sum(tf.mul(sums, support), along, true);
    return ops.maximum(tf.sub(x, tf.div(tf.sub(total, 1), tf.sum(support, along, true))), 0);
  },
  { axis: -1 },
);
