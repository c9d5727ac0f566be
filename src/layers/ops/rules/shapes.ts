import * as tf from '@tensorflow/tfjs-core';
import { positiveAxes, positiveAxis } from '../../../backend/ops/checks.js';
import * as ops from '../../../backend/ops/index.js';
import { KerasmithError } from '../../../common/errors.js';
import { numbersOf } from '../../plain-values.js';
import { broadcastDims, type Dims, isUnknown, listOf, misfit, ones, product, sameDims, sumOf } from '../dims.js';
import { type OpRule, type OpRules, type Spec, sameSpec, shaped } from '../rule.js';

type Integers = number | number[];

function reshaping(shapeOf: (shape: Dims, args: never) => Dims): OpRule {
  return { spec: ([x], args) => shaped(x, shapeOf(x.shape, args)), run: ([x], _, [{ shape }]) => tf.reshape(x, shape) };
}

function transposing(orderOf: (axes: number[], args: never) => number[]): OpRule {
  return {
    spec: ([x], args) => {
      const order = orderOf([...x.shape.keys()], args);
      if (order.length !== x.shape.length || new Set(order).size !== order.length)
        throw misfit(`Expected a shape that fits the axes [${order}]`, x.shape);
      return shaped(
        x,
        order.map((axis) => x.shape[axis]),
      );
    },
    run: ([x], args) => ops.transpose(x, orderOf([...x.shape.keys()], args)),
  };
}

const resolved = (axes: Integers, rank: number): number[] => listOf(axes).map((axis) => positiveAxis(axis, rank));

/** Joins tensors along an axis, after giving each the shape that `prepare` makes of its own. */
function joining(prepare: (shape: Dims, args: never) => [shape: Dims, axis: number]): OpRule {
  return {
    spec: (xs, args) => {
      const shapes = xs.map((x) => prepare(x.shape, args)[0]);
      const axis = positiveAxis(prepare(xs[0].shape, args)[1], shapes[0].length);
      const others = sameDims(
        shapes.map((shape) => shape.toSpliced(axis, 1, 0)),
        'Expected shapes that can be joined',
        xs.map((x) => x.shape),
      );
      return shaped(xs[0], others.with(axis, sumOf(shapes.map((shape) => shape[axis]))));
    },
    run: (xs, args, [{ shape }]) => {
      const parts = xs.map((x) => tf.reshape(x, prepare(x.shape, args)[0]));
      return tf.concat(parts, positiveAxis(prepare(xs[0].shape, args)[1], shape.length));
    },
  };
}

interface Splitting {
  indicesOrSections?: Integers;
  num?: number | null;
  axis: number;
}

/** Where each part begins, and where the last one ends. */
function cutsOf(shape: Dims, { indicesOrSections: given, num, axis }: Splitting): number[] {
  const length = shape[positiveAxis(axis, shape.length)];
  if (Array.isArray(given)) return [0, ...given.map((cut) => (cut < 0 ? cut + length : cut)), length];
  const count = given ?? num ?? length;
  if (!(count > 0) || length % count > 0 || (given === undefined && length !== count && !isUnknown(length))) {
    throw misfit(
      `Expected axis ${axis} to divide into ${isUnknown(count) ? 'a known number of' : count} equal parts`,
      shape,
    );
  }
  return Array.from({ length: count + 1 }, (_, part) => (part * length) / count);
}

function splitting(keepsAxis: boolean): OpRule {
  return {
    spec: ([x], args: Splitting) => {
      const cuts = cutsOf(x.shape, args);
      const axis = positiveAxis(args.axis, x.shape.length);
      return cuts
        .slice(1)
        .map((end, i) => shaped(x, x.shape.toSpliced(axis, 1, ...(keepsAxis ? [end - cuts[i]] : []))));
    },
    run: ([x], args: Splitting, results) => {
      const cuts = cutsOf(x.shape, args);
      return results.map(({ shape }, i) => {
        const part = ops.slice(
          x,
          x.shape.map(() => 0).with(args.axis, cuts[i]),
          x.shape.with(args.axis, cuts[i + 1] - cuts[i]),
        );
        return tf.reshape(part, shape);
      });
    },
  };
}

function flipping(axesOf: (args: never) => ops.Axes): OpRule {
  return {
    spec: sameSpec,
    run: ([x], args) => {
      const axes = positiveAxes(axesOf(args), x.rank);
      return ops.stridedSlice(
        x,
        x.shape.map((_, axis) => ({ step: axes.includes(axis) ? -1 : 1 })),
      );
    },
  };
}

function paddingsOf(padWidth: unknown, shape: Dims): number[][] {
  const given = numbersOf(padWidth, 'padWidth');
  const [count, each] = [...ones(2 - given.shape.length), ...given.shape];
  if ((count !== 1 && count !== shape.length) || each > 2)
    throw misfit(`Expected a shape of ${count} axes to pad`, shape);
  return shape.map((_, axis) => [0, each - 1].map((side) => given.values[(axis % count) * each + side]));
}

const flatUnless = (x: Spec, axis: unknown): Dims => (axis === null ? [product(x.shape)] : x.shape);

