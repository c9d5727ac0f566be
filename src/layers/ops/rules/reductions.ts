import * as tf from '@tensorflow/tfjs-core';
import { positiveAxes, positiveAxis } from '../../../backend/ops/checks.js';
import * as ops from '../../../backend/ops/index.js';
import { KerasmithError } from '../../../common/errors.js';
import { showValue } from '../../../common/values.js';
import { type Dims, listOf, misfit, product } from '../dims.js';
import { cast, heldDtype, throughFloat } from '../dtypes.js';
import { absolute, vectorNorm } from '../norms.js';
import { type OpRule, type OpRules, type Spec, shaped } from '../rule.js';
import { runningProduct, runningSum } from '../scans.js';
import { argsort, sort, takeAlongAxis } from '../sorting.js';

interface Reducing {
  axis: ops.Axes;
  keepdims?: boolean;
  dtype?: string | null;
  initial?: number | null;
  ord?: unknown;
}
interface Along {
  axis: number | null;
  dtype?: string | null;
}
type Reduce = (x: tf.Tensor, axes: number[], args: Reducing, second?: tf.Tensor) => tf.Tensor;

function reducedDims(shape: Dims, axis: ops.Axes, keepdims = false): Dims {
  const axes = positiveAxes(axis, shape.length);
  return shape.flatMap((length, each) => (axes.includes(each) ? (keepdims ? [1] : []) : [length]));
}

const dtypeOf = (x: Spec, name?: string | null): tf.DataType => (name ? heldDtype(name) : x.dtype);

/** `reduce` may keep the reduced axes or drop them. */
function reduction(least: tf.DataType, reduce: Reduce, result?: tf.DataType): OpRule {
  return {
    dtype: least,
    spec: ([x], { axis, keepdims, dtype }: Reducing) => ({
      shape: reducedDims(x.shape, axis, keepdims),
      dtype: result ?? dtypeOf(x, dtype),
    }),
    run: ([x, second], args: Reducing, [{ shape }]) =>
      tf.reshape(reduce(cast(x, args.dtype ?? x.dtype), positiveAxes(args.axis, x.rank), args, second), shape),
  };
}

/** The values that are reduced together, as the rows of a matrix. */
function rowsOf(x: tf.Tensor, axes: number[]): tf.Tensor {
  const kept = [...x.shape.keys()].filter((axis) => !axes.includes(axis));
  return tf.reshape(
    ops.transpose(x, [...kept, ...axes]),
    [kept, axes].map((group) => product(group.map((axis) => x.shape[axis]))),
  );
}

function extreme(reduce: typeof ops.max, pick: typeof ops.maximum): OpRule {
  return reduction('bool', (x, axes, { initial }) =>
    typeof initial === 'number' ? cast(pick(reduce(x, axes), initial), x.dtype) : reduce(x, axes),
  );
}

function position(reduce: typeof ops.max): OpRule {
  const first: Reduce = (x, axes) => {
    const rows = rowsOf(x, axes);
    const length = rows.shape[1] as number;
    const isBest = ops.logicalOr(ops.equal(rows, reduce(rows, 1, true)), ops.notEqual(rows, rows));
    return ops.min(ops.where(isBest, tf.range(0, length, 1, 'int32'), length), 1);
  };
  return reduction('int32', first, 'int32');
}

const median: Reduce = (x, axes) => {
  const sorted = sort(rowsOf(x, axes), 1);
  const middle = ((sorted.shape[1] as number) - 1) / 2;
  return tf.mean(ops.gather(sorted, [Math.floor(middle), Math.ceil(middle)], 1), 1);
};

const logSumExp: Reduce = (x, axes) => {
  const largest = ops.stopGradient(ops.max(x, axes, true));
  const shift = ops.where(ops.less(tf.abs(largest), Infinity), largest, 0);
  return tf.add(tf.log(tf.sum(tf.exp(tf.sub(x, shift)), axes, true)), shift);
};

const average: Reduce = (x, axes, _, weights) => {
  if (!weights) return tf.mean(x, axes);
  const placed =
    weights.rank === x.rank
      ? weights
      : tf.reshape(
          weights,
          x.shape.map((length, axis) => (axes.includes(axis) ? length : 1)),
        );
  return tf.div(tf.sum(tf.mul(x, placed), axes, true), tf.sum(placed, axes, true));
};

