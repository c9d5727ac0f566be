import * as tf from '@tensorflow/tfjs-core';
import type { CallArgs } from '../../engine/call-arguments.js';
import { flatten } from '../../engine/nested.js';
import { type Shape, shapesAgree } from '../../engine/specs.js';

/** The mask of a layer's first input. */
export function firstMask({ mask }: CallArgs): tf.Tensor | undefined {
  return (mask && flatten(mask)[0]) ?? undefined;
}

/** Whether a mask or noise of the shape `from` covers `to` by broadcasting, as far as the sizes are known. */
export function broadcastsTo(from: Shape, to: Shape): boolean {
  return (
    from.length <= to.length &&
    from.every((size, axis) => size === 1 || shapesAgree([size], [to[axis + to.length - from.length]]))
  );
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
