// Every fixture of real Keras's goes to model.json. Stock tfjs then gives Keras's numbers, or refuses the file.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { setWarningHandler } from '../../src/common/warnings.js';
import { stringifyJson } from '../../src/config/json.js';
import { weightsOf } from '../../src/document/walk.js';
import { readModel } from '../../src/formats/read-model.js';
import { type WriteResult, writeModel } from '../../src/formats/write-model.js';
import { allFixtures, expectAllClose } from '../support/fixtures.js';
import type { KerasResult } from '../support/keras-process.js';
import { predictInStockTfjs } from './support.js';

/** Refusing is safe, so this keeps the writer from refusing what it can rewrite. */
const ALWAYS_STOCK =
  /^(?:convolution|regularization|pooling(?!.*adaptive)|normalization(?!.*rms_scaling)|reshaping(?!.*(?:cubic|lanczos))|wrappers\/bidirectional(?!_conv)|attention\/(?:heads|dot|groups)_masked|recurrent\/(?:lstm|gru)_masked$)/;

const fixtures = allFixtures();
const folder = mkdtempSync(join(tmpdir(), 'tfjs-'));
const fileOf = (id: string): string => join(folder, id, 'model.json');
const written: WriteResult[] = [];
const results: KerasResult[][] = [];

beforeAll(async () => {
  setWarningHandler(() => {});
  for (const { id, file } of fixtures) written.push(await writeModel(await readModel(file), fileOf(id)));
  const jobs = fixtures.map(({ id, record }) => ({ file: fileOf(id), record }));
  for (const backend of ['cpu', 'wasm']) results.push(await predictInStockTfjs(jobs, backend));
}, 180_000);
afterAll(() => rmSync(folder, { recursive: true }));

it.each(fixtures.map((fixture, index) => ({ ...fixture, index })))('$id', async ({ id, file, record, index }) => {
  const [original, restored] = await Promise.all([file, fileOf(id)].map((each) => readModel(each)));
  expect(stringifyJson(restored.config)).toBe(stringifyJson(original.config));
  const [before, after] = [original, restored].map((document) =>
    weightsOf(document).map(({ array }) => [array.shape, Buffer.from(array.bytes()).toString('hex')]),
  );
  expect(after).toEqual(before);

  const isRefused = written[index].needKerasmith.length > 0;
  if (isRefused) expect(id).not.toMatch(ALWAYS_STOCK);
  for (const { error, predictions } of results.map((all) => all[index])) {
    if (isRefused) expect(error).toMatch(/loadModel from the package kerasmith/);
    // Keras counts a negative index from the end. tfjs throws on it, which is no silent difference.
    else if (id === 'core/embedding_negative_ids') expect(error).toMatch(/index value -\d/);
    else {
      expect(error).toBeUndefined();
      for (const [at, expected] of record.predictions.entries())
        expectAllClose(predictions[at], expected, record.tolerance, 'output');
    }
  }
});
