// Reads the fixtures that the scripts in scripts/fixtures/older write.
import { readdirSync, readFileSync } from 'node:fs';
import { unzipSync } from 'fflate';
import { afterAll, beforeEach } from 'vitest';
import { setWarningHandler } from '../../src/common/warnings.js';
import type { ArrayRecord } from '../support/fixtures.js';

const ROOT = 'test/fixtures/older';

export interface OldRecord {
  inputs: ArrayRecord[];
  outputs: ArrayRecord[];
  train?: { steps: number; targets: ArrayRecord[]; outputs: ArrayRecord[] };
}

/** As in `keras2-masks.h5`: the model, then its format. */
export const OLD_FIXTURES = readdirSync(ROOT)
  .filter((name) => name.endsWith('.zip'))
  .map((name) => name.slice(0, -'.zip'.length));

/** Those that need nothing of the user's. */
export const PLAIN_FIXTURES = OLD_FIXTURES.filter((id) => !/custom|lost/.test(id));

export function filesOf(id: string): Record<string, Uint8Array> {
  return unzipSync(readFileSync(`${ROOT}/${id}.zip`));
}

export function oldRecordOf(id: string): OldRecord {
  return JSON.parse(readFileSync(`${ROOT}/${id.split('.')[0]}.json`, 'utf8'));
}

/** The arguments for `readModel` or `loadModel`. */
export function sourceOf(id: string): [source: string | Uint8Array, options: { weights?: Uint8Array }] {
  if (!id.endsWith('.pair')) return [`${ROOT}/${id}.zip`, {}];
  const files = filesOf(id);
  return [files['architecture.json'], { weights: files['weights.h5'] }];
}

/** The warnings of the test that is running. */
export function collectWarnings(): string[] {
  const warnings: string[] = [];
  const previous = setWarningHandler((message) => warnings.push(message));
  beforeEach(() => {
    warnings.length = 0;
  });
  afterAll(() => {
    setWarningHandler(previous);
  });
  return warnings;
}