const norm: Reduce = (x, axes, { ord, axis }) => {
  if (ord === null || (ord === 'fro' && axes.length === 2)) return vectorNorm(x, axes);
  if (typeof ord === 'number' && axes.length === 1) return vectorNorm(x, axes, ord);
  if (typeof ord !== 'number' || axes.length !== 2 || ![1, Infinity].includes(Math.abs(ord))) {
    throw new KerasmithError(
      'UNSUPPORTED',
      `The norm of order ${showValue(ord)} over ${axes.length} axes is not supported`,
    );
  }
  const given = listOf(axis ?? axes).map((each) => positiveAxis(each, x.rank));
  const [summed, compared] = Math.abs(ord) === 1 ? given : given.toReversed();
  return (ord > 0 ? ops.max : ops.min)(tf.sum(absolute(x), summed, true), compared, true);
};

/** An op along one axis, or along the flattened tensor if the axis is null. */
function along(run: (x: tf.Tensor, axis: number) => tf.Tensor, result?: tf.DataType): OpRule {
  return {
    dtype: 'int32',
    spec: ([x], { axis, dtype }: Along) => ({
      shape: axis === null ? [product(x.shape)] : x.shape,
      dtype: result ?? dtypeOf(x, dtype),
    }),
    run: ([x], { axis, dtype }: Along, [{ shape }]) =>
      run(tf.reshape(cast(x, dtype ?? x.dtype), shape), positiveAxis(axis ?? 0, shape.length)),
  };
}

export const REDUCTIONS: OpRules = {
  Sum: reduction('int32', (x, axes) => throughFloat([x], ([values]) => tf.sum(values, axes))),
  Prod: reduction('int32', (x, axes) => throughFloat([x], ([values]) => tf.prod(rowsOf(values, axes), 1))),
  Mean: reduction('float32', (x, axes) => tf.mean(x, axes)),
  Var: reduction('float32', (x, axes) => ops.moments(x, axes).variance),
  Std: reduction('float32', (x, axes) => tf.sqrt(ops.moments(x, axes).variance)),
  Median: reduction('float32', median),
  Average: reduction('float32', average),
  Logsumexp: reduction('float32', logSumExp),
  Norm: reduction('float32', norm),
  'Max Amax': extreme(ops.max, ops.maximum),
  'Min Amin': extreme(ops.min, ops.minimum),
  Ptp: reduction('int32', (x, axes) =>
    throughFloat([x], ([values]) => tf.sub(ops.max(values, axes), ops.min(values, axes))),
  ),
  Argmax: position(ops.max),
  Argmin: position(ops.min),
  All: reduction('bool', (x, axes) => ops.all(x, axes), 'bool'),
  Any: reduction('bool', (x, axes) => ops.any(x, axes), 'bool'),
  CountNonzero: reduction('bool', (x, axes) => cast(vectorNorm(x, axes, 0), 'int32'), 'int32'),
  Cumsum: along((x, axis) => throughFloat([x], ([values]) => runningSum(values, axis))),
  Cumprod: along((x, axis) => throughFloat([x], ([values]) => runningProduct(values, axis))),
  Sort: along(sort),
  Argsort: along(argsort, 'int32'),
  Moments: {
    dtype: 'float32',
    spec: ([x], { axes, keepdims }: { axes: ops.Axes; keepdims: boolean }) =>
      Array<Spec>(2).fill(shaped(x, reducedDims(x.shape, axes, keepdims))),
    run: ([x], { axes, keepdims }: { axes: ops.Axes; keepdims: boolean }) => {
      const { mean, variance } = ops.moments(x, axes, keepdims);
      return [mean, variance];
    },
  },
  TopK: {
    dtype: 'int32',
    spec: ([x], { k }: { k: number }) => {
      if ((x.shape.at(-1) ?? -1) < k) throw misfit(`Expected a last axis of ${k} or more`, x.shape);
      const shape = x.shape.with(-1, k);
      return [shaped(x, shape), { shape, dtype: 'int32' }];
    },
    run: ([x], _, [{ shape }]) => {
      const indices = ops.slice(argsort(x, -1, true), [], shape);
      return [takeAlongAxis(x, indices, -1), indices];
    },
  },
  Diff: {
    dtype: 'bool',
    spec: ([x], { n, axis }: { n: number; axis: number }) => {
      const each = positiveAxis(axis, x.shape.length);
      return shaped(x, x.shape.with(each, Math.max(0, x.shape[each] - n)));
    },
    run: ([x], { n, axis }: { n: number; axis: number }) => {
      const part = (y: tf.Tensor, slice: ops.Slice): tf.Tensor =>
        ops.stridedSlice(y, y.shape.map((): ops.Slice => ({})).with(axis, slice));
      let result = x;
      for (let order = 0; order < Math.min(n, x.shape.at(axis) ?? 0); order++) {
        result = throughFloat([result], ([y]) => tf.sub(part(y, { start: 1 }), part(y, { stop: -1 })));
      }
      return result;
    },
  },
};
