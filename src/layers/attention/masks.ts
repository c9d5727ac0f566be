import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';

/** `[1, queries, keys]`: lets each query see the keys from `behind` steps before it to `ahead` steps after it. */
export function bandMask([queries, keys]: number[], behind: number, ahead: number): tf.Tensor {
  const allowed = new Uint8Array(queries * keys);
  for (let query = 0; query < queries; query++) {
    const [first, end] = [Math.max(0, query - behind), Math.min(keys, query + ahead + 1)];
    if (first < end) allowed.fill(1, query * keys + first, query * keys + end);
  }
  return tf.tensor(allowed, [1, queries, keys], 'bool');
}

/** What all of the masks that are there allow. */
export function allOf(masks: (tf.Tensor | null | undefined)[]): tf.Tensor | undefined {
  const present = masks.filter((mask) => mask !== null && mask !== undefined);
  return present.length ? present.reduce((a, b) => ops.logicalAnd(a, b)) : undefined;
}
