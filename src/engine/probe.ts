import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../common/errors.js';
import type { CallArgs } from './call-arguments.js';
import { callContext } from './context.js';
import { collect, flatten, isTensor, type Nested, packLike, replace } from './nested.js';
import { isSpec, TensorSpec } from './specs.js';
import { checkAllocation } from './weight.js';

type Run = (inputs: unknown, args: CallArgs) => unknown;

/** Two stand-ins for an unknown size beyond the batch. Later pairs serve layers that refuse the earlier ones. */
const SIZE_PAIRS = [
  [32, 64],
  [4, 8],
  [1, 2],
  [128, 256],
];

function runOnZeros(run: Run, given: [unknown, CallArgs], batch: number, size: number): Nested<TensorSpec> {
  const outer = { ...callContext };
  const engine = tf.engine();
  engine.startScope();
  try {
    Object.assign(callContext, { probing: true, training: false, losses: undefined });
    const [inputs, args] = replace(given, isSpec, ({ shape, dtype }) => {
      const sizes = shape.map((known, axis) => known ?? (axis === 0 ? batch : size));
      checkAllocation(sizes, 'a tensor for finding out shapes');
      // The wasm backend cannot fill a tensor with strings.
      return dtype === 'string'
        ? tf.tensor(new Array(tf.util.sizeFromShape(sizes)).fill(''), sizes, dtype)
        : tf.zeros(sizes, dtype);
    }) as [unknown, CallArgs];
    const outputs = run(inputs, { ...args, training: false });
    return replace(outputs, isTensor, ({ shape, dtype }) => new TensorSpec(shape, dtype)) as Nested<TensorSpec>;
  } finally {
    engine.endScope();
    Object.assign(callContext, outer);
  }
}

/** Finds out what a call gives by running it on zeros, twice if a size is unknown: what differs then is unknown too. */
export function probeOutputSpec(run: Run, inputs: unknown, args: CallArgs): Nested<TensorSpec> {
  const shapes = collect([inputs, args], isSpec).map((spec) => spec.shape);
  const pairs = shapes.some((shape) => shape.includes(null, 1)) ? SIZE_PAIRS : SIZE_PAIRS.slice(0, 1);
  let firstError: unknown;
  for (const [small, large] of pairs) {
    try {
      const first = runOnZeros(run, [inputs, args], 2, small);
      if (!shapes.some((shape) => shape.includes(null))) return first;
      const second = flatten(runOnZeros(run, [inputs, args], 3, large));
      const merged = flatten(first).map(({ shape, dtype }, i) => {
        return new TensorSpec(
          shape.map((size, axis) => (size === second[i].shape[axis] ? size : null)),
          dtype,
        );
      });
      return packLike(first, merged);
    } catch (error) {
      firstError ??= error;
      if (error instanceof KerasmithError && error.code === 'LIMIT_EXCEEDED') break;
    }
  }
  throw firstError;
}
