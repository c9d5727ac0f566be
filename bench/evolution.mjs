// Evolution with inherited weights against random search from scratch: node bench/evolution.mjs [--quick] [MNIST_DIRECTORY]
// Both get the same number of trials of the same length, the same cap on weights, and models that start untrained.
import { input, layers, ready, sequential, setSeed } from '../dist/index.js';
import { evolutionSearch, hp, modelSearch, runSearch } from '../dist/tune.js';
import { loadDigits } from '../examples/tuning/digits.mjs';
import { randomNumbers } from '../examples/tuning/random.mjs';
import { isMain, median, range, rounded } from './common.mjs';

const TRIALS = 24;
const ROWS = 3000;

/** Friedman's first regression problem, with noise, and with five of its ten inputs idle. */
function friedman() {
  const random = randomNumbers(0);
  const x = range(ROWS).map(() => range(10).map(random));
  const y = x.map(
    ([a, b, c, d, e]) => 10 * Math.sin(Math.PI * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e + 2 * random(),
  );
  return { x: x.map((row) => row.map((value) => (value - 0.5) * 3.5)), y: y.map((value) => (value - 15) / 5) };
}

function digits(directory) {
  const { x, y } = loadDigits(directory).train;
  return { x: { values: x.values.subarray(0, ROWS * 784), shape: [ROWS, 784] }, y: y.subarray(0, ROWS) };
}

function mlp({ depth, units, activation, dropout }, { inputShape, units: outputs, classes }) {
  const hidden = () => [layers.dense({ units, activation }), ...(dropout ? [layers.dropout({ rate: dropout })] : [])];
  const output = layers.dense({ units: outputs, activation: classes ? 'softmax' : 'linear' });
  return sequential([input({ shape: inputShape }), ...range(depth).flatMap(hidden), output]);
}

/** The best score after each trial. */
async function bestSoFar(search) {
  const { trials } = await runSearch(search, { progress: false });
  return trials.map((_, count) =>
    Math.min(...trials.slice(0, count + 1).map(({ value }) => value ?? Number.POSITIVE_INFINITY)),
  );
}

async function duel({ data, shape, epochs }, seed) {
  const largest = mlp({ depth: 3, units: 128, activation: 'relu' }, shape);
  // Each trial keeps its best epoch on both sides, and both tune the learning rate.
  const common = {
    data,
    seed,
    trials: TRIALS,
    fit: { epochs, batchSize: 64 },
    patience: epochs,
    maxWeights: largest.countParams(),
  };
  const compile = { learningRate: hp.float(3e-4, 1e-2, { log: true }) };
  largest.dispose();
  const space = {
    depth: hp.int(1, 3),
    units: hp.int(16, 128, { log: true }),
    activation: hp.choice(['relu', 'elu', 'silu', 'tanh']),
    dropout: hp.choice([0, 0.1, 0.25, 0.4]),
  };
  const scratch = await bestSoFar(modelSearch({ ...common, compile, space, build: mlp, sampler: 'random', keep: 0 }));
  setSeed(seed);
  const model = mlp({ depth: 1, units: 32, activation: 'relu' }, shape);
  const evolved = await bestSoFar(evolutionSearch({ ...common, compile, model }));
  model.dispose();
  const needed = evolved.findIndex((score) => score <= scratch.at(-1)) + 1;
  return {
    random: scratch.at(-1),
    evolution: evolved.at(-1),
    share: needed ? needed / TRIALS : Number.POSITIVE_INFINITY,
  };
}

/** For each problem: the median scores, and the share of random search's epochs in which evolution matches its best. */
export async function benchEvolution({ quick = false, mnist } = {}) {
  await ready();
  const problems = {
    'Friedman, rmse': { data: friedman(), shape: { inputShape: [10], units: 1 }, epochs: 5 },
    [`${mnist ? 'MNIST' : 'drawn digits'}, log loss`]: {
      data: digits(mnist),
      shape: { inputShape: [784], units: 10, classes: 10 },
      epochs: 2,
    },
  };
  const rows = [];
  for (const [problem, setting] of Object.entries(problems)) {
    const duels = [];
    for (const seed of range(quick ? 3 : 9)) duels.push(await duel(setting, seed));
    const medians = ['random', 'evolution', 'share'].map((key) => [
      key,
      rounded(median(duels.map((each) => each[key]))),
    ]);
    rows.push({
      problem,
      epochs: TRIALS * setting.epochs,
      ...Object.fromEntries(medians),
      shares: duels.map(({ share }) => rounded(share)).join(' '),
    });
  }
  return rows;
}

if (isMain(import.meta.url)) {
  const args = process.argv.slice(2);
  console.table(
    await benchEvolution({ quick: args.includes('--quick'), mnist: args.find((arg) => !arg.startsWith('--')) }),
  );
}
