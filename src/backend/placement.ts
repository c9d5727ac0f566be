// Beside tfjs-node, the wasm backend serves as a second device. A call to TensorFlow costs tens of microseconds, and
// moving a value there or back as much as dozens of operations, so only heavy work goes there.
import * as tf from '@tensorflow/tfjs-core';

const MIN_OPERATIONS = 2e7;
const MIN_OPERATIONS_PER_VALUE = 100;
const MIN_PASS_SIZE = 1e5;

/** Arithmetic that gives the same results on both, NaN included. */
const PORTABLE = new Set([tf.Add, tf.Sub, tf.Multiply, tf.RealDiv, tf.Neg, tf.Square, tf.Sqrt, tf.Rsqrt, tf.Reshape]);

const prepared = new WeakSet<tf.KernelBackend>();

export function isHeavyProduct(operations: number, values: number): boolean {
  return operations > MIN_OPERATIONS && operations > MIN_OPERATIONS_PER_VALUE * values;
}

/** Whether `x` is large and in TensorFlow already, so that a pass over it should run there. */
export function isHeavyPass(x: tf.Tensor): boolean {
  return x.size > MIN_PASS_SIZE && tf.engine().state.tensorInfo.get(x.dataId)?.backend === tf.backend();
}

/** Whether a stock kernel that tfjs-node is about to run had better run on wasm. */
export function suitsWasm(kernel: string, inputs: tf.NamedTensorMap): boolean {
  const { backendName, registry } = tf.engine();
  if (backendName !== 'tensorflow' || !registry.wasm || !PORTABLE.has(kernel)) return false;
  return Object.values(inputs).every((x) => x.dtype === 'float32' && x.size > 0 && !isHeavyPass(x));
}

/** Runs one of the kernels above on wasm. `tf.setBackend` would set all kernels up anew each time. */
export function onWasm<Result>(compute: () => Result): Result {
  const engine = tf.engine();
  const [{ backendName, backend }, { wasm }] = [engine, engine.registry];
  if (!prepared.has(wasm)) for (const name of PORTABLE) tf.getKernel(name, 'wasm').setupFunc?.(wasm);
  prepared.add(wasm);
  Object.assign(engine, { backendName: 'wasm', backendInstance: wasm });
  try {
    return compute();
  } finally {
    Object.assign(engine, { backendName, backendInstance: backend });
  }
}
