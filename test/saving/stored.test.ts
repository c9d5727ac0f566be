// What any release stored must open in this one. See scripts/fixtures/stored.mjs.
import { cpSync, readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { predictTable } from '../../src/entries/data.js';
import { loadModel } from '../../src/entries/index.js';
import { createStudy, hp, listRuns } from '../../src/entries/tune.js';
import { inTemporaryFolder } from '../support/keras-process.js';
import { expectClose, outputsOf, useCleanBackend } from '../support/models.js';
import { plugins, twinFixtures } from '../support/twins.js';

useCleanBackend();

describe.each(readdirSync('test/fixtures/stored'))('what %s stored', (version) => {
  const folder = `test/fixtures/stored/${version}`;

  it.each(['model.keras', 'model.h5', 'tfjs/model.json'])("gives Keras's numbers from %s", async (name) => {
    const [{ input, output }] = twinFixtures;
    const model = await loadModel(`${folder}/${name}`, { plugins });
    expectClose(outputsOf(model, input), output);
    model.dispose();
  });

  it('predicts labels from raw columns', async () => {
    const model = await loadModel(`${folder}/table.keras`);
    expect(predictTable(model, { colour: ['red', 'blue'] }).responses.feel.predicted).toEqual(['warm', 'cool']);
    model.dispose();
  });

  it('lists its runs, and resumes its study', () =>
    inTemporaryFolder(async (runsDir) => {
      cpSync(`${folder}/runs`, runsDir, { recursive: true });
      expect(await listRuns({ runsDir, where: 'script = train.mjs' })).toMatchObject([
        { metrics: { loss: { best: 0.25 } } },
      ]);
      const study = await createStudy({ space: { x: hp.float(-1, 1) }, seed: 1, storage: `${runsDir}/study` });
      let calls = 0;
      await study.optimize(() => ++calls, { trials: 3 });
      expect([calls, study.trials.length, study.best.value]).toEqual([1, 3, study.best.params.x ** 2]);
    }));
});
