// Lets image code assume a channels-last batch, whatever the caller has.
import * as tf from '@tensorflow/tfjs-core';
import { asChannelsLast } from '../../base/spatial.js';
import { type Dims, misfit } from '../../ops/dims.js';

export type DataFormat = 'channels_last' | 'channels_first' | null;

export function onBatchDims(shape: Dims, format: DataFormat, compute: (batch: Dims) => Dims): Dims {
  if (format !== 'channels_first') return compute(shape);
  const [batch, ...others] = compute([shape[0], ...shape.slice(2), shape[1]]);
  return [batch, ...others.slice(-1), ...others.slice(0, -1)];
}

export function onBatch(x: tf.Tensor, dataFormat: DataFormat, compute: (batch: tf.Tensor) => tf.Tensor): tf.Tensor {
  return asChannelsLast(x, { dataFormat: dataFormat ?? undefined }, compute);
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
