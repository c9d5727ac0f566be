// Time, memory and disk over a study of 1,000 small models: node --expose-gc bench/study-scale.mjs [TRIALS]
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { layers, tf } from '../dist/index.js';
import { block, blockSearch, gpSampler, runSearch, tune } from '../dist/tune.js';
import { isMain, median, range, rounded } from './common.mjs';

function bytesIn(directory, pattern) {
  const files = readdirSync(directory, { recursive: true }).filter((name) => pattern.test(name));
  return files.reduce((total, name) => total + statSync(join(directory, name)).size, 0);
}

/** A row after each fifth of the trials, with the default sampler. */
export async function benchStudyScale({ trials = 1000 } = {}) {
  const storage = mkdtempSync(join(tmpdir(), 'study-'));
  const x = range(40).map((row) => [Math.sin(row), Math.cos(3 * row)]);
  const hidden = ({ units, dropout }) => [
    layers.dense({ units, activation: 'relu' }),
    layers.dropout({ rate: dropout }),
  ];
  const sampler = gpSampler();
  const times = [];
  const rows = [];
  const suggest = (context) => {
    const started = performance.now();
    const suggestion = sampler.suggest(context);
    times.push(performance.now() - started);
    return suggestion;
  };
  const onTrial = ({ number }) => {
    if ((number + 1) % Math.ceil(trials / 5)) return;
    globalThis.gc?.();
    rows.push({
      trials: number + 1,
      msPerSuggestion: rounded(median(times.splice(0))),
      tensors: tf.memory().numTensors,
      heapMegabytes: rounded(process.memoryUsage().heapUsed / 1e6),
      residentMegabytes: rounded(process.memoryUsage().rss / 1e6),
      checkpointKilobytes: rounded(bytesIn(storage, /\.keras$/) / 1e3),
      recordKilobytes: rounded(bytesIn(storage, /\.jsonl?$/) / 1e3),
    });
  };
  try {
    const search = blockSearch({
      data: { x, y: x.map(([a, b]) => a * b) },
      sequential: {
        hidden: block(hidden, { units: tune(), dropout: tune(), repeat: tune() }),
        output: () => layers.dense({ units: 1 }),
      },
      compile: { learningRate: tune() },
      fit: { epochs: 2 },
    });
    await runSearch(search, { trials, storage, seed: 0, sampler: { ...sampler, suggest }, onTrial, progress: false });
    return rows;
  } finally {
    rmSync(storage, { recursive: true });
  }
}

if (isMain(import.meta.url)) console.table(await benchStudyScale({ trials: Number(process.argv[2] ?? 1000) }));
