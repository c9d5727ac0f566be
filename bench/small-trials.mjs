// 20 random trials of 20 epochs on a small table, beside KerasTuner: node bench/small-trials.mjs [--quick] [HEARTS.csv]
// Each side runs in a new process, and keeps its trials on disk. --quick runs the peer once, on TensorFlow alone.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readTable } from '../dist/data.js';
import { ensureEnvironment } from '../scripts/python.mjs';
import { beside, isMain, median, range, rounded } from './common.mjs';

/** The standardized numeric columns of a CSV with a column `target`; without one, a made table of the same size. */
async function tableData(path) {
  if (!path) {
    const x = range(303).map((row) => range(12).map((column) => Math.sin((row + 1) * (column + 1.37))));
    return { x, y: x.map(([a, b, c, d]) => Number(a + b * c + d / 2 > 0)) };
  }
  const table = await readTable(path);
  const columns = table.columns
    .filter(({ name, type }) => type === 'number' && name !== 'target')
    .map(({ values }) => {
      const mean = values.reduce((total, value) => total + value) / values.length;
      const deviation = Math.hypot(...values.map((value) => value - mean)) / Math.sqrt(values.length);
      return values.map((value) => (value - mean) / deviation);
    });
  return {
    x: range(table.rowCount).map((row) => columns.map((column) => column[row])),
    y: [...table.column('target').values],
  };
}

/** For each side, the median seconds of the whole process and of the search alone, and the ratio to ours. */
export async function benchSmallTrials({ quick = false, peer = true, csv } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'small-trials-'));
  const file = join(folder, 'data.json');
  const measure = (name, rounds, program, script, env) => {
    const runs = range(rounds).map((round) => {
      const args = [beside(import.meta.url, script), file, join(folder, `${name}-${round}`)];
      const started = performance.now();
      const output = execFileSync(program, args, { encoding: 'utf8', stdio: 'pipe', env: { ...process.env, ...env } });
      return { seconds: (performance.now() - started) / 1000, ...JSON.parse(output.trim().split('\n').at(-1)) };
    });
    return {
      name,
      ...Object.fromEntries(Object.keys(runs[0]).map((key) => [key, rounded(median(runs.map((run) => run[key])))])),
    };
  };
  try {
    writeFileSync(file, JSON.stringify(await tableData(csv)));
    const rows = [measure('kerasmith', 3, process.execPath, 'tuning/small-trials-ours.mjs')];
    for (const backend of peer ? ['tensorflow', ...(quick ? [] : ['jax'])] : []) {
      const python = ensureEnvironment('keras-tuner', 'bench/tuning/keras-tuner-requirements.txt');
      rows.push(
        measure(`KerasTuner on ${backend}`, quick ? 1 : 3, python, 'tuning/small_trials_peer.py', {
          KERAS_BACKEND: backend,
        }),
      );
    }
    return rows.map((row) => ({ ...row, ratio: rounded(row.seconds / rows[0].seconds) }));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

if (isMain(import.meta.url)) {
  const args = process.argv.slice(2);
  const csv = args.find((arg) => !arg.startsWith('--'));
  console.table(await benchSmallTrials({ quick: args.includes('--quick'), peer: !args.includes('--no-peer'), csv }));
}
