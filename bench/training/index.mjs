// Training speed beside Keras and stock tfjs: node bench/training/index.mjs [ROUNDS] [JOB...]
// tfjs-node takes part if Node finds it (see scripts/build-tfjs-node.sh).
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { beside, isMain, kerasPeers, median } from '../common.mjs';

const here = (name) => beside(import.meta.url, name);
const JOBS = Object.keys(JSON.parse(readFileSync(here('jobs.json'), 'utf8')));

function hasTfjsNode() {
  try {
    return Boolean(createRequire(import.meta.url).resolve('@tensorflow/tfjs-node'));
  } catch {
    return false;
  }
}

function contenders() {
  const node = (library, backend) => ({
    name: `${library} ${backend}`,
    command: [process.execPath, here('fit.mjs'), library, backend],
  });
  return [
    node('kerasmith', 'wasm'),
    ...kerasPeers(here('fit.py'), ['tensorflow', 'jax']),
    node('tfjs', 'wasm'),
    ...(hasTfjsNode() ? [node('kerasmith', 'tensorflow'), node('tfjs', 'tensorflow')] : []),
  ];
}

function measure({ command: [program, ...args], env }, jobs) {
  const options = { encoding: 'utf8', stdio: 'pipe', env: { ...process.env, TF_CPP_MIN_LOG_LEVEL: '3', ...env } };
  return JSON.parse(
    execFileSync(program, [...args, ...jobs], options)
      .trim()
      .split('\n')
      .at(-1),
  );
}

/** For each job, each contender's median samples a second (null if it cannot train it), and the ratios between them. */
export async function benchTraining({ rounds = 3, jobs = JOBS } = {}) {
  const field = contenders();
  const runs = Array.from({ length: rounds }, () => field.map((contender) => measure(contender, jobs)));
  return jobs.map((job) => {
    const rates = Object.fromEntries(
      field.map(({ name }, i) => [name, Math.round(median(runs.map((run) => run[i][job]))) || null]),
    );
    const ratio = (ours, peer) => (rates[ours] && peer ? Number((rates[ours] / peer).toFixed(2)) : null);
    const ratios = {
      'wasm / Keras': ratio('kerasmith wasm', Math.max(rates['keras tensorflow'], rates['keras jax'])),
      'wasm / stock': ratio('kerasmith wasm', rates['tfjs wasm']),
      'tfjs-node / stock': ratio('kerasmith tensorflow', rates['tfjs tensorflow']),
      'tfjs-node / wasm': ratio('kerasmith tensorflow', rates['kerasmith wasm']),
    };
    return { job, rates, ratios };
  });
}

if (isMain(import.meta.url)) {
  const [rounds = 3, ...jobs] = process.argv.slice(2);
  const results = await benchTraining({ rounds: Number(rounds), jobs: jobs.length ? jobs : JOBS });
  for (const part of ['rates', 'ratios']) console.table(Object.fromEntries(results.map((row) => [row.job, row[part]])));
}
