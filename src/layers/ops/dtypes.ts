// Keras's dtypes on the four of TensorFlow.js. An integer is exact or refused, never wrapped or rounded.
import * as tf from '@tensorflow/tfjs-core';
import { asFloat } from '../../backend/ops/checks.js';
import * as ops from '../../backend/ops/index.js';
import { KerasmithError } from '../../common/errors.js';

/** float32 holds every integer up to this one. */
export const EXACT_IN_FLOAT = 2 ** 24;

const RANKED: readonly tf.DataType[] = ['bool', 'int32', 'float32'];
const NARROW = new Map<string, [low: number, high: number]>([
  ['int8', [-128, 127]],
  ['uint8', [0, 255]],
  ['int16', [-32768, 32767]],
  ['uint16', [0, 65535]],
]);

/** The dtype that stands for one of Keras's. */
export function heldDtype(name: string): tf.DataType {
  if (name === 'bool' || name === 'string') return name;
  if (/^u?int(8|16|32|64)?$/.test(name)) return 'int32';
  if (/^(float(16|32|64)?|bfloat16)$/.test(name)) return 'float32';
  throw new KerasmithError('UNSUPPORTED', `The dtype "${name}" is not supported`);
}

/** The dtype in which values of these dtypes meet. */
export function promoted(dtypes: tf.DataType[]): tf.DataType {
  if (dtypes.every((dtype) => dtype === 'string')) return 'string';
  if (dtypes.includes('string'))
    throw new KerasmithError('INVALID_DATA', 'Expected numbers, but got a tensor of strings');
  return RANKED[Math.max(...dtypes.map((dtype) => RANKED.indexOf(dtype)))];
}

export function integerTensor(values: ArrayLike<number>, shape: number[]): tf.Tensor {
  const integers = new Int32Array(values.length);
  for (let i = 0; i < integers.length; i++) {
    integers[i] = values[i];
    if (integers[i] !== values[i]) {
      throw new KerasmithError(
        'INVALID_DATA',
        `The integer ${values[i]} does not fit in int32, the widest integer type of TensorFlow.js`,
      );
    }
  }
  return tf.tensor(integers, shape, 'int32');
}

/** Computes each value on the host, in double precision and without a gradient. The operands broadcast. */
export function mapOnHost(
  xs: tf.Tensor[],
  dtype: tf.DataType,
  compute: (a: number, b: number) => number | boolean,
): tf.Tensor {
  return ops.untaped(() => {
    const shape = ops.broadcastShape(...xs.map((x) => x.shape));
    const [left, right = left] = xs.map((x) => ops.broadcastTo(x, shape).dataSync());
    const values = new Float64Array(left.length).map((_, i) => Number(compute(left[i], right[i])));
    if (dtype === 'int32') return integerTensor(values, shape);
    return tf.tensor(dtype === 'bool' ? Uint8Array.from(values) : Float32Array.from(values), shape, dtype);
  });
}

/** Refuses integers that float32 would round, or may have rounded. */
function checkExact(x: tf.Tensor): tf.Tensor {
  const large = x.dataSync().find((value) => Math.abs(value) >= EXACT_IN_FLOAT);
  if (large === undefined) return x;
  throw new KerasmithError('INVALID_DATA', `This runs in float32, which cannot be trusted with the integer ${large}`, {
    remedy: 'Cast to float32 first if rounding is acceptable.',
  });
}

/** Keras's `cast`. With `saturate`, values beyond a narrow integer type become its limits and do not wrap. */
export function cast(x: tf.Tensor, name: string, saturate = false): tf.Tensor {
  const dtype = heldDtype(name);
  const [low, high] = NARROW.get(name) ?? [];
  if (name === 'float64' && x.dtype === 'int32') checkExact(x);
  if (dtype === x.dtype && high === undefined) return x;
  if (dtype === 'string' || x.dtype === 'string') {
    throw new KerasmithError('INVALID_DATA', `A tensor of ${x.dtype} cannot be cast to ${name}`);
  }
  if (dtype === 'float32') return asFloat(x);
  if (dtype === 'bool') return ops.notEqual(x, 0);
  if (low === undefined || high === undefined) return mapOnHost([x], dtype, Math.trunc);
  return mapOnHost([x], dtype, (value) =>
    saturate ? Math.trunc(Math.min(high, Math.max(low, value))) : ((Math.trunc(value) - low) & (high - low)) + low,
  );
}

/** Runs a float kernel on tensors of any numeric dtype, and gives the result their dtype. */
export function throughFloat(xs: tf.Tensor[], compute: (xs: tf.Tensor[]) => tf.Tensor): tf.Tensor {
  const { dtype } = xs[0];
  if (dtype === 'float32') return compute(xs);
  return cast(checkExact(compute(xs.map((x) => asFloat(checkExact(x))))), dtype);
}

export function roundToEven(x: number): number {
  return Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x);
}
