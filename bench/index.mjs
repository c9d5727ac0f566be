// npm run bench -- [NAME...] [--quick]: runs each job here and in its peer, in turn, and prints medians and ratios.
import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { beside } from './common.mjs';
import { benchEvolution } from './evolution.mjs';
import { benchFiles, benchGrowth } from './files/index.mjs';
import { benchSamplers } from './samplers.mjs';
import { benchSmallTrials } from './small-trials.mjs';
import { benchStudyScale } from './study-scale.mjs';
import { benchTables } from './tables-accuracy.mjs';
import { benchTraining } from './training/index.mjs';

const args = process.argv.slice(2);
const quick = args.includes('--quick');
// These measure their own peak memory, so each needs a process to itself.
const alone = (script) => () =>
  void execFileSync(process.execPath, [beside(import.meta.url, script)], { stdio: 'inherit' });

const BENCHMARKS = {
  files: () => benchFiles({ rounds: quick ? 3 : 5 }),
  growth: () => benchGrowth({ rounds: quick ? 3 : 5 }),
  convert: alone('large-convert.mjs'),
  training: async () =>
    (await benchTraining({ rounds: quick ? 1 : 3 })).map(({ job, rates, ratios }) => ({ job, ...rates, ...ratios })),
  trials: () => benchSmallTrials({ quick }),
  samplers: () => benchSamplers({ quick }),
  evolution: () => benchEvolution({ quick }),
  study: () => benchStudyScale(),
  table: alone('table.mjs'),
  accuracy: () => benchTables({ quick }),
};

const named = args.filter((arg) => arg !== '--quick');
const unknown = named.filter((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown.length)
  throw new Error(`There is no benchmark ${unknown}. Choose among: ${Object.keys(BENCHMARKS).join(', ')}.`);

console.log(`Node ${process.version} on ${cpus().length} cores of ${cpus()[0].model}`);
for (const name of named.length ? named : Object.keys(BENCHMARKS)) {
  console.log(`\n${name}`);
  const rows = await BENCHMARKS[name]();
  if (rows) console.table(rows);
}
