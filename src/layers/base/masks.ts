import * as tf from '@tensorflow/tfjs-core';
import type { CallArgs } from '../../engine/call-arguments.js';
import { flatten } from '../../engine/nested.js';

/** The mask of a layer's first input. */
export function firstMask({ mask }: CallArgs): tf.Tensor | undefined {
  return (mask && flatten(mask)[0]) ?? undefined;
}

/** `x` with trailing axes of size 1 up to `rank`, so that it broadcasts from the front. */
export function paddedToRank(x: tf.Tensor, rank: number): tf.Tensor {
  return x.rank >= rank ? x : tf.reshape(x, [...x.shape, ...new Array<number>(rank - x.rank).fill(1)]);
}

/** `x` with new axes of size 1 at `position`, up to `rank`. */
export function widenedAt(x: tf.Tensor, position: number, rank: number): tf.Tensor {
  if (x.rank >= rank) return x;
  return tf.reshape(x, x.shape.toSpliced(position, 0, ...new Array<number>(rank - x.rank).fill(1)));
}
