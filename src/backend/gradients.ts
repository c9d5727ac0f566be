import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../common/errors.js';
import { tensorOf } from './kernels/host.js';
import { inheritRows } from './row-gradients.js';
import { withCorrections } from './stock-corrections.js';
import { alias } from './tape.js';

type TapeNode = ReturnType<typeof tf.engine>['state']['activeTape'][number];

export interface Gradients {
  value: tf.Tensor;
  /** One for each tensor asked for; null where the value does not depend on it. */
  grads: (tf.Tensor | null)[];
}

/** The ids of the tensors that vary with `xs`. Integers and booleans end a path, so comparisons need no gradient. */
function varyingWith(xs: readonly tf.Tensor[], tape: TapeNode[]): Set<number> {
  const varying = new Set(xs.map((x) => x.id));
  for (const { inputs, outputs } of tape) {
    if (!Object.values(inputs).some((input) => input && varying.has(input.id))) continue;
    for (const output of outputs) if (output.dtype === 'float32') varying.add(output.id);
  }
  return varying;
}

function propagate(
  node: TapeNode,
  dys: (tf.Tensor | null)[],
  varying: Set<number>,
  sums: Map<number, tf.Tensor>,
): void {
  const gradientOf = node.gradient?.(dys as tf.Tensor[]);
  for (const [name, input] of Object.entries(node.inputs)) {
    if (!input || !varying.has(input.id)) continue;
    const gradient = gradientOf?.[name]?.();
    if (!gradient) {
      throw new KerasmithError('UNSUPPORTED', `TensorFlow.js has no gradient for the operation ${node.kernelName}`, {
        remedy: 'Give it one with tf.customGrad, or use other operations.',
      });
    }
    if (!tf.util.arraysEqual(gradient.shape, input.shape)) {
      const shapes = `[${gradient.shape}] for an input of shape [${input.shape}]`;
      throw new KerasmithError('SHAPE_MISMATCH', `The gradient of ${node.kernelName} has the shape ${shapes}`);
    }
    const earlier = sums.get(input.id);
    const sum = earlier
      ? inheritRows(tf.add(earlier, gradient), earlier, gradient)
      : inheritRows(alias(gradient), gradient);
    sums.set(input.id, tf.keep(sum));
    earlier?.dispose();
  }
}

function release(node: TapeNode): void {
  for (const tensor of node.saved ?? []) tensor.dispose();
}

function backward(value: tf.Tensor, xs: readonly tf.Tensor[], tape: TapeNode[]): (tf.Tensor | null)[] {
  const engine = tf.engine();
  const varying = varyingWith(xs, tape);
  const wanted = new Set(xs.map((x) => x.id));
  const sums = new Map<number, tf.Tensor>();
  if (varying.has(value.id)) sums.set(value.id, tensorOf(new Float32Array(value.size).fill(1), value.shape));
  try {
    for (const node of tape.toReversed()) {
      const dys = node.outputs.map(({ id }) => sums.get(id) ?? null);
      if (dys.some(Boolean)) {
        engine.startScope();
        try {
          propagate(node, dys, varying, sums);
        } finally {
          engine.endScope();
        }
      }
      // Freed at once, the memory is still in the processor's cache when the next kernel asks for some.
      release(node);
      for (const [i, { id }] of node.outputs.entries()) if (!wanted.has(id) && sums.delete(id)) dys[i]?.dispose();
    }
    return xs.map(({ id }) => {
      const sum = sums.get(id);
      return sum ? inheritRows(alias(sum), sum) : null;
    });
  } finally {
    for (const sum of sums.values()) sum.dispose();
  }
}

/**
 * The value of `f` and the gradients of its sum. Unlike `tf.variableGrads` this frees memory as it goes and on
 * failure, lets `f` compare differentiated values, and corrects tfjs's wrong gradients.
 * The gradients cannot be differentiated again.
 */
export function gradients(f: () => tf.Tensor, xs: readonly tf.Tensor[]): Gradients {
  const { state } = tf.engine();
  const { activeTape, gradientDepth, kernelDepth } = state;
  const tape: TapeNode[] = [];
  let value: tf.Tensor | undefined;
  try {
    Object.assign(state, { activeTape: tape, gradientDepth: 1, kernelDepth: 0 });
    const y = withCorrections(() => tf.tidy(f));
    value = y;
    Object.assign(state, { activeTape: [], gradientDepth: 0 });
    return { value, grads: withCorrections(() => backward(y, xs, tape)) };
  } catch (error) {
    if (value && !xs.includes(value)) value.dispose();
    throw error;
  } finally {
    Object.assign(state, { activeTape, gradientDepth, kernelDepth });
    for (const node of tape) release(node);
  }
}
