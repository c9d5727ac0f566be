// Sweeps a tenth of a grid over a model with an LSTM for each of several series, and a static input.
//   node examples/tuning/several-inputs.mjs [DATA.json]
//   kerasmith tune examples/tuning/several-inputs.mjs [--set data=DATA.json] --out demand.keras
// DATA.json holds { x: { NAME: rows, ... }, y }: a row of a series is steps × features, a static one is flat.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { layers } from 'kerasmith';
import { block, blockSearch, gridSampler, hp, runSearch, tune } from 'kerasmith/tune';
import { randomNumbers } from './random.mjs';

/** Tomorrow's demand at a shop, from a week of its sales and weather, and from its size and location. */
function madeDemand() {
  const random = randomNumbers(1);
  const rows = (make) => Array.from({ length: 400 }, make);
  const week = (features) => Array.from({ length: 7 }, () => Array.from({ length: features }, () => 2 * random() - 1));
  const x = { sales: rows(() => week(1)), weather: rows(() => week(2)), shop: rows(() => [random(), random()]) };
  const y = rows(
    (_, row) => x.sales[row][6][0] + x.sales[row][5][0] / 2 - x.weather[row][6][1] * x.shop[row][1] + x.shop[row][0],
  );
  return { x, y };
}

export const loadDemand = (path) => (path ? JSON.parse(readFileSync(path, 'utf8')) : madeDemand());

const series = ({ units = 8 }) => layers.lstm({ units });
const dense = ({ units = 8 }) => layers.dense({ units, activation: 'relu' });

export default function search({ data }) {
  const { x, y } = loadDemand(data);
  const branches = Object.entries(x).map(([name, [first]]) => [
    `${name}_branch`,
    Array.isArray(first[0]) ? block(series, { from: name, units: tune('lstmUnits') }) : block(dense, { from: name }),
  ]);
  return blockSearch({
    data: { x, y },
    space: { lstmUnits: hp.choice([4, 8, 16]) },
    functional: {
      ...Object.fromEntries(branches),
      merge: block(() => layers.concatenate(), { from: branches.map(([name]) => name) }),
      hidden: block(dense, { units: hp.choice([8, 16, 32]), repeat: hp.int(1, 2) }),
      output: (_, { units }) => layers.dense({ units }),
    },
    compile: { learningRate: hp.choice([0.003, 0.01]) },
    fit: { epochs: 15, batchSize: hp.choice([16, 32]) },
    sampler: gridSampler({ fraction: 0.1 }),
    seed: 1,
  });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const { best, trials } = await runSearch(search({ data: process.argv[2] }), { progress: true });
  console.log(best.params);
  console.log(`Best of ${trials.length} trials, R²: ${best.metrics.r2.mean.toFixed(3)}`);
}
