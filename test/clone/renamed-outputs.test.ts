import { expect, test } from 'vitest';
import { cloneModel, input, layers, model } from '../../src/entries/index.js';
import { disposeAll, useCleanBackend } from '../support/models.js';

useCleanBackend();

test('losses and metrics that name an output follow it when a hook adds a layer after it', async () => {
  const x = input({ shape: [1] });
  const source = model({ inputs: x, outputs: ['a', 'b'].map((name) => layers.dense({ units: 1, name }).apply(x)) });
  source.compile({ loss: { a: 'mse', b: 'mae' }, lossWeights: { a: 1, b: 3 }, metrics: { b: ['mse'] } });
  const clone = cloneModel(source, {
    weights: 'copy',
    callFunction: (layer, inputs) =>
      layers.dropout({ rate: 0.5, name: `${layer.name}_drop` }).apply(layer.apply(inputs)),
  });
  const targets = [[[2]], [[5]]];
  expect(await clone.testOnBatch([[1]], targets)).toEqual(await source.testOnBatch([[1]], targets));
  expect(clone.metricsNames).toContain('b_drop_mse');
  disposeAll(source, clone);
});
