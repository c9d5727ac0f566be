// tfjs throws when a comparison of a differentiated value is on its tape. These stay off it.
import * as tf from '@tensorflow/tfjs-core';
import { sizeOf, tensorOf } from '../kernels/host.js';
import { kernels } from '../kernels/index.js';
import { alias, differentiable, untaped } from '../tape.js';
import { broadcastShape } from './checks.js';
import { broadcastTo } from './indexing.js';
import { sumToShape } from './sums.js';

export type Operand = tf.Tensor | number | boolean;
type Test = (a: Operand, b: Operand) => tf.Tensor;

/** The same values, through which no gradient flows. */
export function stopGradient(x: tf.Tensor): tf.Tensor {
  return alias(x);
}

/** An operand's values at each place of `shape`, or its one value. */
function spread(x: Operand, shape: number[]): ArrayLike<number> {
  if (!(x instanceof tf.Tensor)) return [Number(x)];
  return (x.size === 1 ? x : broadcastTo(x, shape)).dataSync();
}

const shapeOf = (x: Operand): number[] => (x instanceof tf.Tensor ? x.shape : []);

/** A number is compared in the precision of the tensor beside it, so that `equal(x, 0.1)` can hold. */
function rounded(x: Operand, other: Operand): Operand {
  return typeof x === 'number' && other instanceof tf.Tensor && other.dtype === 'float32' ? Math.fround(x) : x;
}

function elementTest(holds: (a: number, b: number) => boolean): Test {
  return (a, b) =>
    untaped(() => {
      const shape = broadcastShape(shapeOf(a), shapeOf(b));
      const [left, right] = [spread(rounded(a, b), shape), spread(rounded(b, a), shape)];
      const [leftStep, rightStep] = [Number(left.length > 1), Number(right.length > 1)];
      const results = new Uint8Array(sizeOf(shape));
      for (let i = 0; i < results.length; i++) results[i] = Number(holds(left[i * leftStep], right[i * rightStep]));
      return tensorOf(results, shape, 'bool');
    });
}

export const equal: Test = elementTest((a, b) => a === b);
export const notEqual: Test = elementTest((a, b) => a !== b);
export const less: Test = elementTest((a, b) => a < b);
export const lessEqual: Test = elementTest((a, b) => a <= b);
export const greater: Test = elementTest((a, b) => a > b);
export const greaterEqual: Test = elementTest((a, b) => a >= b);
export const logicalAnd: Test = elementTest((a, b) => a !== 0 && b !== 0);
export const logicalOr: Test = elementTest((a, b) => a !== 0 || b !== 0);
export const logicalXor: Test = elementTest((a, b) => (a !== 0) !== (b !== 0));

export function logicalNot(x: tf.Tensor): tf.Tensor {
  return equal(x, 0);
}

function commonDtype(operands: Operand[]): tf.DataType {
  const dtypes = operands.map((x) => {
    if (x instanceof tf.Tensor) return x.dtype;
    if (typeof x === 'boolean') return 'bool';
    return x === (x | 0) && operands.some((other) => other instanceof tf.Tensor) ? 'int32' : 'float32';
  });
  return tf.upcastType(dtypes[0], dtypes[1]);
}

/** `a` where the condition holds, else `b`, with broadcasting. The side not taken gets a gradient of exactly zero. */
export function where(condition: tf.Tensor, a: Operand, b: Operand): tf.Tensor {
  const forward = (): tf.Tensor => {
    const shape = broadcastShape(condition.shape, shapeOf(a), shapeOf(b));
    const dtype = commonDtype([a, b]);
    const [tests, left, right] = [condition, a, b].map((x) => spread(x, shape));
    const [testStep, leftStep, rightStep] = [tests, left, right].map((values) => Number(values.length > 1));
    const values = tf.util.getArrayFromDType(dtype as 'float32', sizeOf(shape));
    for (let i = 0; i < values.length; i++)
      values[i] = tests[i * testStep] !== 0 ? left[i * leftStep] : right[i * rightStep];
    return tensorOf(values, shape, dtype);
  };
  const inputs = [condition, a, b].map((x) => (x instanceof tf.Tensor ? x : condition));
  return differentiable('where', inputs, forward, (dy, [test]) => {
    const side = (x: Operand, pick: () => tf.Tensor) => (): tf.Tensor =>
      x instanceof tf.Tensor ? sumToShape(pick(), x.shape) : tf.zeros(test.shape);
    return [() => tf.zeros(test.shape), side(a, () => where(test, dy, 0)), side(b, () => where(test, 0, dy))];
  });
}

function extremum(name: string, a: Operand, b: Operand, isFirst: Test): tf.Tensor {
  return tf.tidy(name, () => where(logicalOr(isFirst(a, b), notEqual(a, a)), a, b));
}

/** The larger of each pair. NaN wins, and on a tie the gradient goes to `a`. */
export function maximum(a: Operand, b: Operand): tf.Tensor {
  return extremum('maximum', a, b, greaterEqual);
}

/** The smaller of each pair. NaN wins, and on a tie the gradient goes to `a`. */
export function minimum(a: Operand, b: Operand): tf.Tensor {
  return extremum('minimum', a, b, lessEqual);
}

/** Limits values to a range. NaN stays NaN, and the gradient passes at the bounds too. */
export function clip(x: tf.Tensor, low: number, high: number): tf.Tensor {
  if (x.dtype !== 'float32') return tf.tidy(() => maximum(minimum(x, high), low));
  const forward = (): tf.Tensor => kernels().clip(x, low, high);
  return differentiable('clip', [x], forward, (dy, [input], y) => [() => where(equal(input, y), dy, 0)]);
}
