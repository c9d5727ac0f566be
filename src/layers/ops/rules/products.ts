import * as tf from '@tensorflow/tfjs-core';
import { positiveAxis } from '../../../backend/ops/checks.js';
import * as ops from '../../../backend/ops/index.js';
import { broadcastDims, type Dims, listOf, misfit, product, sameDims } from '../dims.js';
import { throughFloat } from '../dtypes.js';
import { type OpRule, type OpRules, shaped } from '../rule.js';

type AxisLists = [number | number[], number | number[]];

const INNER = 'Expected equal lengths on the axes that are summed over';

/** A product that sums over the axes of each operand that `axesOf` names. */
function contraction(axesOf: (ranks: number[], args: never) => AxisLists): OpRule {
  const plan = (shapes: Dims[], args: never): { summed: number[]; kept: number[] }[] =>
    axesOf(
      shapes.map((shape) => shape.length),
      args,
    ).map((axes, side) => {
      const summed = listOf(axes).map((axis) => positiveAxis(axis, shapes[side].length));
      return { summed, kept: [...shapes[side].keys()].filter((axis) => !summed.includes(axis)) };
    });
  const pick = (shape: Dims, axes: number[]): Dims => axes.map((axis) => shape[axis]);
  return {
    dtype: 'bool',
    spec: (xs, args) => {
      const shapes = xs.map((x) => x.shape);
      const sides = plan(shapes, args);
      sameDims(
        sides.map(({ summed }, side) => pick(shapes[side], summed)),
        INNER,
        shapes,
      );
      return shaped(
        xs[0],
        sides.flatMap(({ kept }, side) => pick(shapes[side], kept)),
      );
    },
    run: (xs, args, [{ shape }]) =>
      throughFloat(xs, (floats) => {
        const [a, b] = plan(
          xs.map((x) => x.shape),
          args,
        ).map(({ summed, kept }, side) =>
          tf.reshape(
            ops.transpose(floats[side], [...kept, ...summed]),
            [kept, summed].map((axes) => product(pick(xs[side].shape, axes))),
          ),
        );
        return tf.reshape(ops.matMul(a, b, false, true), shape);
      }),
  };
}

function einsumDims(equation: string, shapes: Dims[]): Dims {
  const [left, right] = equation.replaceAll(' ', '').split('->');
  const terms = left.split(',');
  const lengths = new Map<string, Dims[]>();
  if (terms.length !== shapes.length) throw misfit(`Expected ${terms.length} operands for "${equation}"`, ...shapes);
  for (const [i, term] of terms.entries()) {
    const labels = [...term.replace('...', '.')];
    const hidden = shapes[i].length - labels.length + 1;
    if (labels.includes('.') ? hidden < 0 : hidden !== 1)
      throw misfit(`Expected shapes that fit "${equation}"`, ...shapes);
    const rest = [...shapes[i]];
    for (const label of labels)
      lengths.set(label, [...(lengths.get(label) ?? []), rest.splice(0, label === '.' ? hidden : 1)]);
  }
  const merged = new Map([...lengths].map(([label, seen]) => [label, broadcastDims(seen)]));
  const implied = [...lengths].filter(([label, seen]) => label === '.' || seen.length === 1).map(([label]) => label);
  return [...(right?.replace('...', '.') ?? implied.sort())].flatMap((label) => merged.get(label) ?? []);
}

export const PRODUCTS: OpRules = {
  Matmul: {
    dtype: 'bool',
    spec: ([a, b]) => {
      sameDims([a.shape.slice(-1), b.shape.slice(-2).slice(0, 1)], INNER, [a.shape, b.shape]);
      const batch = broadcastDims([a.shape.slice(0, -2), b.shape.slice(0, -2)]);
      return shaped(a, [...batch, ...a.shape.slice(-2, -1), ...b.shape.slice(1).slice(-1)]);
    },
    run: (xs) => throughFloat(xs, ([a, b]) => ops.matMul(a, b)),
  },
  Dot: contraction(([a, b]) => (a && b ? [-1, Math.max(0, b - 2)] : [[], []])),
  Inner: contraction(([a, b]) => (a && b ? [-1, -1] : [[], []])),
  Tensordot: contraction((_, { axes }: { axes: number | AxisLists }) => {
    if (typeof axes !== 'number') return axes;
    const leading = Array.from({ length: axes }, (_, axis) => axis);
    return [leading.map((axis) => axis - axes), leading];
  }),
  Outer: {
    dtype: 'bool',
    spec: ([a, b]) => shaped(a, [product(a.shape), product(b.shape)]),
    run: (xs) => throughFloat(xs, ([a, b]) => tf.mul(tf.reshape(a, [a.size, 1]), tf.reshape(b, [1, b.size]))),
  },
  Einsum: {
    dtype: 'bool',
    spec: (xs, { subscripts }: { subscripts: string }) =>
      shaped(
        xs[0],
        einsumDims(
          subscripts,
          xs.map((x) => x.shape),
        ),
      ),
    run: (xs, { subscripts }: { subscripts: string }) =>
      throughFloat(xs, (floats) => ops.einsum(subscripts, ...floats)),
  },
};
