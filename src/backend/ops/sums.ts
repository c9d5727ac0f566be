// tfjs transposes to sum over any axes but the last, and multiplies by a tensor of ones for the gradient.
import * as tf from '@tensorflow/tfjs-core';
import { sizeOf } from '../kernels/host.js';
import { kernels } from '../kernels/index.js';
import type { Span } from '../kernels/types.js';
import { differentiable } from '../tape.js';
import { type Axes, asFloat, positiveAxes } from './checks.js';

export function reducedShape(shape: number[], axes: number[], keepDims: boolean): number[] {
  return keepDims
    ? shape.map((length, axis) => (axes.includes(axis) ? 1 : length))
    : shape.filter((_, axis) => !axes.includes(axis));
}

/** Each of the two kernels is the other's gradient. */
function along(kernel: 'sum' | 'spread', x: tf.Tensor, span: Span, shape: number[]): tf.Tensor {
  const forward = (): tf.Tensor => kernels()[kernel](asFloat(x), span, shape);
  return differentiable(kernel, [x], forward, (dy) => [
    () => along(kernel === 'sum' ? 'spread' : 'sum', dy, span, x.shape),
  ]);
}

/** Takes the last run of neighbouring axes first, then the others. */
function reduce(x: tf.Tensor, axes: number[], keepDims: boolean, average: boolean): tf.Tensor {
  const run = axes.filter((axis, i) => axis - i === axes[axes.length - 1] - axes.length + 1);
  const [start, end] = [run[0] ?? 0, (run[0] ?? 0) + run.length];
  const length = sizeOf(x.shape.slice(start, end));
  const span = {
    outer: sizeOf(x.shape.slice(0, start)),
    length,
    inner: sizeOf(x.shape.slice(end)),
    divisor: average ? length : 1,
  };
  const reduced = (): tf.Tensor => along('sum', x, span, reducedShape(x.shape, run, keepDims));
  return run.length === axes.length
    ? reduced()
    : tf.tidy(() => reduce(reduced(), axes.slice(0, -run.length), keepDims, average));
}

/** The result is float32. */
export function sum(x: tf.Tensor, axes?: Axes, keepDims = false): tf.Tensor {
  return reduce(x, positiveAxes(axes, x.rank), keepDims, false);
}

export function mean(x: tf.Tensor, axes?: Axes, keepDims = false): tf.Tensor {
  return reduce(x, positiveAxes(axes, x.rank), keepDims, true);
}

/** Undoes a broadcast in a gradient. */
export function sumToShape(dy: tf.Tensor, shape: number[]): tf.Tensor {
  const axes = [...dy.shape.keys()].filter((axis) => shape[axis - dy.rank + shape.length] !== dy.shape[axis]);
  return tf.reshape(axes.length ? sum(dy, axes) : dy, shape);
}
