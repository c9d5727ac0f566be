// Tunes a network that forks into a deep path and a wide one, by a race over five folds.
//   node examples/tuning/forked-regression.mjs [ames.csv]
//   kerasmith tune examples/tuning/forked-regression.mjs [--set data=ames.csv] [--set target=Sale_Price]
import { fileURLToPath } from 'node:url';
import { layers } from 'kerasmith';
import { readTable, tableFrom } from 'kerasmith/data';
import { anovaRacing, block, blockSearch, hp, runSearch, tune } from 'kerasmith/tune';
import { randomNumbers } from './random.mjs';

function madeHouses() {
  const random = randomNumbers(1);
  const houses = Array.from({ length: 400 }, () => {
    const [area, age, rooms] = [50 + 200 * random(), 80 * random(), 1 + Math.floor(6 * random())];
    return { area, age, rooms, Sale_Price: area * (1500 - 9 * age) + 4000 * rooms + 20_000 * random() };
  });
  return tableFrom(houses);
}

/** Standardizes by the given rows alone, so that nothing is learned from those that are scored. */
function scalerOf(values, rows) {
  const mean = rows.reduce((total, row) => total + values[row], 0) / rows.length;
  const deviation = Math.sqrt(rows.reduce((total, row) => total + (values[row] - mean) ** 2, 0) / rows.length) || 1;
  return { scale: (value) => (value - mean) / deviation, restore: (value) => value * deviation + mean };
}

const path = ({ units = 32, activation = 'relu' }) => layers.dense({ units, activation });
const merge = ({ rate = 0 }) => [layers.concatenate(), layers.dropout({ rate })];

export default async function search({ data, target = 'Sale_Price' }) {
  const table = data ? await readTable(data) : madeHouses();
  const y = table.column(target).values;
  const features = table.drop([target]).columns.filter(({ type }) => type === 'number');
  return blockSearch({
    data: { y },
    prepare: ({ train }) => {
      const scalers = features.map(({ values }) => scalerOf(values, train));
      const scaled = (row) =>
        features.map(({ values }, at) => Math.max(-4, Math.min(4, scalers[at].scale(values[row]))));
      const price = scalerOf(y, train);
      return {
        x: Array.from(y, (_, row) => scaled(row)),
        y: y.map(price.scale),
        restore: (predicted) => predicted.map(price.restore),
      };
    },
    functional: {
      // One id ties the two paths to one activation.
      deep: block(path, { from: 'input', units: hp.int(8, 64), repeat: hp.int(1, 3), activation: tune('activation') }),
      wide: block(path, {
        from: 'input',
        units: hp.int(32, 128),
        repeat: hp.int(0, 1),
        activation: tune('activation'),
      }),
      merge: block(merge, { from: ['deep', 'wide'], rate: hp.float(0, 0.3) }),
      output: (_, { units }) => layers.dense({ units }),
    },
    compile: { learningRate: tune() },
    fit: { epochs: 15, batchSize: 64 },
    resampling: { method: 'kfold', folds: 5 },
    metrics: ['rmse', 'mae', 'r2'],
    scheduler: anovaRacing(),
    trials: 10,
    seed: 1,
  });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const { best } = await runSearch(search({ data: process.argv[2] }), { progress: true });
  console.log(best.params);
  console.log(
    `RMSE: ${best.value.toFixed(0)} ± ${best.metrics.rmse.standardError.toFixed(0)}, R²: ${best.metrics.r2.mean.toFixed(3)}`,
  );
}
