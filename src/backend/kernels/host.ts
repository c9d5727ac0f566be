import type { BackendWasm } from '@tensorflow/tfjs-backend-wasm';
import * as tf from '@tensorflow/tfjs-core';

/** A tensor's numbers. They may be its own buffer, so never write to them. */
export function floatsOf(x: tf.Tensor): Float32Array {
  return x.dataSync() as Float32Array;
}

/** A tensor's values, without a copy if possible. They are good only until the next tensor is made or moved. */
export function peek(x: tf.Tensor): tf.backend_util.BackendValues {
  const engine = tf.engine();
  x.throwIfDisposed();
  const owner = x.dtype === 'string' ? undefined : engine.state.tensorInfo.get(x.dataId)?.backend;
  if (owner && owner === engine.registry.wasm) return (owner as BackendWasm).typedArrayFromHeap(x);
  // tfjs-node copies a tensor out for each read, unless it is handed the copy to keep.
  if (owner && owner === engine.registry.tensorflow && x.size > 4096) engine.moveData(owner, x.dataId);
  return engine.readSync(x.dataId);
}

/** A tensor that takes over `values`, without the checks and copies of `tf.tensor`. */
export function tensorOf(
  values: tf.backend_util.BackendValues,
  shape: number[],
  dtype: tf.DataType = 'float32',
): tf.Tensor {
  return tf.engine().makeTensor(values as tf.TypedArray, shape, dtype);
}

/** A tensor whose every value `fill` writes, on wasm straight into its buffer. `fill` must make no tensor. */
export function filledTensor(shape: number[], dtype: tf.DataType, fill: (values: tf.TypedArray) => void): tf.Tensor {
  const engine = tf.engine();
  if (engine.backendName !== 'wasm' || dtype === 'string') {
    const values = tf.util.getArrayFromDType(dtype, sizeOf(shape)) as tf.TypedArray;
    fill(values);
    return tensorOf(values, shape, dtype);
  }
  const backend = engine.backend as BackendWasm;
  const info = backend.makeOutput(shape, dtype);
  fill(backend.typedArrayFromHeap(info) as tf.TypedArray);
  return engine.makeTensorFromTensorInfo(info);
}

export function sizeOf(shape: readonly number[]): number {
  let size = 1;
  for (const length of shape) size *= length;
  return size;
}
