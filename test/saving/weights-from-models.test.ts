import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { cloneModel, loadModel, loadWeights, saveModel } from '../../src/entries/index.js';
import { disposeAll, outputsOf, useCleanBackend } from '../support/models.js';

useCleanBackend();

const SAVED_MODEL = 'test/fixtures/older/keras2-nested-calls.savedmodel.zip';

test('loadWeights takes a SavedModel and a model.json', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'kerasmith-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const model = await loadModel(SAVED_MODEL);
  await saveModel(model, join(folder, 'model.json'));
  for (const source of [SAVED_MODEL, join(folder, 'model.json')]) {
    const fresh = cloneModel(model);
    expect(outputsOf(fresh)).not.toEqual(outputsOf(model));
    await loadWeights(fresh, source);
    expect(outputsOf(fresh)).toEqual(outputsOf(model));
    fresh.dispose();
  }
  disposeAll(model);
});
