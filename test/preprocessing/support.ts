import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { KerasmithError, type KerasObjectConfig, setWarningHandler, type tf } from '../../src/entries/index.js';
import { type ArrayRecord, expectClose, recordOf } from '../support/fixtures.js';

interface Mapping {
  input: ArrayRecord;
  output: ArrayRecord;
}
type Described<Rest> = { object: KerasObjectConfig } & Rest;

/** What scripts/fixtures/preprocessing_values.py had Keras compute. */
export const KERAS: {
  activations: (Mapping & { name: string; gradient: ArrayRecord })[];
  regularizers: Described<Mapping & { gradient: ArrayRecord }>[];
  constraints: Described<Mapping>[];
  distributions: Described<{ shape: number[]; deviation: number; levels: number[]; quantiles: number[] }>[];
  fixedInitializers: Described<{ shape: number[]; output: ArrayRecord }>[];
  trainingCalls: { input: ArrayRecord; calls: Described<{ output: ArrayRecord }>[] };
  hashes: { texts: string[]; plain: number[]; salted: number[] };
  adaptations: Described<{ data: ArrayRecord; batchSize: number; whole: unknown[]; batched: unknown[] }>[];
} = JSON.parse(readFileSync(new URL('../fixtures/preprocessing-values.json', import.meta.url), 'utf8'));

export function titled<Item extends { object: KerasObjectConfig }>(items: Item[]): [string, Item][] {
  return items.map((item, i) => [`${item.object.class_name} (${i})`, item]);
}

export function expectValues(actual: tf.Tensor, expected: ArrayRecord, tolerance = 2e-6): void {
  expectClose(recordOf(actual), expected, tolerance, 'the result');
}

export function expectRefusal(action: () => unknown, message: RegExp): void {
  expect(action).toThrow(KerasmithError);
  expect(action).toThrow(message);
}

export async function warningsOf(action: () => unknown): Promise<string[]> {
  const warnings: string[] = [];
  const previous = setWarningHandler((message) => warnings.push(message));
  try {
    await action();
  } finally {
    setWarningHandler(previous);
  }
  return warnings;
}
