// Moves values of any dtype and rank. Slices, pads, tiles, transposes and gathers differ only in their offsets.
import type * as tf from '@tensorflow/tfjs-core';
import { filledTensor, peek, sizeOf, tensorOf } from './host.js';

/**
 * For each axis of a result and each position on it, what that adds to the index in the source.
 * `OUTSIDE` marks a position that holds padding.
 */
export type Offsets = readonly Int32Array[];
export const OUTSIDE = -1;
/** From this length on, a block copy repays making a view for it. */
const LONG_RUN = 48;

/** Visits the stretches that are contiguous in both the source and the result. */
function forEachRun(offsets: Offsets, visit: (source: number, result: number, length: number) => void): void {
  let [axes, length] = [offsets.length, 1];
  while (axes > 0 && offsets[axes - 1].every((offset, i) => offset === i * length)) length *= offsets[--axes].length;
  const walk = (axis: number, source: number, result: number): void => {
    const steps = offsets[axis];
    for (let i = 0; i < steps.length; i++) {
      if (steps[i] === OUTSIDE) continue;
      if (axis === axes - 1) visit(source + steps[i], (result * steps.length + i) * length, length);
      else walk(axis + 1, source + steps[i], result * steps.length + i);
    }
  };
  if (axes === 0) visit(0, 0, length);
  else walk(0, 0, 0);
}

export function collect(x: tf.Tensor, offsets: Offsets, shape: number[], padding = 0): tf.Tensor {
  x.throwIfDisposed();
  return filledTensor(shape, x.dtype, (result) => {
    const source = peek(x) as tf.TypedArray;
    // Strings are plain arrays of encoded bytes.
    const isText = x.dtype === 'string';
    if (offsets.some((steps) => steps.includes(OUTSIDE))) result.fill(isText ? (new Uint8Array() as never) : padding);
    forEachRun(offsets, (from, to, length) => {
      if (length >= LONG_RUN && !isText) result.set(source.subarray(from, from + length), to);
      else for (let i = 0; i < length; i++) result[to + i] = source[from + i];
    });
  });
}

/** The reverse of `collect`: adds each value to the place where it would have come from. */
export function distribute(x: tf.Tensor, offsets: Offsets, shape: number[]): tf.Tensor {
  const values = peek(x) as tf.TypedArray;
  const sums = x.dtype === 'float32' ? new Float32Array(sizeOf(shape)) : new Int32Array(sizeOf(shape));
  forEachRun(offsets, (to, from, length) => {
    for (let i = 0; i < length; i++) sums[to + i] += values[from + i];
  });
  return tensorOf(sums, shape, x.dtype === 'float32' ? 'float32' : 'int32');
}
