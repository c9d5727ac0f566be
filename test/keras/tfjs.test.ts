// Real Keras opens what was a stock TensorFlow.js model, and predicts what tfjs did.
import { join } from 'node:path';
import * as tfl from '@tensorflow/tfjs-layers';
import { expect, it } from 'vitest';
import { ready, saveModel, setWarningHandler } from '../../src/entries/index.js';
import { expectAllClose, recordOf } from '../support/fixtures.js';
import { inTemporaryFolder, predictInKeras } from '../support/keras-process.js';
import { STOCK_CASES } from '../tfjs/stock-models.js';

it('opens stock tfjs models with their numbers, or asks for a class', { timeout: 180_000 }, async () => {
  await ready();
  setWarningHandler(() => {});
  const cases = Object.entries(STOCK_CASES).map(([name, make]) => ({ name, ...make() }));
  const resizing = tfl.sequential({ layers: [tfl.layers.resizing({ height: 2, width: 2, inputShape: [4, 3] })] });
  const results = await inTemporaryFolder(async (folder) => {
    const jobs = [];
    for (const [index, { model, inputs }] of [...cases, { ...cases[0], model: resizing }].entries()) {
      jobs.push({ file: join(folder, `${index}.keras`), record: { inputs: inputs.map(recordOf), repeat: 1 } });
      await saveModel(model, jobs[index].file);
    }
    return predictInKeras(jobs);
  });
  expect(cases.flatMap(({ name }, index) => (results[index].error ? `${name}: ${results[index].error}` : []))).toEqual(
    [],
  );
  for (const [index, { name, model, inputs }] of cases.entries()) {
    const expected = [model.predict(inputs.length > 1 ? inputs : inputs[0])].flat().map(recordOf);
    expectAllClose(results[index].predictions[0], expected, 2e-5, name);
  }
  expect(results.at(-1).error).toMatch(/Resizing/);
});
