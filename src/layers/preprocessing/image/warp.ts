import * as tf from '@tensorflow/tfjs-core';
import { addTap, noTaps, resample } from './resample.js';

export interface WarpOptions {
  interpolation: 'bilinear' | 'nearest';
  fillMode: 'constant' | 'nearest' | 'reflect' | 'wrap';
  fillValue: number;
}

/** The output pixel (x, y) is read at (a x + b y + c, d x + e y + f). */
export type Affine = [a: number, b: number, c: number, d: number, e: number, f: number];

/** Brings a position back into the image, by TensorFlow's rules. */
function inside(position: number, length: number, mode: WarpOptions['fillMode']): number {
  const last = length - 1;
  if (mode === 'constant' || (position >= 0 && position <= last)) return position;
  let moved = position;
  if (mode === 'reflect') {
    const phase = Math.abs(position) % (2 * length);
    if (position < 0) moved = phase > length ? 2 * length - phase : phase - 1;
    else moved = phase >= length ? 2 * length - phase - 1 : phase;
  } else if (mode === 'wrap' && last > 0) {
    moved += length * (position < 0 ? Math.trunc(-position / last) + 1 : -Math.trunc(position / last));
  }
  return Math.min(last, Math.max(0, moved));
}

const roundAway = (value: number): number => Math.sign(value) * Math.round(Math.abs(value));

/** Applies to each of a batch of channels-last images its own affine map. */
export function warp(
  images: tf.Tensor,
  maps: Affine[],
  { interpolation, fillMode, fillValue }: WarpOptions,
): tf.Tensor {
  const [batch, height, width, channels] = images.shape as number[];
  const pixels = batch * height * width;
  const taps = noTaps();
  const fill = new Float32Array(pixels);
  const snap = interpolation === 'nearest' ? roundAway : (position: number): number => position;
  for (let pixel = 0; pixel < pixels; pixel++) {
    const image = Math.floor(pixel / (height * width));
    const map = maps[image];
    const column = pixel % width;
    const row = Math.floor(pixel / width) % height;
    const x = snap(inside(Math.fround(map[0] * column + map[1] * row + map[2]), width, fillMode));
    const y = snap(inside(Math.fround(map[3] * column + map[4] * row + map[5]), height, fillMode));
    for (let top = Math.floor(y); top <= Math.ceil(y); top++) {
      for (let left = Math.floor(x); left <= Math.ceil(x); left++) {
        const weight = (1 - Math.abs(y - top)) * (1 - Math.abs(x - left));
        if (top < 0 || top >= height || left < 0 || left >= width) fill[pixel] += weight * fillValue;
        else addTap(taps, pixel, (image * height + top) * width + left, weight);
      }
    }
  }
  return tf.tidy(() => {
    const moved = resample(tf.reshape(images, [pixels, channels]), 0, pixels, taps);
    return tf.reshape(fillValue === 0 ? moved : tf.add(moved, tf.tensor(fill, [pixels, 1])), images.shape);
  });
}
