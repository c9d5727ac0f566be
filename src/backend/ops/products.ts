import * as tf from '@tensorflow/tfjs-core';
import { sizeOf } from '../kernels/host.js';
import { kernels } from '../kernels/index.js';
import type { Finish, FusedActivation, Product } from '../kernels/types.js';
import { differentiable, type InputGradients } from '../tape.js';
import { activationGradient } from './activations.js';
import { asFloat, broadcastShape, shapeMismatch, showShape } from './checks.js';
import { broadcastTo } from './indexing.js';
import { sum } from './sums.js';

/** An operation on two tensors followed by a bias and an activation, all done by one kernel. */
export function withFinish(
  name: string,
  [a, b]: [tf.Tensor, tf.Tensor],
  { bias, activation = 'linear' }: Finish,
  forward: (a: tf.Tensor, b: tf.Tensor, finish: Finish) => tf.Tensor,
  backward: (dy: tf.Tensor, a: tf.Tensor, b: tf.Tensor) => InputGradients,
): tf.Tensor {
  return differentiable(
    name,
    bias ? [a, b, bias] : [a, b],
    () => forward(asFloat(a), asFloat(b), { bias: bias && asFloat(bias), activation }),
    (dy, inputs, y) => {
      const inner = activationGradient(dy, y, activation);
      const biasGradient = (): tf.Tensor => sum(inner, [...y.shape.keys()].slice(0, -1));
      return [...backward(inner, asFloat(inputs[0]), asFloat(inputs[1])), biasGradient];
    },
  );
}

export function checkBias(bias: tf.Tensor | null | undefined, channels: number): void {
  if (bias && (bias.rank !== 1 || bias.size !== channels)) {
    throw shapeMismatch(`A bias of shape ${showShape(bias.shape)} does not fit ${channels} outputs`);
  }
}

function product(a: tf.Tensor, b: tf.Tensor, shape: Product, finish: Finish = {}): tf.Tensor {
  const { batch, rows, inner, columns, transposeA, transposeB } = shape;
  const times = (
    left: tf.Tensor,
    right: tf.Tensor,
    [m, k, n]: number[],
    [first, second]: boolean[],
    like: tf.Tensor,
  ): tf.Tensor =>
    product(left, right, {
      batch,
      rows: m,
      inner: k,
      columns: n,
      transposeA: first,
      transposeB: second,
      outputShape: like.shape,
    });
  return withFinish(
    'product',
    [a, b],
    finish,
    (left, right, last) => kernels().product(left, right, shape, last),
    (dy, left, right) => [
      () =>
        transposeA
          ? times(right, dy, [inner, columns, rows], [transposeB, true], left)
          : times(dy, right, [rows, columns, inner], [false, !transposeB], left),
      () =>
        transposeB
          ? times(dy, left, [columns, rows, inner], [true, transposeA], right)
          : times(left, dy, [inner, rows, columns], [!transposeA, false], right),
    ],
  );
}

/** `activation(x · kernel + bias)` over the last axis of `x`, which may have any rank. */
export function dense(
  x: tf.Tensor,
  kernel: tf.Tensor,
  bias?: tf.Tensor | null,
  activation?: FusedActivation,
): tf.Tensor {
  const [inner, columns] = kernel.shape as number[];
  if (kernel.rank !== 2 || x.shape.at(-1) !== inner) {
    throw shapeMismatch(
      `Inputs of shape ${showShape(x.shape)} do not fit a kernel of shape ${showShape(kernel.shape)}`,
    );
  }
  checkBias(bias, columns);
  const leading = x.shape.slice(0, -1);
  const outputShape = [...leading, columns];
  const shape = { batch: 1, rows: sizeOf(leading), inner, columns, transposeA: false, transposeB: false, outputShape };
  return product(x, kernel, shape, { bias, activation });
}

/** The matrix product over the last two axes, as NumPy's: leading axes broadcast, and a vector may be on either side. */
export function matMul(a: tf.Tensor, b: tf.Tensor, transposeA = false, transposeB = false): tf.Tensor {
  const sides = (x: tf.Tensor, swap: boolean): number[] => (swap ? x.shape.slice(-2).reverse() : x.shape.slice(-2));
  const [rows, inner] = a.rank === 1 ? [1, a.size] : sides(a, transposeA);
  const [depth, columns] = b.rank === 1 ? [b.size, 1] : sides(b, transposeB);
  if (inner === undefined || inner !== depth) {
    throw shapeMismatch(`Matrices of shapes ${showShape(a.shape)} and ${showShape(b.shape)} cannot be multiplied`);
  }
  const leading = broadcastShape(a.shape.slice(0, -2), b.shape.slice(0, -2));
  const outputShape = [...leading, ...(a.rank === 1 ? [] : [rows]), ...(b.rank === 1 ? [] : [columns])];
  const shape = { batch: sizeOf(leading), rows, inner, columns, transposeA, transposeB, outputShape };
  if (!transposeA && b.size === inner * columns) return product(a, b, { ...shape, batch: 1, rows: shape.batch * rows });
  const spread = (x: tf.Tensor): tf.Tensor => broadcastTo(x, [...leading, ...x.shape.slice(-2)]);
  return tf.tidy(() => product(spread(a), spread(b), shape));
}
