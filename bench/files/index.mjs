// Starting, loading, saving and cloning beside Keras on its fastest backend for each job, and how the times grow.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beside, kerasPeers, median, range, rounded } from '../common.mjs';

const OURS = { name: 'kerasmith', command: [process.execPath, beside(import.meta.url, 'ours.mjs')] };
const STEPS = ['load', 'save', 'clone'];

function run({ command: [program, ...first], env }, ...args) {
  const start = performance.now();
  const output = execFileSync(program, [...first, ...args.map(String)], {
    encoding: 'utf8',
    stdio: 'pipe',
    env: { ...process.env, ...env },
  });
  return { seconds: (performance.now() - start) / 1e3, ...JSON.parse(output.trim().split('\n').at(-1)) };
}

/** A row of the table from one figure for each contender, ours first. */
function compare(job, contenders, [ours, ...theirs]) {
  const best = Math.min(...theirs);
  const peer = contenders[1 + theirs.indexOf(best)].name;
  return { job, ours: rounded(ours), peer, theirs: rounded(best), ratio: rounded(best / ours) };
}

async function inScratch(work) {
  const folder = mkdtempSync(join(tmpdir(), 'kerasmith-bench-'));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export function benchFiles({ rounds = 5 } = {}) {
  const contenders = [OURS, ...kerasPeers(beside(import.meta.url, 'keras_peer.py'), ['tensorflow', 'jax', 'numpy'])];
  return inScratch((folder) => {
    run(contenders[1], 'make', folder);
    const small = beside(import.meta.url, '../../examples/models/iris.keras');
    const starts = range(rounds).map(() => contenders.map((each) => run(each, 'cold', small)));
    const rows = ['seconds', 'megabytes'].map((unit) =>
      compare(
        `new process, ${unit}`,
        contenders,
        contenders.map((_, i) => median(starts.map((round) => round[i][unit]))),
      ),
    );
    for (const name of ['resnet50', 'chain']) {
      const times = contenders.map((each) => run(each, 'warm', join(folder, `${name}.keras`), rounds));
      rows.push(
        ...STEPS.map((step) =>
          compare(
            `${name}: ${step}, seconds`,
            contenders,
            times.map((each) => median(each[step])),
          ),
        ),
      );
    }
    return rows;
  });
}

/** The time for ten times the layers, or ten times the bytes, over the time for the smaller model. */
export function benchGrowth({ rounds = 5 } = {}) {
  const sizes = {
    'layers: 1,000 to 10,000': [
      [1000, 8],
      [10_000, 8],
    ],
    'bytes: 40 to 400 MB': [
      [10, 1000],
      [10, 3162],
    ],
  };
  return inScratch((folder) =>
    Object.entries(sizes).map(([job, models]) => {
      const [small, large] = models.map(([depth, width]) => {
        run(OURS, 'chain', join(folder, 'model.keras'), depth, width);
        return run(OURS, 'warm', join(folder, 'model.keras'), rounds);
      });
      return {
        job,
        ...Object.fromEntries(STEPS.map((step) => [step, rounded(median(large[step]) / median(small[step]))])),
      };
    }),
  );
}
