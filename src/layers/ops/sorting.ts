// Orders are found on the host and applied by a gather, so that gradients reach the sorted values.
import * as tf from '@tensorflow/tfjs-core';
import { positiveAxis } from '../../backend/ops/checks.js';
import * as ops from '../../backend/ops/index.js';

const sizeAfter = (shape: number[], axis: number): number => tf.util.sizeFromShape(shape.slice(axis + 1));

/** The positions that sort each line along `axis`. Ties keep their order, and NaN counts as the largest value. */
export function argsort(x: tf.Tensor, axis: number, descending = false): tf.Tensor {
  const along = positiveAxis(axis, x.rank);
  const [length, stride] = [x.shape[along], sizeAfter(x.shape, along)];
  const values = x.dataSync();
  const positions = new Int32Array(x.size);
  const sign = descending ? -1 : 1;
  for (let line = 0; line < x.size / length; line++) {
    const start = Math.floor(line / stride) * stride * length + (line % stride);
    const order = Array.from({ length }, (_, i) => i).sort((i, j) => {
      const [a, b] = [values[start + i * stride], values[start + j * stride]];
      return sign * (a - b || Number(Number.isNaN(a)) - Number(Number.isNaN(b)));
    });
    for (let i = 0; i < length; i++) positions[start + i * stride] = order[i];
  }
  return tf.tensor(positions, x.shape, 'int32');
}

/** Picks along `axis` by `indices`, which has the rank of `x` and broadcasts with it on the other axes. */
export function takeAlongAxis(x: tf.Tensor, indices: tf.Tensor, axis: number): tf.Tensor {
  return tf.tidy(() => {
    const along = positiveAxis(axis, x.rank);
    const others = ops.broadcastShape(x.shape.with(along, 1), indices.shape.with(along, 1));
    const [length, count, stride] = [x.shape[along], indices.shape[along], sizeAfter(others, along)];
    const shape = others.with(along, count);
    const checked = ops.gather(tf.range(0, length, 1, 'int32'), ops.broadcastTo(indices, shape));
    const offsets = Int32Array.from(checked.dataSync()).map(
      (pick, i) => (Math.floor(i / (stride * count)) * length + pick) * stride + (i % stride),
    );
    return tf.reshape(ops.gather(tf.reshape(ops.broadcastTo(x, others.with(along, length)), [-1]), offsets), shape);
  });
}

export function sort(x: tf.Tensor, axis: number, descending = false): tf.Tensor {
  return tf.tidy(() => takeAlongAxis(x, argsort(x, axis, descending), axis));
}
