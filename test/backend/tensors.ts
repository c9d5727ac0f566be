import * as tf from '@tensorflow/tfjs-core';
import { expect } from 'vitest';
import { RandomStream } from '../../src/backend/random.js';

const stream = new RandomStream(1);

export function random(...shape: number[]): tf.Tensor {
  return tf.tensor(stream.uniform(tf.util.sizeFromShape(shape), -1, 1), shape);
}

/** Compares shapes, and values to within `tolerance` of the largest. NaN must meet NaN. */
export function expectClose(actual: tf.Tensor, expected: tf.Tensor, tolerance = 1e-5): void {
  expect(actual.shape).toEqual(expected.shape);
  const [found, wanted] = [actual.dataSync() as Float32Array, expected.dataSync() as Float32Array];
  const limit = tolerance * wanted.reduce((top, x) => (Number.isFinite(x) ? Math.max(top, Math.abs(x)) : top), 0.1);
  const wrong = wanted.findIndex((x, i) => !Object.is(x, found[i]) && !(Math.abs(x - found[i]) <= limit));
  expect(wrong < 0 ? 'equal' : `${found[wrong]} for ${wanted[wrong]} at ${wrong}`).toBe('equal');
}

/** The backend that the run is for, or else the two that are always there. */
export const BACKENDS = process.env.KERASMITH_BACKEND ? [process.env.KERASMITH_BACKEND] : ['cpu', 'wasm'];

export const FAST_BACKEND = process.env.KERASMITH_BACKEND === 'tensorflow' ? 'tensorflow' : 'wasm';
