import { readFileSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs-core';
import { afterEach, beforeAll, beforeEach, expect } from 'vitest';
import { ready } from '../../src/backend/ready.js';
import { setWarningHandler } from '../../src/common/warnings.js';

export const fixturePath = (name: string): string => new URL(`../fixtures/training/${name}`, import.meta.url).pathname;
export const readFixture = (name: string) => JSON.parse(readFileSync(fixturePath(name), 'utf8'));

const flat = (value: unknown): number[] =>
  value instanceof tf.Tensor
    ? [...value.dataSync()]
    : ([ArrayBuffer.isView(value) ? [...(value as Float32Array)] : value].flat(9) as number[]);

/** Each value must be within `tolerance` of the expected one, relative to the largest of them. */
export function expectClose(actual: unknown, expected: unknown, tolerance = 1e-5): void {
  const [found, wanted] = [flat(actual), flat(expected)];
  expect(found).toHaveLength(wanted.length);
  const allowed = tolerance * Math.max(1e-3, ...wanted.map(Math.abs));
  expect(found.map((value, i) => (Math.abs(value - wanted[i]) <= allowed ? wanted[i] : value))).toEqual(wanted);
}

/** Starts the backend, fails any test that leaves tensors behind, and gathers the warnings of each. */
export function useCleanBackend(): {
  warnings: string[];
  keep: <Item extends { dispose(): unknown }>(item: Item) => Item;
} {
  const warnings: string[] = [];
  const kept: { dispose(): unknown }[] = [];
  let before = 0;
  beforeAll(async () => void (await ready()));
  beforeEach(() => {
    warnings.length = 0;
    setWarningHandler((message) => warnings.push(message));
    before = tf.memory().numTensors;
  });
  afterEach(() => {
    for (const item of kept.splice(0)) item.dispose();
    expect(tf.memory().numTensors, 'tensors after the test').toBe(before);
  });
  return { warnings, keep: (item) => kept[kept.push(item) - 1] as typeof item };
}
