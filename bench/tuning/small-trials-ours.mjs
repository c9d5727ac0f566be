// One side of bench/small-trials.mjs: DATA.json STUDY_DIRECTORY
import { readFileSync } from 'node:fs';
import { input, layers, sequential } from '../../dist/index.js';
import { hp, modelSearch, runSearch } from '../../dist/tune.js';

const [file, storage] = process.argv.slice(2);
const started = performance.now();
const units = (depth) => hp.int(8, 64, { step: 8, when: { depth: { min: depth } } });
const search = modelSearch({
  data: JSON.parse(readFileSync(file, 'utf8')),
  space: { depth: hp.int(1, 3), units1: units(1), units2: units(2), units3: units(3) },
  build: (params, { inputShape }) =>
    sequential([
      input({ shape: inputShape }),
      ...[params.units1, params.units2, params.units3]
        .filter(Boolean)
        .map((size) => layers.dense({ units: size, activation: 'relu' })),
      layers.dense({ units: 1, activation: 'sigmoid' }),
    ]),
  compile: { optimizer: 'adam', loss: 'binary_crossentropy', metrics: ['accuracy'] },
  fit: { epochs: 20, batchSize: 32 },
  metrics: ['accuracy', 'logLoss'],
  // Never stops early, but keeps each trial's best epoch, as KerasTuner does.
  patience: 20,
});
const study = await runSearch(search, { sampler: 'random', trials: 20, seed: 1, storage, progress: false });
console.log(
  JSON.stringify({
    searchSeconds: (performance.now() - started) / 1000,
    accuracy: study.best.value,
    trials: study.showBest({ count: 20 }).length,
  }),
);
