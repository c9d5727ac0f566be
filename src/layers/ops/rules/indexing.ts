import * as tf from '@tensorflow/tfjs-core';
import { positiveAxis } from '../../../backend/ops/checks.js';
import * as ops from '../../../backend/ops/index.js';
import { KerasmithError } from '../../../common/errors.js';
import { showValue } from '../../../common/values.js';
import { ELLIPSIS, Slice } from '../../../config/tagged.js';
import { numbersOf } from '../../plain-values.js';
import { broadcastDims, type Dims, isUnknown, listOf, misfit, product } from '../dims.js';
import { cast, heldDtype, mapOnHost, throughFloat } from '../dtypes.js';
import { type OpRule, type OpRules, type Spec, sameSpec, shaped } from '../rule.js';
import { takeAlongAxis } from '../sorting.js';

/** One item of Python's `x[...]`: a position, a slice, null for a new axis, or an ellipsis. */
export type Index = number | Slice | null | typeof ELLIPSIS;

/** `key` with its ellipsis, stated or implied, spelled out as slices. */
function spelledOut(key: unknown, shape: Dims): (number | Slice | null)[] {
  const items = listOf(key);
  for (const item of items) {
    const parts = item instanceof Slice ? [item.start, item.stop, item.step] : [item];
    if (item === ELLIPSIS || parts.every((part) => part === null || Number.isInteger(part))) continue;
    throw new KerasmithError(
      'INVALID_ARGUMENT',
      `An index is an integer, a Slice of integers, null or ELLIPSIS, not ${showValue(item)}`,
      {
        remedy: 'To index by a tensor or a list, use take.',
      },
    );
  }
  const spare = shape.length - items.filter((item) => item !== null && item !== ELLIPSIS).length;
  const gap = items.includes(ELLIPSIS) ? items.indexOf(ELLIPSIS) : items.length;
  if (spare < 0 || items.lastIndexOf(ELLIPSIS) > gap)
    throw misfit('Expected an axis for each index, and one ellipsis at most', shape);
  return items.toSpliced(gap, 1, ...Array<Slice>(spare).fill(new Slice())) as (number | Slice | null)[];
}

function sliceLength({ start, stop, step }: Slice, length: number): number {
  const stride = step ?? 1;
  if (stride === 0) throw new KerasmithError('INVALID_ARGUMENT', "A slice's step cannot be 0");
  const [low, high] = stride > 0 ? [0, length] : [-1, length - 1];
  const [first, end] = [start, stop].map((bound, side) =>
    bound === null
      ? stride > 0 === (side === 0)
        ? low
        : high
      : Math.min(high, Math.max(low, bound < 0 ? bound + length : bound)),
  );
  return isUnknown(length) ? length : Math.max(0, Math.ceil((end - first) / stride));
}

interface Encoding {
  numClasses: number;
  axis: number;
  dtype: string | null;
}

function oneHotSpec([x]: Spec[], { numClasses, axis, dtype }: Encoding): Spec {
  return {
    shape: x.shape.toSpliced(positiveAxis(axis, x.shape.length + 1), 0, numClasses),
    dtype: heldDtype(dtype ?? 'float32'),
  };
}

function oneHot(x: tf.Tensor, { numClasses, axis, dtype }: Encoding): tf.Tensor {
  const along = positiveAxis(axis, x.rank + 1);
  const classes = tf.reshape(tf.range(0, numClasses, 1, 'int32'), x.shape.map(() => 1).toSpliced(along, 0, numClasses));
  return cast(ops.equal(tf.reshape(cast(x, 'int32'), x.shape.toSpliced(along, 0, 1)), classes), dtype ?? 'float32');
}

/** For each value, how many of the ascending `boundaries` are at or below it. */
export function digitize(x: tf.Tensor, boundaries: ArrayLike<number>): tf.Tensor {
  return mapOnHost([x], 'int32', (value) => {
    let [low, high] = [0, boundaries.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (value < boundaries[middle]) high = middle;
      else low = middle + 1;
    }
    return low;
  });
}

function triangle(keeps: typeof ops.less): OpRule {
  return {
    dtype: 'bool',
    spec: sameSpec,
    run: ([x], { k }: { k: number }) => {
      if (x.rank < 2) throw misfit('Expected matrices', x.shape);
      const [rows, columns] = x.shape.slice(-2);
      return ops.where(keeps(tf.range(0, columns), tf.reshape(tf.range(k, k + rows), [rows, 1])), x, false);
    },
  };
}

interface Diagonal {
  offset: number;
  axis1: number;
  axis2: number;
}

function diagonalPlan(
  shape: Dims,
  { offset, axis1, axis2 }: Diagonal,
): { order: number[]; others: Dims; length: number } {
  const pair = [axis1, axis2].map((axis) => positiveAxis(axis, shape.length));
  const kept = [...shape.keys()].filter((axis) => !pair.includes(axis));
  const length = Math.max(0, Math.min(shape[pair[0]] + Math.min(0, offset), shape[pair[1]] - Math.max(0, offset)));
  return { order: [...kept, ...pair], others: kept.map((axis) => shape[axis]), length };
}

