import { join, resolve } from 'node:path';
import { expect, it } from 'vitest';
import { loadModel } from '../../src/entries/index.js';
import { predictInKeras } from '../support/keras-process.js';
import { expectClose, outputsOf } from '../support/models.js';
import { inProject } from '../support/project.js';

it("Keras opens what the main job saves, from the example model and from a user's own", () =>
  inProject(async (folder, node) => {
    const values = [5.1, 3.5, 1.4, 0.2, 6.3, 2.9, 4.9, 1.7];
    const record = { inputs: [{ dtype: 'float32', shape: [2, 4], values }], repeat: 1 };
    const files = ['with-dropout', 'tuned'].map((name) => join(folder, `out/${name}.keras`));
    for (const args of [[resolve('test/fixtures/cloning/branching.keras')], []]) {
      const { stdout, stderr } = await node(resolve('examples/main-job.mjs'), ...args);
      expect(stdout, stderr).toContain('The predictions agree');
    }
    const results = await predictInKeras(files.map((file) => ({ file, record })));
    for (const [i, file] of files.entries()) {
      expect(results[i].error).toBeUndefined();
      expectClose(
        outputsOf(await loadModel(file), [values.slice(0, 4), values.slice(4)]),
        results[i].predictions[0][0].values,
        1e-4,
      );
    }
  }));
