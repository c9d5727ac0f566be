// Time and memory to read a CSV of 20 columns and fit a feature spec to it: node bench/table.mjs [ROWS]
import { appendFileSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { featureSpec, readTable, select } from '../dist/data.js';

const rows = Number(process.argv[2] ?? 1_000_000);
const cellMakers = [
  (row) => `customer-number-${row}`,
  ...Array(4).fill(() => `category_${Math.floor(Math.random() * 50)}`),
  ...Array(5).fill(() => Math.floor(Math.random() * 1e5)),
  ...Array(5).fill(() => (Math.random() * 100).toFixed(3)),
  ...Array(5).fill(() => Math.random()),
];
const folder = mkdtempSync(join(tmpdir(), 'table-'));
const file = join(folder, 'table.csv');
try {
  let lines = [cellMakers.map((_, index) => `c${index}`).join()];
  for (let row = 1; row <= rows; row++) {
    lines.push(cellMakers.map((make) => make(row)).join());
    if (row % 1000 && row < rows) continue;
    appendFileSync(file, `${lines.join('\n')}\n`);
    lines = [];
  }
  const before = process.cpuUsage();
  const table = await readTable(file);
  const read = process.cpuUsage(before);
  const fitted = featureSpec()
    .numeric(select.allNumeric(), { scale: 'standard' })
    .vocabulary(select.allNominal(), { maxSize: 1000 })
    .indicator(select.allNominal())
    .fit(table);
  const seconds = ({ user, system }) => (user + system) / 1e6;
  console.log({
    rows: table.rowCount,
    fileMegabytes: Math.round(statSync(file).size / 1e6),
    features: fitted.featureNames.length,
    readCpuSeconds: seconds(read),
    fitCpuSeconds: seconds(process.cpuUsage(before)) - seconds(read),
    peakMegabytes: Math.round(process.resourceUsage().maxRSS / 1e3),
  });
} finally {
  rmSync(folder, { recursive: true });
}
