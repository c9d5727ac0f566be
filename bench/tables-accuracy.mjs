// How well `kerasmith tune` does with its defaults: node bench/tables-accuracy.mjs [FOLDER] [TABLE...] [--quick]
// The folder holds ames.csv, hearts.csv and iris.csv. The rows whose 0-based index % 5 is 4 are held out.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { formatCsv, parseTable, readTable } from '../dist/data.js';
import { rmse } from '../dist/tune.js';
import { beside } from './common.mjs';

const matches = (truth, predicted) => truth.filter((label, row) => label === predicted[row]).length;

/** `peer` is the best of scikit-learn's linear model, forest, boosting and MLP, with their defaults. */
const TABLES = {
  ames: { target: 'Sale_Price', measure: 'RMSE', score: rmse, peer: 20_456 },
  hearts: { target: 'target', measure: 'right of 60', score: matches, peer: 52 },
  iris: { target: 'Species', measure: 'right of 30', score: matches, peer: 29 },
};

async function benchTable(file, { target, measure, score, peer }, seeds) {
  const table = await readTable(file);
  const test = table.filter((row) => row % 5 === 4);
  const cwd = mkdtempSync(join(tmpdir(), 'tables-'));
  const run = (...args) =>
    execFileSync(process.execPath, [beside(import.meta.url, '../dist/cli.js'), ...args], { cwd, encoding: 'utf8' });
  try {
    writeFileSync(join(cwd, 'train.csv'), formatCsv(table.filter((row) => row % 5 !== 4)));
    writeFileSync(join(cwd, 'test.csv'), formatCsv(test.drop([target])));
    const start = performance.now();
    const scores = seeds.map((seed) => {
      run('tune', 'train.csv', '--target', target, '--out', 'best.keras', '--seed', String(seed), '--quiet');
      return Math.round(
        score(test.values(target), parseTable(run('predict', 'best.keras', 'test.csv')).values('prediction')),
      );
    });
    const seconds = Math.round((performance.now() - start) / 1000 / seeds.length);
    return {
      measure,
      median: scores.toSorted((a, b) => a - b)[seeds.length >> 1],
      seeds: scores.join(' '),
      peer,
      seconds,
    };
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

export async function benchTables({ folder = '../shared/data', names = Object.keys(TABLES), quick = false } = {}) {
  const rows = [];
  for (const name of names) {
    const file = join(folder, `${name}.csv`);
    if (existsSync(file))
      rows.push({ table: name, ...(await benchTable(file, TABLES[name], quick ? [1] : [1, 2, 3])) });
    else console.log(`There is no ${file}.`);
  }
  return rows;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [folder, ...names] = process.argv.slice(2).filter((arg) => arg !== '--quick');
  console.table(
    await benchTables({ folder, names: names.length ? names : undefined, quick: process.argv.includes('--quick') }),
  );
}
