import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { RandomStream } from '../../src/common/random.js';
import { type Table, tableFrom } from '../../src/entries/data.js';
import { inTemporaryFolder, runFixtureScript } from './keras-process.js';

/** Houses whose price, kind, sale and number of visits follow from the other columns. */
export function houses(rows: number, seed = 1): Table {
  const random = new RandomStream(seed);
  return tableFrom(
    Array.from({ length: rows }, (_, row) => {
      const [area, age, zone] = [40 + 160 * random.next(), 80 * random.next(), random.nextInteger(3)];
      return {
        Id: row + 1,
        'Living area': area,
        age,
        zone: ['north', 'south', 'old town'][zone],
        price: Math.round(100_000 + 1500 * area - 800 * age + 30_000 * zone + 2000 * random.nextNormal()),
        kind: area < 90 ? '=flat' : area < 150 ? 'house' : 'villa, large',
        sold: Number(age < 40),
        visits: Math.floor(Math.exp(area / 80) * (0.8 + 0.4 * random.next())) - 1,
      };
    }),
  );
}

/** The flat values of each output that Keras gives for each model and table. */
export function predictColumnsInKeras(cases: { file: string; table: Table }[]): Promise<number[][][]> {
  return inTemporaryFolder(async (folder) => {
    const [jobs, results] = [join(folder, 'jobs.json'), join(folder, 'results.json')];
    const columnsOf = (table: Table) => Object.fromEntries(table.names.map((name) => [name, table.values(name)]));
    writeFileSync(jobs, JSON.stringify(cases.map(({ file, table }) => ({ file, columns: columnsOf(table) }))));
    await runFixtureScript('raw_columns.py', jobs, results);
    return JSON.parse(readFileSync(results, 'utf8'));
  });
}
