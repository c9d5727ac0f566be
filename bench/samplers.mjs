// Median regret at 50 trials, beside Optuna: node bench/samplers.mjs [--quick] [--no-peer]
// In full, everything runs 20 seeds on ten functions. --quick keeps to four functions, and gives Optuna 2 seeds.
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { createStudy, hp } from '../dist/tune.js';
import { ensureEnvironment } from '../scripts/python.mjs';
import { beside, isMain, median, range, rounded } from './common.mjs';
import { OTHERS, REFERENCE } from './tuning/functions.mjs';

const TRIALS = 50;
const SEEDS = 20;

async function ourStudy(sampler, { bounds, f }, seed, trials) {
  const space = Object.fromEntries(bounds.map(([low, high], axis) => [`x${axis}`, hp.float(low, high)]));
  const study = await createStudy({ space, sampler, seed });
  const steps = [];
  for (let count = 0; count < trials; count++) {
    const started = performance.now();
    const trial = await study.ask();
    const step = { ms: performance.now() - started, value: f(Object.values(trial.params)) };
    await study.tell(trial, step.value);
    steps.push(step);
  }
  return steps;
}

function startOptuna() {
  const python = ensureEnvironment('optuna', 'bench/tuning/optuna-requirements.txt');
  const child = spawn(python, ['-W', 'ignore', beside(import.meta.url, 'tuning/optuna_peer.py')], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const send = (message) => child.stdin.write(`${JSON.stringify(message)}\n`);
  const study = async (sampler, { bounds, f }, seed, trials) => {
    send({ sampler, bounds, seed, trials });
    const steps = [];
    for (let count = 0; count < trials; count++) {
      const { x, ms } = JSON.parse((await lines.next()).value);
      steps.push({ ms, value: f(x) });
      send(f(x));
    }
    return steps;
  };
  return { study, stop: () => child.stdin.end() };
}

/** For each function and sampler: the median regret, and the median time of a suggestion after the tenth. */
export async function benchSamplers({ quick = false, peer = true } = {}) {
  const optuna = peer ? startOptuna() : undefined;
  const field = [
    ...['gp', 'tpe', 'random'].map((sampler) => ({ name: sampler, sampler, study: ourStudy, seeds: SEEDS })),
    ...(optuna ? ['gp', 'tpe'] : []).map((sampler) => ({
      name: `Optuna ${sampler}`,
      sampler,
      study: optuna.study,
      seeds: quick ? 2 : SEEDS,
    })),
  ];
  const rows = [];
  try {
    for (const [problemName, problem] of Object.entries(quick ? REFERENCE : { ...REFERENCE, ...OTHERS })) {
      for (const { name, sampler, study, seeds } of field) {
        const studies = [];
        for (const seed of range(seeds)) studies.push(await study(sampler, problem, seed, TRIALS));
        const regret = median(studies.map((steps) => Math.min(...steps.map(({ value }) => value)) - problem.minimum));
        const ms = median(studies.flatMap((steps) => steps.slice(10).map((step) => step.ms)));
        rows.push({
          function: problemName,
          sampler: name,
          seeds,
          regret: rounded(regret),
          msPerSuggestion: rounded(ms),
        });
      }
    }
  } finally {
    optuna?.stop();
  }
  return rows;
}

if (isMain(import.meta.url)) {
  console.table(
    await benchSamplers({ quick: process.argv.includes('--quick'), peer: !process.argv.includes('--no-peer') }),
  );
}
