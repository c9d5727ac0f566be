// Lets image code assume a channels-last batch, whatever the caller has.
import * as tf from '@tensorflow/tfjs-core';
import { transpose } from '../../../backend/ops/index.js';
import { type Dims, misfit } from '../../ops/dims.js';

export type DataFormat = 'channels_last' | 'channels_first' | null;

/** Moves the channels of a batch to the end for `compute`, and back in its result. */
function channelsLast<Value>(
  value: Value,
  rank: number,
  reorder: (value: Value, order: number[]) => Value,
  compute: (value: Value) => Value,
): Value {
  const spatial = Array.from({ length: rank - 2 }, (_, axis) => axis + 1);
  return reorder(compute(reorder(value, [0, ...spatial.map((axis) => axis + 1), 1])), [0, rank - 1, ...spatial]);
}

export function onBatch(x: tf.Tensor, format: DataFormat, compute: (batch: tf.Tensor) => tf.Tensor): tf.Tensor {
  return format === 'channels_first' ? channelsLast(x, x.rank, transpose, compute) : compute(x);
}

export function onBatchDims(shape: Dims, format: DataFormat, compute: (batch: Dims) => Dims): Dims {
  if (format !== 'channels_first') return compute(shape);
  return channelsLast(shape, shape.length, (dims, order) => order.map((axis) => dims[axis]), compute);
}

function checkImages(shape: Dims): void {
  if (shape.length !== 3 && shape.length !== 4) throw misfit('Expected an image, or a batch of images', shape);
}

/** Like `onBatch`, for one image too. */
export function onImages(x: tf.Tensor, format: DataFormat, compute: (batch: tf.Tensor) => tf.Tensor): tf.Tensor {
  checkImages(x.shape);
  return x.rank === 4 ? onBatch(x, format, compute) : tf.squeeze(onBatch(tf.expandDims(x, 0), format, compute), [0]);
}

export function onImageDims(shape: Dims, format: DataFormat, compute: (batch: Dims) => Dims): Dims {
  checkImages(shape);
  return shape.length === 4
    ? onBatchDims(shape, format, compute)
    : onBatchDims([1, ...shape], format, compute).slice(1);
}
