// Reads the fixtures that scripts/fixtures/make.py writes.
import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import * as tf from '@tensorflow/tfjs-core';
import { strFromU8, unzipSync } from 'fflate';
import { expect } from 'vitest';

export interface ArrayRecord {
  dtype: 'float32' | 'int32' | 'bool' | 'string';
  shape: number[];
  /** NaN and the infinities are strings. */
  values: (number | string)[];
}

/** What Keras needs to predict. */
export interface PredictionRecord {
  inputs: ArrayRecord[];
  repeat: number;
  xla?: boolean;
  inFloat32?: boolean;
}

export interface FixtureRecord extends PredictionRecord {
  tolerance: number;
  outputShapes: (number | null)[][];
  predictions: ArrayRecord[][];
  train?: {
    startWeights?: ArrayRecord[];
    targets: ArrayRecord[];
    sampleWeights?: ArrayRecord[];
    logs: Record<string, number | number[]>[];
    weights: (ArrayRecord & { name: string })[];
  };
}

export interface Fixture {
  /** As in `recurrent/lstm_masked`. */
  id: string;
  file: string;
  record: FixtureRecord;
}

const ROOT = fileURLToPath(new URL('../fixtures/models', import.meta.url));

export function allFixtures(): Fixture[] {
  return readdirSync(ROOT, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.json'))
    .sort()
    .map((name) => ({
      id: name.replace(/\.json$/, '').replaceAll(sep, '/'),
      file: join(ROOT, name.replace(/\.json$/, '.keras')),
      record: JSON.parse(readFileSync(join(ROOT, name), 'utf8')),
    }));
}

/** The text of the config that Keras wrote. */
export function configTextOf({ file }: Fixture): string {
  return strFromU8(unzipSync(readFileSync(file), { filter: ({ name }) => name === 'config.json' })['config.json']);
}

export function classesIn(fixture: Fixture): string[] {
  return [...configTextOf(fixture).matchAll(/"class_name": "(\w+)"/g)].map((match) => match[1]);
}

export function tensorFrom({ dtype, shape, values }: ArrayRecord): tf.Tensor {
  return tf.tensor(dtype === 'string' ? values.map(String) : values.map(Number), shape, dtype);
}

export function recordOf(tensor: tf.Tensor): ArrayRecord {
  return { dtype: tensor.dtype as ArrayRecord['dtype'], shape: tensor.shape, values: Array.from(tensor.dataSync()) };
}

/** Floats must agree within `tolerance` times the largest expected value, or times 1 if that is larger. */
export function expectClose(actual: ArrayRecord, expected: ArrayRecord, tolerance: number, what: string): void {
  expect(actual.shape, `the shape of ${what}`).toEqual(expected.shape);
  if (expected.dtype !== 'float32') {
    expect(actual.values, what).toEqual(expected.values);
    return;
  }
  const [got, wanted] = [actual.values.map(Number), expected.values.map(Number)];
  const largest = wanted.filter(Number.isFinite).reduce((most, value) => Math.max(most, Math.abs(value)), 1);
  const isClose = (value: number, i: number): boolean =>
    Object.is(value, wanted[i]) || Math.abs(value - wanted[i]) <= tolerance * largest;
  const wrong = got.findIndex((value, i) => !isClose(value, i));
  if (wrong >= 0) expect.fail(`${what}: value ${wrong} is ${got[wrong]}, and should be ${wanted[wrong]}`);
}

export function expectAllClose(actual: ArrayRecord[], expected: ArrayRecord[], tolerance: number, what: string): void {
  expect(actual.length, `the number of ${what}s`).toBe(expected.length);
  for (const [i, array] of expected.entries()) expectClose(actual[i], array, tolerance, `${what} ${i}`);
}
