import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../../backend/ops/index.js';
import { KerasmithError } from '../../../common/errors.js';
import { floatTensorOf } from '../../plain-values.js';
import { cast, heldDtype, mapOnHost, promoted, roundToEven } from '../dtypes.js';
import { absolute } from '../norms.js';
import { broadcastSpec, type OpRule, type OpRules, type Spec, sameSpec } from '../rule.js';
import { divideOrZero } from '../scans.js';

type Kernel = (a: tf.Tensor, b: tf.Tensor) => tf.Tensor;
type Scalar = (a: number, b: number) => number;

const FLOAT32_MAX = 3.4028234663852886e38;

function floating(kernel: Kernel): OpRule {
  return { dtype: 'float32', spec: broadcastSpec, run: ([a, b]) => kernel(a, b) };
}

/** Integers are computed exactly, by `scalar`; so are floats if there is no kernel. */
function arithmetic(scalar: Scalar, kernel?: Kernel): OpRule {
  return {
    dtype: 'int32',
    spec: broadcastSpec,
    run: ([a, b]) => (kernel && a.dtype === 'float32' ? kernel(a, b) : mapOnHost(b ? [a, b] : [a], a.dtype, scalar)),
  };
}

function bitwise(ofIntegers: Scalar, ofBooleans = ofIntegers): OpRule {
  return {
    dtype: 'bool',
    spec: (xs) => {
      if (xs[0].dtype === 'float32')
        throw new KerasmithError('INVALID_DATA', 'Expected integers or booleans, but got floats');
      return broadcastSpec(xs);
    },
    run: (xs) => mapOnHost(xs, xs[0].dtype, xs[0].dtype === 'bool' ? ofBooleans : ofIntegers),
  };
}

const truthSpec = (xs: Spec[]): Spec => ({ ...broadcastSpec(xs), dtype: 'bool' });

function test(kernel: Kernel): OpRule {
  return { dtype: 'bool', spec: truthSpec, run: ([a, b]) => kernel(a, b) };
}

function equality(wanted: boolean): OpRule {
  const ofStrings: Kernel = (a, b) => {
    const shape = ops.broadcastShape(a.shape, b.shape);
    const [left, right] = [a, b].map((x) => ops.broadcastTo(x, shape).dataSync<'string'>());
    return tf.tensor(
      left.map((text, i) => (text === right[i]) === wanted),
      shape,
      'bool',
    );
  };
  const ofNumbers = wanted ? ops.equal : ops.notEqual;
  return { spec: truthSpec, run: ([a, b]) => (a.dtype === 'string' ? ofStrings : ofNumbers)(a, b) };
}

const predicate = (holds: (x: number) => boolean): OpRule => test((x) => mapOnHost([x], 'bool', holds));

function remainder(a: number, b: number): number {
  const rest = a % b;
  return rest !== 0 && rest < 0 !== b < 0 ? rest + b : rest;
}

function modulo(a: tf.Tensor, b: tf.Tensor): tf.Tensor {
  return ops.differentiable(
    'modulo',
    [a, b],
    () => mapOnHost([a, b], 'float32', remainder),
    (dy, [x, y]) => [
      () => ops.sumToShape(dy, x.shape),
      () => ops.sumToShape(tf.mul(dy, tf.neg(tf.floor(tf.div(x, y)))), y.shape),
    ],
  );
}

function logAddExp(a: tf.Tensor, b: tf.Tensor): tf.Tensor {
  const larger = ops.maximum(a, b);
  const gap = tf.sub(ops.where(ops.greaterEqual(a, b), b, a), larger);
  return ops.where(ops.notEqual(gap, gap), tf.add(a, b), tf.add(larger, tf.softplus(gap)));
}

function casting(saturate: boolean): OpRule {
  return {
    spec: ([x], { dtype }: { dtype: string | null }) => ({ ...x, dtype: heldDtype(dtype ?? x.dtype) }),
    run: ([x], { dtype }: { dtype: string | null }) => cast(x, dtype ?? x.dtype, saturate),
  };
}

