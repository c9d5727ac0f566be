import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { TokenAndPositionEmbedding, TransformerBlock } from '../../examples/keras-io-plugin/index.mjs';
import { cloneModel, input, layers, loadModel, saveModel, sequential } from '../../src/entries/index.js';
import { inTemporaryFolder, runFixtureScript } from '../support/keras-process.js';
import { expectClose, outputsOf, scramble, useCleanBackend } from '../support/models.js';
import { plugins, twinFixtures } from '../support/twins.js';

useCleanBackend();

it('Keras opens custom layers and models that were changed or made here, given their Python twins', async () => {
  const cases = [];
  for (const { file, input: values } of twinFixtures) {
    const model = await loadModel(file, { plugins });
    cases.push({ model: scramble(cloneModel(model)), values }, { model: scramble(model), values });
  }
  const embedding = new TokenAndPositionEmbedding({ maxlen: 3, vocabSize: 5, embedDim: 4 });
  const block = new TransformerBlock({ embedDim: 4, numHeads: 2, ffDim: 6 });
  cases.push({
    model: scramble(sequential([input({ shape: [3] }), embedding, block, layers.dense({ units: 2 })])),
    values: [[1, 4, 0]],
  });

  await inTemporaryFolder(async (folder) => {
    const jobs = cases.map(({ values }, i) => ({ file: join(folder, `${i}.keras`), input: values }));
    for (const [i, { model }] of cases.entries()) await saveModel(model, jobs[i].file);
    writeFileSync(join(folder, 'jobs.json'), JSON.stringify(jobs));
    await runFixtureScript('twins.py', join(folder, 'jobs.json'), join(folder, 'results.json'));
    const results = JSON.parse(readFileSync(join(folder, 'results.json'), 'utf8'));
    expect(results).toHaveLength(cases.length);
    for (const [i, { model, values }] of cases.entries()) expectClose(outputsOf(model, values), results[i], 1e-4);
  });
  for (const { model } of cases) model.dispose();
});
