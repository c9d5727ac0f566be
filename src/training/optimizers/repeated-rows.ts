// When a batch looks up a row of an embedding several times, Keras on TensorFlow squares and clips the gradient of each
// look-up before it sums them. Its steps, and the state that it saves, differ markedly from those of the summed gradient.
import * as tf from '@tensorflow/tfjs-core';
import { peek, tensorOf } from '../../backend/kernels/host.js';
import { simdHeap } from '../../backend/kernels/simd/heap.js';
import { type RowGradients, rowsOf, withRows } from '../../backend/row-gradients.js';
import { alias } from '../../backend/tape.js';

type Change = (value: number) => number;

function addRows(table: Float32Array, rows: readonly RowGradients[], change: Change): void {
  for (const { indices, values } of rows) {
    const width = values.length / indices.length;
    for (let row = 0, from = 0; row < indices.length; row++) {
      for (let to = indices[row] * width, end = to + width; to < end; ) table[to++] += change(values[from++]);
    }
  }
}

function sumOfRows(gradient: tf.Tensor, change: Change): tf.Tensor | undefined {
  const rows = rowsOf(gradient);
  if (!rows) return undefined;
  const table = new Float32Array(gradient.size);
  addRows(table, rows, change);
  return tensorOf(table, gradient.shape);
}

export function squareOf(gradient: tf.Tensor): tf.Tensor {
  return sumOfRows(gradient, (value) => value * value) ?? tf.square(gradient);
}

export function absoluteOf(gradient: tf.Tensor): tf.Tensor {
  return sumOfRows(gradient, Math.abs) ?? tf.abs(gradient);
}

function changeRows(gradient: tf.Tensor, change: Change): tf.Tensor | undefined {
  const rows = rowsOf(gradient)?.map(({ indices, values }) => ({ indices, values: values.map(change) }));
  return rows && withRows(sumOfRows(gradient, change) as tf.Tensor, rows);
}

export function scaled(gradient: tf.Tensor, factor: number): tf.Tensor {
  return changeRows(gradient, (value) => value * factor) ?? tf.mul(gradient, factor);
}

export function clamped(gradient: tf.Tensor, limit: number): tf.Tensor {
  return (
    changeRows(gradient, (value) => Math.min(Math.max(value, -limit), limit)) ?? tf.clipByValue(gradient, -limit, limit)
  );
}

/**
 * Lets a fused kernel, which squares the summed gradient, serve for a large table. The rows of `meanSquare` are moved
 * beforehand by what that kernel will get wrong, and the gradient comes back without its rows. Where that cannot be
 * done, it comes back as it is.
 */
export function settleRows(gradient: tf.Tensor, meanSquare: tf.Variable, decay: number): tf.Tensor {
  const rows = rowsOf(gradient);
  const heap = rows && decay >= 0.5 ? simdHeap() : undefined;
  if (!rows || !heap) return gradient;
  heap.at(gradient);
  heap.writable(meanSquare);
  const [squares, summed] = [peek(meanSquare), peek(gradient)] as Float32Array[];
  const [share, width] = [(1 - decay) / decay, gradient.size / gradient.shape[0]];
  addRows(squares, rows, (value) => share * value * value);
  for (const row of new Set(rows.flatMap(({ indices }) => [...indices]))) {
    for (let i = row * width; i < (row + 1) * width; i++) squares[i] -= share * summed[i] * summed[i];
  }
  return alias(gradient);
}
