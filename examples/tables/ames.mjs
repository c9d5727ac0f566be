// House prices from four inputs, each a group of columns with a path of its own, tuned by a race over five folds.
//   node examples/tables/ames.mjs [ames.csv]
import { layers } from 'kerasmith';
import { featureSpec, readTable, select } from 'kerasmith/data';
import { anovaRacing, block, blockSearch, hp, runSearch, tune } from 'kerasmith/tune';
import { madeHouses } from './made-data.mjs';

const houses = process.argv[2] ? await readTable(process.argv[2]) : madeHouses();
const y = houses.column('Sale_Price').values;
const PRICE_UNIT = 100_000;

const spec = featureSpec({ exclude: 'Sale_Price' })
  .numeric(select.allNumeric(), { scale: 'standard', clip: 4 })
  .indicator(['Neighborhood', 'Bldg_Type', 'Condition_1'])
  .group('numbers', select.allNumeric())
  .group('neighborhood', 'Neighborhood')
  .group('building', 'Bldg_Type')
  .group('condition', 'Condition_1');

const dense = ({ units = 16 }) => layers.dense({ units, activation: 'relu' });
const categories = (from) => block(dense, { from, units: tune('categoryUnits', hp.int(4, 16)) });

const search = blockSearch({
  data: { y },
  // The spec learns from each fold's training rows alone.
  prepare: async ({ train }) => ({
    x: await spec.fit(houses.take(train)).groupMatrices(houses),
    y: y.map((price) => price / PRICE_UNIT),
    restore: (predicted) => predicted.map((price) => price * PRICE_UNIT),
  }),
  functional: {
    numbersPath: block(dense, { from: 'numbers', units: hp.int(16, 64) }),
    neighborhoodPath: categories('neighborhood'),
    buildingPath: categories('building'),
    conditionPath: categories('condition'),
    merge: block(() => layers.concatenate(), {
      from: ['numbersPath', 'neighborhoodPath', 'buildingPath', 'conditionPath'],
    }),
    hidden: block(dense, { units: hp.int(16, 64), repeat: hp.int(0, 1) }),
    output: () => layers.dense({ units: 1 }),
  },
  compile: { learningRate: hp.float(1e-3, 0.03, { log: true }) },
  fit: { epochs: 15, batchSize: 64 },
  resampling: { method: 'kfold', folds: 5 },
  scheduler: anovaRacing(),
  trials: 8,
  seed: 1,
});

const { best, trials } = await runSearch(search, { progress: true });
console.log(
  `The race dropped ${trials.filter(({ state }) => state === 'pruned').length} of ${trials.length} candidates.`,
);
console.log(best.params);
console.log(`RMSE: ${best.value.toFixed(0)}, R²: ${best.metrics.r2.mean.toFixed(3)}`);
