// Real Keras opens what we saved of every fixture, and predicts what it did from its own file.
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { loadModel, saveModel } from '../../src/entries/index.js';
import { customObjects } from '../support/custom-objects.js';
import { allFixtures, expectAllClose } from '../support/fixtures.js';
import { inTemporaryFolder, type KerasJob, type KerasResult, predictInKeras } from '../support/keras-process.js';

const fixtures = allFixtures().filter(({ id }) => new RegExp(process.env.KERASMITH_FIXTURES ?? '').test(id));
let results: KerasResult[];

beforeAll(async () => {
  results = await inTemporaryFolder(async (folder) => {
    const jobs: KerasJob[] = [];
    for (const [i, { file, record }] of fixtures.entries()) {
      const model = await loadModel(file, { customObjects });
      jobs.push({ file: join(folder, `${i}.keras`), record });
      await saveModel(model, jobs[i].file);
      model.dispose();
    }
    return predictInKeras(jobs);
  });
});

describe('Keras reopens', () => {
  for (const [i, { id, record }] of fixtures.entries()) {
    it(id, () => {
      const { error, predictions = [] } = results[i];
      expect(error).toBeUndefined();
      for (const [call, expected] of record.predictions.entries()) {
        expectAllClose(predictions[call], expected, record.tolerance, 'output');
      }
    });
  }
});