function diagonal(x: tf.Tensor, args: Diagonal): tf.Tensor {
  const { order, others, length } = diagonalPlan(x.shape, args);
  const [rows, columns] = order.slice(-2).map((axis) => x.shape[axis]);
  const start = args.offset < 0 ? -args.offset * columns : args.offset;
  const picks = Array.from({ length }, (_, i) => start + i * (columns + 1));
  return ops.gather(tf.reshape(ops.transpose(x, order), [...others, rows * columns]), picks, -1);
}

export const INDEXING: OpRules = {
  GetItem: {
    operands: 1,
    spec: ([x], { key }: { key: unknown }) => {
      let axis = 0;
      const shape = spelledOut(key, x.shape).flatMap((item) => {
        if (item === null) return [1];
        const length = x.shape[axis++];
        if (item instanceof Slice) return [sliceLength(item, length)];
        if (item >= length || item < -length)
          throw misfit(`Expected room for the index ${item} on axis ${axis - 1}`, x.shape);
        return [];
      });
      return shaped(x, shape);
    },
    run: ([x], { key }: { key: unknown }, [{ shape }]) => {
      const items = spelledOut(key, x.shape).filter((item) => item !== null);
      const slices = items.map((item) => (typeof item === 'number' ? new Slice(item, item + 1 || null) : item));
      return tf.reshape(ops.stridedSlice(x, slices), shape);
    },
  },
  Slice: {
    operands: 1,
    spec: ([x], { shape, startIndices }: { shape: (number | null)[]; startIndices: unknown }) => {
      if (shape?.length !== x.shape.length)
        throw misfit(`Expected an axis for each length of ${showValue(shape)}`, x.shape);
      const starts: unknown[] = Array.isArray(startIndices) ? startIndices : [];
      const rest = (axis: number): number =>
        typeof starts[axis] === 'number' ? x.shape[axis] - starts[axis] : Number.NaN;
      return shaped(
        x,
        shape.map((length, axis) => (length === null || length === -1 ? rest(axis) : length)),
      );
    },
    run: ([x], { shape, startIndices }: { shape: number[]; startIndices: unknown }) =>
      ops.slice(x, numbersOf(startIndices, 'startIndices').values, shape),
  },
  Take: {
    dtype: 'unchanged',
    spec: ([x, indices], { axis }: { axis: number | null }) =>
      shaped(
        x,
        axis === null ? indices.shape : x.shape.toSpliced(positiveAxis(axis, x.shape.length), 1, ...indices.shape),
      ),
    run: ([x, indices], { axis }: { axis: number | null }) =>
      ops.gather(axis === null ? tf.reshape(x, [x.size]) : x, indices, axis ?? 0),
  },
  TakeAlongAxis: {
    dtype: 'unchanged',
    spec: ([x, indices], { axis }: { axis: number | null }) => {
      const shape = axis === null ? [product(x.shape)] : x.shape;
      if (shape.length !== indices.shape.length)
        throw misfit('Expected values and indices of one rank', shape, indices.shape);
      return shaped(x, broadcastDims([shape.with(positiveAxis(axis ?? 0, shape.length), 1), indices.shape]));
    },
    run: ([x, indices], { axis }: { axis: number | null }) =>
      takeAlongAxis(axis === null ? tf.reshape(x, [x.size]) : x, indices, axis ?? 0),
  },
  OneHot: { dtype: 'int32', spec: oneHotSpec, run: ([x], args: Encoding) => oneHot(x, args) },
  MultiHot: {
    dtype: 'int32',
    spec: (xs, args: Encoding) => {
      const encoded = oneHotSpec(xs, args);
      return shaped(encoded, encoded.shape.toSpliced(xs[0].shape.length > 1 ? 1 : 0, 1));
    },
    run: ([x], args: Encoding) => ops.max(oneHot(x, args), x.rank > 1 ? 1 : 0),
  },
  Digitize: {
    dtype: 'int32',
    spec: ([x]) => ({ ...x, dtype: 'int32' }),
    run: ([x, bins]) => digitize(x, bins.dataSync()),
  },
  Tril: triangle(ops.lessEqual),
  Triu: triangle(ops.greaterEqual),
  Diagonal: {
    spec: ([x], args: Diagonal) => {
      const { others, length } = diagonalPlan(x.shape, args);
      return shaped(x, [...others, length]);
    },
    run: ([x], args: Diagonal) => diagonal(x, args),
  },
  Trace: {
    dtype: 'int32',
    spec: ([x], args: Diagonal) => shaped(x, diagonalPlan(x.shape, args).others),
    run: ([x], args: Diagonal) => throughFloat([diagonal(x, args)], ([values]) => tf.sum(values, -1)),
  },
};
