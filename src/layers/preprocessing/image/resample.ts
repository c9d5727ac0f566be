import * as tf from '@tensorflow/tfjs-core';
import { differentiable } from '../../../backend/ops/index.js';

/** A sparse matrix: entry `i` adds `weights[i]` times row `sources[i]` to row `targets[i]`. */
export interface Taps {
  sources: number[];
  targets: number[];
  weights: number[];
}

export function noTaps(): Taps {
  return { sources: [], targets: [], weights: [] };
}

export function addTap(taps: Taps, target: number, source: number, weight: number): void {
  if (weight === 0) return;
  taps.targets.push(target);
  taps.sources.push(source);
  taps.weights.push(weight);
}

/** Replaces an axis of `x` by `length` weighted sums of its slices. */
export function resample(x: tf.Tensor, axis: number, length: number, taps: Taps): tf.Tensor {
  const { sources, targets, weights } = taps;
  const forward = (): tf.Tensor => {
    const blocks = tf.util.sizeFromShape(x.shape.slice(0, axis));
    const width = tf.util.sizeFromShape(x.shape.slice(axis + 1));
    const input = x.dataSync();
    const output = new Float32Array(blocks * length * width);
    for (let block = 0; block < blocks; block++) {
      for (let tap = 0; tap < weights.length; tap++) {
        const from = (block * x.shape[axis] + sources[tap]) * width;
        const to = (block * length + targets[tap]) * width;
        const weight = weights[tap];
        for (let i = 0; i < width; i++) output[to + i] += weight * input[from + i];
      }
    }
    return tf.tensor(output, x.shape.with(axis, length));
  };
  return differentiable('resample', [x], forward, (dy) => [
    () => resample(dy, axis, x.shape[axis], { sources: targets, targets: sources, weights }),
  ]);
}