function filling(fill: (xs: tf.Tensor[]) => tf.Tensor): OpRule {
  return {
    dtype: 'unchanged',
    spec: casting(false).spec,
    run: (xs, { dtype }: { dtype: string | null }) =>
      ops.broadcastTo(cast(fill(xs), dtype ?? xs[0].dtype), xs[0].shape),
  };
}

export const ELEMENTWISE: OpRules = {
  'Abs Absolute': arithmetic(Math.abs, absolute),
  Negative: arithmetic(
    (x) => -x,
    (x) => tf.neg(x),
  ),
  Square: arithmetic(
    (x) => x * x,
    (x) => tf.square(x),
  ),
  Sign: arithmetic(Math.sign),
  Trunc: arithmetic(Math.trunc),
  Ceil: floating((x) => mapOnHost([x], 'float32', Math.ceil)),
  Floor: floating((x) => mapOnHost([x], 'float32', Math.floor)),
  Fabs: floating(absolute),
  Sqrt: floating(tf.sqrt),
  Rsqrt: floating(tf.rsqrt),
  Cbrt: floating((x) => tf.mul(tf.sign(x), tf.pow(absolute(x), 1 / 3))),
  Reciprocal: floating(tf.reciprocal),
  Exp: floating(tf.exp),
  Exp2: floating((x) => tf.pow(2, x)),
  Expm1: floating(tf.expm1),
  Log: floating(tf.log),
  Log2: floating((x) => tf.div(tf.log(x), Math.LN2)),
  Log10: floating((x) => tf.div(tf.log(x), Math.LN10)),
  Log1p: floating(tf.log1p),
  Deg2rad: floating((x) => tf.mul(x, Math.PI / 180)),
  Rad2deg: floating((x) => tf.mul(x, 180 / Math.PI)),
  Sin: floating(tf.sin),
  Cos: floating(tf.cos),
  Tan: floating(tf.tan),
  Sinh: floating(tf.sinh),
  Cosh: floating(tf.cosh),
  Tanh: floating(ops.tanh),
  Arcsin: floating(tf.asin),
  Arccos: floating(tf.acos),
  Arctan: floating(tf.atan),
  Arcsinh: floating(tf.asinh),
  Arccosh: floating(tf.acosh),
  Arctanh: floating(tf.atanh),
  Erf: floating(tf.erf),
  Erfc: floating((x) => tf.sub(1, tf.erf(x))),

  Add: arithmetic((a, b) => a + b, tf.add),
  Subtract: arithmetic((a, b) => a - b, tf.sub),
  Multiply: arithmetic((a, b) => a * b, tf.mul),
  Power: arithmetic(Math.pow, tf.pow),
  Mod: arithmetic(remainder, modulo),
  FloorDivide: arithmetic(
    (a, b) => Math.floor(a / b),
    (a, b) => mapOnHost([tf.div(a, b)], 'float32', Math.floor),
  ),
  'Divide TrueDivide': floating(tf.div),
  DivideNoNan: floating(divideOrZero),
  Arctan2: floating(tf.atan2),
  Hypot: floating((a, b) => tf.sqrt(tf.add(tf.square(a), tf.square(b)))),
  Logaddexp: floating(logAddExp),
  Heaviside: floating((x, atZero) => ops.where(ops.less(x, 0), 0, ops.where(ops.greater(x, 0), 1, atZero))),
  Maximum: { dtype: 'bool', spec: broadcastSpec, run: ([a, b]) => ops.maximum(a, b) },
  Minimum: { dtype: 'bool', spec: broadcastSpec, run: ([a, b]) => ops.minimum(a, b) },

  'BitwiseNot BitwiseInvert': bitwise(
    (x) => ~x,
    (x) => 1 - x,
  ),
  BitwiseAnd: bitwise((a, b) => a & b),
  BitwiseOr: bitwise((a, b) => a | b),
  BitwiseXor: bitwise((a, b) => a ^ b),
  'LeftShift BitwiseLeftShift': bitwise((x, bits) => x * 2 ** bits),
  'RightShift BitwiseRightShift': bitwise((x, bits) => Math.floor(x / 2 ** bits)),

  Equal: equality(true),
  NotEqual: equality(false),
  Less: test(ops.less),
  LessEqual: test(ops.lessEqual),
  Greater: test(ops.greater),
  GreaterEqual: test(ops.greaterEqual),
  LogicalAnd: test(ops.logicalAnd),
  LogicalOr: test(ops.logicalOr),
  LogicalXor: test(ops.logicalXor),
  LogicalNot: test(ops.logicalNot),
  Isnan: predicate(Number.isNaN),
  Isfinite: predicate(Number.isFinite),
  Isinf: predicate((x) => Math.abs(x) === Infinity),
  Isposinf: predicate((x) => x === Infinity),
  Isneginf: predicate((x) => x === -Infinity),
  Isclose: {
    operands: 2,
    dtype: 'bool',
    spec: truthSpec,
    run: (xs, { rtol = 1e-5, atol = 1e-8, equalNan }: { rtol?: number; atol?: number; equalNan: boolean }) => {
      const isNear = (a: number, b: number): boolean =>
        Math.abs(a - b) <= atol + rtol * Math.abs(b) || (equalNan && Object.is(a, b));
      return mapOnHost(xs, 'bool', xs[0].dtype === 'float32' ? isNear : (a, b) => a === b);
    },
  },
  Where: {
    dtype: 'unchanged',
    spec: (xs) => ({ ...broadcastSpec(xs), dtype: promoted([xs[1].dtype, xs[2].dtype, 'bool']) }),
    run: ([condition, a, b], _, [{ dtype }]) => ops.where(cast(condition, 'bool'), cast(a, dtype), cast(b, dtype)),
  },

  Round: {
    dtype: 'int32',
    spec: sameSpec,
    run: ([x], { decimals }: { decimals: number }) => {
      const scale = 10 ** Math.abs(decimals);
      const narrow = x.dtype === 'float32' ? Math.fround : Number;
      return mapOnHost([x], x.dtype, (value) =>
        decimals < 0 ? roundToEven(narrow(value / scale)) * scale : roundToEven(narrow(value * scale)) / scale,
      );
    },
  },
  Clip: {
    dtype: 'int32',
    spec: sameSpec,
    run: ([x], { xMin, xMax }: { xMin: unknown; xMax: unknown }) => {
      const [low, high] = [xMin ?? -Infinity, xMax ?? Infinity].map((bound) =>
        typeof bound === 'number' ? bound : floatTensorOf(bound, 'the bounds of clip'),
      );
      if (typeof low !== 'number' || typeof high !== 'number')
        return cast(ops.maximum(ops.minimum(x, high), low), x.dtype);
      if (x.dtype === 'float32') return ops.clip(x, low, high);
      return mapOnHost([x], x.dtype, (value) => Math.max(Math.min(value, high), low));
    },
  },
  NanToNum: {
    dtype: 'bool',
    spec: sameSpec,
    run: ([x], { nan, posinf, neginf }: { nan: number; posinf: number | null; neginf: number | null }) => {
      if (x.dtype !== 'float32') return x;
      const limit = (value: number): number => (value > 0 ? (posinf ?? FLOAT32_MAX) : (neginf ?? -FLOAT32_MAX));
      const substitutes = mapOnHost([x], 'float32', (value) => (Number.isNaN(value) ? nan : limit(value)));
      return ops.where(mapOnHost([x], 'bool', Number.isFinite), x, substitutes);
    },
  },

  // A new tensor, so that the input's mask ends here.
  'Copy Real': { spec: sameSpec, run: ([x]) => x.clone() },
  StopGradient: { spec: sameSpec, run: ([x]) => ops.stopGradient(x) },
  'Cast Array ConvertToTensor': casting(false),
  SaturateCast: casting(true),
  OnesLike: filling(() => tf.scalar(1)),
  ZerosLike: filling(() => tf.scalar(0)),
  FullLike: filling(([, value]) => value),
};