export const SHAPES: OpRules = {
  Ravel: reshaping((shape) => [product(shape)]),
  Reshape: reshaping((shape, { newshape }: { newshape: Integers }) => {
    const wanted = listOf(newshape);
    const rest = product(shape) / product(wanted.filter((length) => length !== -1));
    const open = wanted.filter((length) => length < 0);
    const fits = isUnknown(rest) || (open.length ? Number.isInteger(rest) : rest === 1);
    if (!fits || sumOf(open) < -1) throw misfit(`Expected a shape that can become [${wanted.join(', ')}]`, shape);
    return wanted.map((length) => (length === -1 ? rest : length));
  }),
  ExpandDims: reshaping((shape, { axis }: { axis: Integers }) =>
    positiveAxes(axis, shape.length + listOf(axis).length).reduce((grown, each) => grown.toSpliced(each, 0, 1), shape),
  ),
  Squeeze: reshaping((shape, { axis }: { axis: ops.Axes }) => {
    if (axis === null) return shape.filter((length) => length !== 1);
    const axes = positiveAxes(axis, shape.length);
    if (axes.some((each) => shape[each] > 1)) throw misfit(`Expected a length of 1 at axis ${axis}`, shape);
    return shape.filter((_, each) => !axes.includes(each));
  }),
  Transpose: transposing((all, { axes }: { axes: number[] | null }) =>
    axes ? resolved(axes, all.length) : all.toReversed(),
  ),
  Swapaxes: transposing((all, { axis1, axis2 }: { axis1: number; axis2: number }) => {
    const [first, second] = resolved([axis1, axis2], all.length);
    return all.with(first, second).with(second, first);
  }),
  Moveaxis: transposing((all, { source, destination }: { source: Integers; destination: Integers }) => {
    const [from, to] = [source, destination].map((axes) => resolved(axes, all.length));
    const staying = all.filter((axis) => !from.includes(axis));
    return all.flatMap((axis) => (to.includes(axis) ? [from[to.indexOf(axis)]] : staying.splice(0, 1)));
  }),
  BroadcastTo: {
    spec: ([x], { shape }: { shape: (number | null)[] }) => {
      // Masks leave this op in graphs with null for the lengths that were unknown.
      const wanted = shape.map((length, axis) => length ?? x.shape.at(axis - shape.length) ?? Number.NaN);
      return shaped(
        x,
        sameDims([wanted, broadcastDims([x.shape, wanted])], 'Expected a shape that broadcasts to the second', [
          x.shape,
          wanted,
        ]),
      );
    },
    run: ([x], _, [{ shape }]) => ops.broadcastTo(x, shape),
  },
  Concatenate: joining((shape, { axis }: { axis: number }) => [shape, axis]),
  Append: joining((shape, { axis }: { axis: number | null }) =>
    axis === null ? [[product(shape)], 0] : [shape, axis],
  ),
  Stack: joining((shape, { axis }: { axis: number }) => [
    shape.toSpliced(positiveAxis(axis, shape.length + 1), 0, 1),
    axis,
  ]),
  Hstack: joining((shape) => [shape, shape.length > 1 ? 1 : 0]),
  Vstack: joining((shape) => [[...ones(2 - shape.length), ...shape], 0]),
  Split: splitting(true),
  Unstack: splitting(false),
  Flip: flipping(({ axis }: { axis: ops.Axes }) => axis),
  Flipud: flipping(() => 0),
  Fliplr: flipping(() => 1),
  Tile: {
    spec: ([x], { repeats }: { repeats: Integers }) => {
      const counts = listOf(repeats);
      const shape = [...ones(counts.length - x.shape.length), ...x.shape];
      return shaped(
        x,
        shape.map((length, axis) => length * (counts.at(axis - shape.length) ?? 1)),
      );
    },
    run: ([x], { repeats }: { repeats: Integers }) => ops.tile(x, listOf(repeats)),
  },
  Repeat: {
    spec: ([x], { repeats, axis }: { repeats: Integers; axis: number | null }) => {
      const [shape, counts] = [flatUnless(x, axis), listOf(repeats)];
      const along = positiveAxis(axis ?? 0, shape.length);
      return shaped(x, shape.with(along, counts.length === 1 ? shape[along] * counts[0] : sumOf(counts)));
    },
    run: ([x], { repeats, axis }: { repeats: Integers; axis: number | null }) =>
      ops.repeat(tf.reshape(x, flatUnless(x, axis)), repeats, axis ?? 0),
  },
  Roll: {
    spec: sameSpec,
    run: ([x], { shift, axis }: { shift: Integers; axis: Integers | null }) => {
      const [shifts, axes] = [listOf(shift), listOf(axis ?? 0)];
      let rolled = tf.reshape(x, flatUnless(x, axis));
      for (let i = 0; i < Math.max(shifts.length, axes.length); i++) {
        const along = positiveAxis(axes[i] ?? axes[0], rolled.rank);
        const length = rolled.shape[along];
        rolled = ops.gather(
          rolled,
          Array.from({ length }, (_, to) => (to - (shifts[i] ?? shifts[0])) % length),
          along,
        );
      }
      return tf.reshape(rolled, x.shape);
    },
  },
  Pad: {
    operands: 1,
    dtype: 'bool',
    spec: ([x], { padWidth }: { padWidth: unknown }) =>
      shaped(
        x,
        paddingsOf(padWidth, x.shape).map((pair, axis) => x.shape[axis] + sumOf(pair)),
      ),
    run: (
      [x],
      { padWidth, mode, constantValues }: { padWidth: unknown; mode: ops.PadMode; constantValues?: unknown },
    ) => {
      const { values } = numbersOf(constantValues ?? 0, 'constantValues');
      if (values.length !== 1)
        throw new KerasmithError('INVALID_ARGUMENT', 'The constantValues of pad must be one number');
      return ops.pad(x, paddingsOf(padWidth, x.shape), mode, values[0]);
    },
  },
};
