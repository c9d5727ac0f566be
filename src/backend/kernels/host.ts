import * as tf from '@tensorflow/tfjs-core';

/** A tensor's numbers. They may be its own buffer, so never write to them. */
export function floatsOf(x: tf.Tensor): Float32Array {
  return x.dataSync() as Float32Array;
}

/** A tensor that takes over `values`, without the checks and copies of `tf.tensor`. */
export function tensorOf(
  values: tf.backend_util.BackendValues,
  shape: number[],
  dtype: tf.DataType = 'float32',
): tf.Tensor {
  return tf.engine().makeTensor(values as tf.TypedArray, shape, dtype);
}

export function sizeOf(shape: readonly number[]): number {
  let size = 1;
  for (const length of shape) size *= length;
  return size;
}
