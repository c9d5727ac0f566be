// A save need not copy large weights. It shares their buffers, as a clone does, and reads them piece by piece.
import * as tf from '@tensorflow/tfjs-core';
import { simdHeap } from '../backend/kernels/simd/heap.js';
import type { StoredArray } from '../document/stored-array.js';

const SMALLEST_BORROWED = 2 ** 18;

let loans: tf.Variable[] | undefined;

const activeHeap = (): ReturnType<typeof simdHeap> => (tf.getBackend() === 'wasm' ? simdHeap() : undefined);

/** Gives `use` what `describe` makes, whose large arrays are readable only until `use` has finished. */
export async function withBorrowedValues<Described, Result>(
  describe: () => Described,
  use: (described: Described) => Promise<Result>,
): Promise<Result> {
  const outer = loans;
  const own: tf.Variable[] = [];
  try {
    let described: Described;
    loans = own;
    try {
      described = describe();
    } finally {
      loans = outer;
    }
    return await use(described);
  } finally {
    tf.dispose(own);
  }
}

/** The present values of a tensor without a copy, where that is possible and pays. */
export function borrowValues(tensor: tf.Tensor): StoredArray | undefined {
  if (!loans || tensor.dtype !== 'float32' || tensor.size < SMALLEST_BORROWED || !activeHeap()) return undefined;
  const held = tf.variable(tensor, false);
  loans.push(held);
  // The backend may have changed by the time the values are read.
  const view = (): Uint8Array => {
    const onHeap = activeHeap()?.bytesOf(held);
    if (onHeap) return onHeap;
    const { buffer, byteOffset, byteLength } = held.dataSync();
    return new Uint8Array(buffer, byteOffset, byteLength);
  };
  return {
    dtype: 'float32',
    shape: tensor.shape,
    bytes: (start, end) => view().slice(start, end),
    readInto: (target, start) => target.set(view().subarray(start, start + target.length)),
  };
}
