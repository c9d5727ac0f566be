import { join } from 'node:path';
import { expect, it } from 'vitest';
import { featureSpec, select, tableFrom } from '../../src/entries/data.js';
import { model, saveModel, tf } from '../../src/entries/index.js';
import { deepLearning } from '../../src/entries/tune.js';
import { inTemporaryFolder } from '../support/keras-process.js';
import { expectClose, useCleanBackend } from '../support/models.js';
import { houses, predictColumnsInKeras } from '../support/tables.js';

useCleanBackend();

const odd = (speed: string) => {
  const columns = (cells: unknown[][]) =>
    tableFrom(cells, { names: [speed, 'größe (m²)', 'where', 'from town', '_to', 'code', '2nd'] });
  const training = columns([
    [10, 1e-9, 3, 'Bern', 'Genf', -1, 1],
    [null, 3e-9, 4, 'Zürich', '[UNK]', 7, 0],
    [55.5, 8e-9, 5, null, 'Bern', 7, 2],
  ]);
  const fresh = columns([
    [null, 2e-9, 3e9, 'Rom', 'Zürich', 8, 9],
    [20, null, null, null, '[UNK]', null, null],
    [70, 1, 4, 'Bern', 'Oslo', -1, 2],
    [0, 5e-9, 3, 'Genf', null, 7.5, -1],
  ]);
  const spec = featureSpec()
    .numeric([speed, 'größe (m²)'], { scale: 'standard', clip: 4, flagMissing: true })
    .numeric('where', { scale: 'minMax', clip: 2, fill: 3 })
    .bucketized(speed, { boundaries: [10, 20, 60] })
    .vocabulary(['from town', '_to'])
    .vocabulary('code')
    .vocabulary('_to', { name: 'listed', values: ['Genf'], oovBuckets: 3 })
    .hashBucket(['code', 'from town'], { name: 'hashed', buckets: 5 })
    .identity('2nd', { buckets: 3 })
    .crossed([`bucketized_${speed}`, 'code', '2nd'], { buckets: 11 })
    .indicator(select.allNominal())
    .sharedEmbedding(['from town', '_to'], { dimension: 3 })
    .embedding(select.startsWith('crossed'));
  return { fitted: spec.fit(training), fresh };
};

it('Keras predicts the same from raw columns, with odd names, missing values and unseen categories', async () => {
  await inTemporaryFolder(async (folder) => {
    const cases = [];
    for (const [at, speed] of ['km/h', 'top speed'].entries()) {
      const { fitted, fresh } = odd(speed);
      const { inputs, features } = fitted.build();
      const block = model({ inputs, outputs: features });
      const file = join(folder, `${at}.keras`);
      await saveModel(block, file);
      cases.push({ file, table: fresh, ours: [tf.tidy(() => [...block.predict(fitted.tensors(fresh)).dataSync()])] });
      block.dispose();
    }
    const [data, fresh] = [houses(60), houses(5, 2)];
    const x = data.select(['Living area', 'age', 'zone']);
    const tuned = await deepLearning(x, data.select(['price', 'kind', 'sold', 'visits']), {
      epochs: 5,
      calibrate: true,
    });
    const file = join(folder, 'tuned.keras');
    await saveModel(tuned.model, file);
    const { price, kind, sold, visits } = tuned.predict(fresh).responses;
    const ours = [
      price.predicted,
      kind.probabilities.flat(),
      sold.probabilities.map(([, share]) => share),
      visits.predicted,
    ];
    cases.push({ file, table: fresh, ours });
    tuned.model.dispose();

    const results = await predictColumnsInKeras(cases);
    for (const [at, { ours }] of cases.entries()) {
      expect(results[at]).toHaveLength(ours.length);
      for (const [output, values] of ours.entries())
        expectClose(values, results[at][output], 1e-5 * Math.max(1, ...values));
    }
  });
});
