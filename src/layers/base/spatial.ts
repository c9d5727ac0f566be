// Shapes and tensors with a batch, spatial axes and channels, in either data format.
import type * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import type { Declaration } from '../../config/declaration.js';
import { type Shape, showShape } from '../../engine/specs.js';
import { expectRank, mismatch } from './inputs.js';

export interface Formatted {
  readonly dataFormat?: 'channels_last' | 'channels_first';
}

export interface Window {
  readonly strides: readonly number[];
  readonly padding: ops.Padding;
  readonly dilationRate?: readonly number[];
}

export const isChannelsFirst = ({ dataFormat }: Formatted): boolean => dataFormat === 'channels_first';
export const channelAxisOf = (format: Formatted): number => (isChannelsFirst(format) ? 1 : -1);

/** The 2 of Conv2D. */
export function spatialRankOf(layer: object): number {
  const { name } = Reflect.get(layer.constructor, 'declaration') as Declaration;
  return Number(/(\d)D/.exec(name)?.[1]);
}

export function spatialAxesOf(rank: number, format: Formatted): number[] {
  return Array.from({ length: rank }, (_, i) => i + (isChannelsFirst(format) ? 2 : 1));
}

/** `shape` with each known spatial size changed, and with `channels` if given. A size must stay above 0. */
export function resized(
  shape: Shape,
  rank: number,
  format: Formatted,
  change: (size: number, dimension: number) => number,
  channels?: number | null,
): Shape {
  expectRank(shape, rank + 2);
  const result = channels === undefined ? [...shape] : shape.with(channelAxisOf(format), channels);
  for (const [dimension, axis] of spatialAxesOf(rank, format).entries()) {
    const size = shape[axis];
    if (size === null) continue;
    const changed = change(size, dimension);
    if (changed <= 0) {
      throw mismatch(
        `Nothing is left of axis ${axis} of the input ${showShape(shape)}`,
        "Use a larger input, or a smaller window, stride or cropping, or padding: 'same'.",
      );
    }
    result[axis] = changed;
  }
  return result;
}

export function spanOf(size: number, dilation = 1): number {
  return (size - 1) * dilation + 1;
}

/** For `resized`: how many positions a window of `sizes` takes. */
export function positionsOf(sizes: readonly number[], window: Window): (size: number, dimension: number) => number {
  return (size, dimension) => {
    const lost = window.padding === 'valid' ? spanOf(sizes[dimension], window.dilationRate?.[dimension]) - 1 : 0;
    return Math.ceil((size - lost) / window.strides[dimension]);
  };
}

export function toChannelsLast(x: tf.Tensor, format: Formatted): tf.Tensor {
  return isChannelsFirst(format) && x.rank > 2 ? ops.transpose(x, [0, ...spatialAxesOf(x.rank - 2, format), 1]) : x;
}

/** Runs a channels-last computation on a tensor of either format. */
export function asChannelsLast(x: tf.Tensor, format: Formatted, compute: (x: tf.Tensor) => tf.Tensor): tf.Tensor {
  const y = compute(toChannelsLast(x, format));
  return isChannelsFirst(format) ? ops.transpose(y, [0, -1, ...spatialAxesOf(y.rank - 2, {})]) : y;
}
