import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { readModel, writeModel } from '../../src/entries/document.js';
import { collectWarnings, oldRecordOf, PLAIN_FIXTURES, sourceOf } from '../older/support.js';
import { expectAllClose } from '../support/fixtures.js';
import { inTemporaryFolder, type KerasResult, predictInKeras } from '../support/keras-process.js';

const NEEDS_A_FUNCTION = 'keras2-hard-sigmoid-cell-state.h5';
const CONVERSIONS = PLAIN_FIXTURES.flatMap((id) => {
  // Keras 3 cannot keep a call in training mode, and writing says so.
  if (id.includes('recorded-modes')) return [];
  // The formats of one model give nearly the same document, so one of them goes to .h5 as well.
  // An index with "..." goes there only from a built model, which knows its ranks.
  const alsoH5 = /\.(h5|traced)$/.test(id) && !/resume-(?!amsgrad|old-adam)|(shape-ops|op-layers)/.test(id);
  return alsoH5 ? [`${id}.keras`, `${id}.h5`] : [`${id}.keras`];
}).filter((name) => new RegExp(process.env.KERASMITH_ONLY ?? '').test(name));
const fixtureOf = (name: string): string => name.slice(0, name.lastIndexOf('.'));
const results = new Map<string, KerasResult>();
collectWarnings();

beforeAll(() =>
  inTemporaryFolder(async (folder) => {
    const jobs = [];
    for (const name of CONVERSIONS) {
      const id = fixtureOf(name);
      const file = join(folder, name);
      await writeModel(await readModel(...sourceOf(id)), file);
      jobs.push({ file, record: { inputs: oldRecordOf(id).inputs, repeat: 1, xla: id.includes('images-th') } });
    }
    for (const [index, result] of (await predictInKeras(jobs)).entries()) results.set(CONVERSIONS[index], result);
  }),
);

test.each(CONVERSIONS)('Keras 3 opens %s and predicts what the old Keras did', (name) => {
  const { predictions = [], error } = results.get(name) ?? {};
  if (fixtureOf(name) === NEEDS_A_FUNCTION) {
    expect(error).toContain('legacy_hard_sigmoid');
    return;
  }
  if (error) expect.fail(error);
  expectAllClose(predictions[0], oldRecordOf(fixtureOf(name)).outputs, 1e-4, 'output');
});
