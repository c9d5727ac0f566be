// How our operations join tfjs's gradient tape, without touching its tables of kernels and gradients.
import './setup.js';
import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../common/errors.js';

/** One function for each input. Only those whose gradient is needed get called; each must return a new tensor. */
export type InputGradients = (() => tf.Tensor)[];
/** `inputs` and `outputs` are copies that outlive the caller's tidy scopes: use no other tensors. */
type Backward<Out> = (dy: Out, inputs: tf.Tensor[], outputs: Out) => InputGradients;

/** Another tensor on the same buffer, which the tape knows nothing of. */
export function alias(x: tf.Tensor, shape: number[] = x.shape): tf.Tensor {
  const engine = tf.engine();
  x.throwIfDisposed();
  engine.state.tensorInfo.get(x.dataId)?.backend.incRef(x.dataId);
  return engine.makeTensorFromTensorInfo({ dataId: x.dataId, shape, dtype: x.dtype });
}

/** Runs `compute` hidden from the tape, and frees every tensor it makes but those it returns. */
export function untaped<Result extends tf.TensorContainer>(compute: () => Result): Result {
  const engine = tf.engine();
  const { state } = engine;
  let result: Result | undefined;
  state.kernelDepth++;
  engine.startScope();
  try {
    result = compute();
    return result;
  } finally {
    state.kernelDepth--;
    const made = state.activeScope.track;
    if (made.length === 1 && made[0] === result) {
      // The usual case, in which tfjs's search of the result for tensors would cost more than a small kernel.
      state.scopeStack.pop();
      state.activeScope = state.scopeStack[state.scopeStack.length - 1] ?? null;
      state.activeScope?.track.push(made[0]);
      made[0].scopeId = state.activeScope?.id;
    } else engine.endScope(result);
  }
}

export function isRecording(): boolean {
  const { state } = tf.engine();
  return state.gradientDepth > 0 && state.kernelDepth === 0;
}

function record(
  name: string,
  inputs: tf.Tensor[],
  outputs: tf.Tensor[],
  backward: Backward<(tf.Tensor | null)[]>,
): void {
  const { state } = tf.engine();
  const saved: tf.Tensor[] = [];
  state.activeTape.push({
    id: state.nextTapeNodeId++,
    kernelName: name,
    inputs: inputs as unknown as tf.NamedTensorMap,
    outputs,
    saved,
    gradient: (dys) =>
      backward(dys, saved.slice(0, inputs.length), saved.slice(inputs.length)) as unknown as Record<
        string,
        () => tf.Tensor
      >,
  });
  // A gradient of this gradient has to find its way back through the copies.
  const copy = state.gradientDepth > 1 ? tf.clone : alias;
  for (const tensor of inputs) saved.push(tf.keep(copy(tensor)));
  for (const tensor of outputs) saved.push(tf.keep(copy(tensor)));
}

/** An operation with a gradient of its own. `forward` must return a new tensor. */
export function differentiable(
  name: string,
  inputs: tf.Tensor[],
  forward: () => tf.Tensor,
  backward: Backward<tf.Tensor>,
): tf.Tensor {
  const y = untaped(forward);
  if (y.dtype === 'float32' && isRecording()) {
    record(name, inputs, [y], ([dy], saved, [output]) => backward(dy as tf.Tensor, saved, output as tf.Tensor));
  }
  return y;
}

/** Likewise with several outputs. The gradient of one that is not used arrives as null. */
export function differentiableMany(
  name: string,
  inputs: tf.Tensor[],
  forward: () => tf.Tensor[],
  backward: (dys: (tf.Tensor | null)[], inputs: tf.Tensor[], outputs: tf.Tensor[]) => InputGradients,
): tf.Tensor[] {
  const ys = untaped(forward);
  if (isRecording()) record(name, inputs, ys, backward as Backward<(tf.Tensor | null)[]>);
  return ys;
}

/** A kernel inside a gradient that has no gradient itself. Asking for one is an error, rather than a silent zero. */
export function lastDerivative(name: string, inputs: tf.Tensor[], compute: () => tf.Tensor): tf.Tensor {
  return differentiable(name, inputs, compute, () => {
    throw new KerasmithError('UNSUPPORTED', `${name} cannot be differentiated twice`);
  });
}
