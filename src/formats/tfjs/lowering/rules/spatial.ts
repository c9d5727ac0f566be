// What convolutions, poolings and image layers share. All run channels-last, the only format that tfjs always gets right.
import { moveAxis } from '../primitives.js';
import type { Step } from '../step.js';
import { type Dims, dimsOf, type Value } from '../value.js';

export const spatialRank = (className: string): number => Number(/(\d)D/.exec(className)?.[1]);

export function sizesOf(given: unknown, rank: number): number[] {
  return (Array.isArray(given) ? given : Array(rank).fill(given)).map(Number);
}

export function inChannelsLast({ to, config }: Step, x: Value, change: (x: Value) => Value): Value {
  if (config.data_format !== 'channels_first') return change(x);
  const result = change(moveAxis(to, x, 0, dimsOf(x).length - 1));
  return moveAxis(to, result, dimsOf(result).length - 1, 0);
}

export function slidDims(space: Dims, window: readonly number[], strides: readonly number[], padding: unknown): Dims {
  return space.map(
    (size, axis) => size && Math.ceil((padding === 'same' ? size : size - window[axis] + 1) / strides[axis]),
  );
}

/** In three dimensions, tfjs's "same" shifts a window that is smaller than its stride. */
export const misplacesWindow = (window: readonly number[], strides: readonly number[], padding: unknown): boolean =>
  window.length === 3 && padding === 'same' && window.some((size, axis) => size < strides[axis]);

export const inAllRanks = (...patterns: string[]): string =>
  patterns.flatMap((pattern) => [1, 2, 3].map((rank) => pattern.replace('#', `${rank}D`))).join(' ');
