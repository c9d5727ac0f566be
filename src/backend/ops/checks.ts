import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../common/errors.js';

export type Axes = number | readonly number[] | null;

export function shapeMismatch(reason: string): KerasmithError {
  return new KerasmithError('SHAPE_MISMATCH', reason);
}

export function showShape(shape: readonly number[]): string {
  return `[${shape.join(', ')}]`;
}

/** `axis` counted from the front. */
export function positiveAxis(axis: number, rank: number): number {
  if (!Number.isInteger(axis) || axis < -rank || axis >= rank) {
    throw shapeMismatch(`A tensor of rank ${rank} has no axis ${axis}`);
  }
  return axis < 0 ? axis + rank : axis;
}

/** `axes` counted from the front and sorted; all of them if none are named. */
export function positiveAxes(axes: Axes | undefined, rank: number): number[] {
  if (axes === undefined || axes === null) return Array.from({ length: rank }, (_, axis) => axis);
  return [...new Set([axes].flat().map((axis) => positiveAxis(axis, rank)))].sort((a, b) => a - b);
}

export function asFloat(x: tf.Tensor): tf.Tensor {
  if (x.dtype === 'string') throw new KerasmithError('INVALID_DATA', 'Expected numbers, but got a tensor of strings');
  return x.dtype === 'float32' ? x : tf.cast(x, 'float32');
}

export function broadcastShape(...shapes: readonly number[][]): number[] {
  const rank = Math.max(...shapes.map((shape) => shape.length));
  return Array.from({ length: rank }, (_, axis) => {
    const lengths = shapes.map((shape) => shape[axis - rank + shape.length] ?? 1).filter((length) => length !== 1);
    if (lengths.some((length) => length !== lengths[0])) {
      throw shapeMismatch(`The shapes ${shapes.map(showShape).join(' and ')} cannot be broadcast together`);
    }
    return lengths[0] ?? 1;
  });
}
