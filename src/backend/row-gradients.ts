// TensorFlow gives a table that is only looked up in a gradient for each look-up. Ours is their sum, with them attached.
import type * as tf from '@tensorflow/tfjs-core';

/** One row of `values` for each index. An index may repeat. */
export interface RowGradients {
  indices: Int32Array;
  values: Float32Array;
}

const rowsByGradient = new WeakMap<tf.Tensor, readonly RowGradients[]>();

/** What a gradient is the sum of, if all of it comes from look-ups in a variable. */
export function rowsOf(gradient: tf.Tensor): readonly RowGradients[] | undefined {
  return rowsByGradient.get(gradient);
}

/** Attaches to `gradient` the rows of all the `parts` that it is the sum of, if each has some. */
export function inheritRows(gradient: tf.Tensor, ...parts: tf.Tensor[]): tf.Tensor {
  return parts.every(rowsOf)
    ? withRows(
        gradient,
        parts.flatMap((part) => rowsOf(part) ?? []),
      )
    : gradient;
}

export function withRows(gradient: tf.Tensor, rows: readonly RowGradients[]): tf.Tensor {
  rowsByGradient.set(gradient, rows);
  return gradient;
}
