// Resizing with TensorFlow's numbers. Positions are rounded to float32 where it does so, as that decides ties.
import * as tf from '@tensorflow/tfjs-core';
import { asFloat } from '../../../backend/ops/checks.js';
import * as ops from '../../../backend/ops/index.js';
import { KerasmithError } from '../../../common/errors.js';
import { addTap, noTaps, resample, type Taps } from './resample.js';

export type Interpolation = 'nearest' | 'area' | keyof typeof KERNELS;

export interface ResizeOptions {
  interpolation?: Interpolation;
  antialias?: boolean;
  cropToAspectRatio?: boolean;
  padToAspectRatio?: boolean;
  fillValue?: number;
}

interface Kernel {
  radius: number;
  /** The weight at a distance from 0 to the radius. */
  at(distance: number): number;
}

const sinc = (x: number): number => (x <= 1e-4 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x));
const lanczos = (radius: number): Kernel => ({ radius, at: (x) => sinc(x) * sinc(x / radius) });

/** The cubic splines of Mitchell and Netravali. */
function cubic(b: number, c: number): Kernel {
  const near = (x: number): number => (12 - 9 * b - 6 * c) * x ** 3 + (12 * b + 6 * c - 18) * x ** 2 + 6 - 2 * b;
  const far = (x: number): number =>
    (-b - 6 * c) * x ** 3 + (6 * b + 30 * c) * x ** 2 - (12 * b + 48 * c) * x + 8 * b + 24 * c;
  return { radius: 2, at: (x) => (x < 1 ? near(x) : far(x)) / 6 };
}

const KERNELS = {
  bilinear: { radius: 1, at: (x) => 1 - x },
  bicubic: cubic(0, 0.5),
  mitchellcubic: cubic(1 / 3, 1 / 3),
  lanczos3: lanczos(3),
  lanczos5: lanczos(5),
  gaussian: { radius: 1.5, at: (x) => Math.exp(-2 * x * x) },
} satisfies Record<string, Kernel>;

/** TensorFlow reads its plain bicubic weights from a table with this many steps to a pixel. */
const BICUBIC_STEPS = 1024;

/** Where the middle of output pixel `target` lies in the input. */
const centerOf = (target: number, from: number, to: number): number =>
  Math.fround((target + 0.5) * Math.fround(from / to));

function areaTaps(from: number, to: number): Taps {
  const taps = noTaps();
  const scale = from / to;
  for (let target = 0; target < to; target++) {
    const [start, end] = [target * scale, Math.min(from, (target + 1) * scale)];
    for (let source = Math.floor(start); source < end; source++) {
      addTap(taps, target, source, (Math.min(end, source + 1) - Math.max(start, source)) / scale);
    }
  }
  return taps;
}

function kernelTaps(from: number, to: number, name: keyof typeof KERNELS, antialias: boolean): Taps {
  const taps = noTaps();
  const { radius, at } = KERNELS[name];
  const stretch = antialias ? Math.max(1, from / to) : 1;
  for (let target = 0; target < to; target++) {
    let center = centerOf(target, from, to) - 0.5;
    if (name === 'bicubic' && !antialias) center = Math.round(center * BICUBIC_STEPS) / BICUBIC_STEPS;
    const first = Math.max(0, Math.ceil(center - radius * stretch));
    const last = Math.min(from - 1, Math.floor(center + radius * stretch));
    const weights = Array.from({ length: last - first + 1 }, (_, i) => {
      const distance = Math.abs(first + i - center) / stretch;
      return distance < radius ? at(distance) : 0;
    });
    const total = weights.reduce((sum, weight) => sum + weight, 0);
    for (const [i, weight] of weights.entries()) addTap(taps, target, first + i, weight / total);
  }
  return taps;
}

function resizeAxis(x: tf.Tensor, axis: number, to: number, options: ResizeOptions): tf.Tensor {
  const { interpolation = 'bilinear', antialias = false } = options;
  const from = x.shape[axis];
  if (interpolation === 'nearest') {
    const picks = Array.from({ length: to }, (_, target) => Math.min(from - 1, Math.floor(centerOf(target, from, to))));
    return ops.gather(x, picks, axis);
  }
  const taps = interpolation === 'area' ? areaTaps(from, to) : kernelTaps(from, to, interpolation, antialias);
  return resample(asFloat(x), axis, to, taps);
}

/** Bilinear interpolation in TensorFlow's order of operations, which decides how integer images round their halves. */
function blendAxis(x: tf.Tensor, axis: number, to: number): tf.Tensor {
  const from = x.shape[axis];
  const centers = Array.from({ length: to }, (_, target) => Math.fround(centerOf(target, from, to) - 0.5));
  const [before, after] = [Math.floor, Math.ceil].map((snap) =>
    ops.gather(
      asFloat(x),
      centers.map((center) => Math.min(from - 1, Math.max(0, snap(center)))),
      axis,
    ),
  );
  const shares = tf.tensor(
    centers.map((center) => center - Math.floor(center)),
    [1, 1, 1, 1].with(axis, to),
  );
  return tf.add(before, tf.mul(tf.sub(after, before), shares));
}

/** The height that the target's proportions give to the images' width, and the width they give to their height. */
function proportional(images: tf.Tensor, [height, width]: readonly number[]): number[] {
  return [
    Math.floor(((images.shape[2] as number) * height) / width),
    Math.floor(((images.shape[1] as number) * width) / height),
  ];
}

/** The top left corner and the size of the largest centered box with the proportions of `size`. */
export function centeredBox(images: tf.Tensor, size: readonly number[]): { corner: number[]; size: number[] } {
  const lengths = images.shape.slice(1, 3);
  const box = proportional(images, size).map((length, i) => Math.max(1, Math.min(lengths[i], length)));
  return { corner: box.map((length, i) => Math.floor((lengths[i] - length) / 2)), size: box };
}

function withAspectRatio(images: tf.Tensor, size: readonly number[], options: ResizeOptions): tf.Tensor {
  if (options.cropToAspectRatio && options.padToAspectRatio) {
    throw new KerasmithError('INVALID_ARGUMENT', 'Only one of cropToAspectRatio and padToAspectRatio can be set');
  }
  if (options.cropToAspectRatio) {
    const box = centeredBox(images, size);
    return ops.slice(images, [0, ...box.corner], [-1, ...box.size]);
  }
  if (!options.padToAspectRatio) return images;
  const margins = proportional(images, size).map((length, i) =>
    Math.max(0, Math.floor((length - images.shape[i + 1]) / 2)),
  );
  return ops.pad(
    images,
    [0, ...margins, 0].map((margin) => [margin, margin]),
    'constant',
    options.fillValue,
  );
}

/** Resizes a batch of channels-last images to `[height, width]`. The result is float32, except for `nearest`. */
export function resize(images: tf.Tensor, size: readonly number[], options: ResizeOptions = {}): tf.Tensor {
  const isBlended =
    images.dtype === 'int32' && (options.interpolation ?? 'bilinear') === 'bilinear' && !options.antialias;
  const along = isBlended ? blendAxis : resizeAxis;
  return tf.tidy(() => along(along(withAspectRatio(images, size, options), 2, size[1], options), 1, size[0], options));
}
