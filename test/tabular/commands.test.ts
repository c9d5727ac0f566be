import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, it } from 'vitest';
import { formatCsv, parseTable, type Table, tableFrom } from '../../src/entries/data.js';
import { r2 } from '../../src/entries/tune.js';
import { whyUseless } from '../../src/tabular/screening.js';
import { houses } from '../support/tables.js';
import { scratch, startCommand } from '../tune/support.js';

const FEATURES = ['Id', 'Living area', 'age', 'zone'];
const fresh = houses(20, 2);

function folderWith(files: Record<string, Table | string>) {
  const folder = scratch();
  for (const [name, content] of Object.entries(files))
    writeFileSync(join(folder, name), typeof content === 'string' ? content : formatCsv(content));
  return (line: string) => startCommand(folder, ...line.split(' ')).ended;
}

it('tunes a regression, alike with workers, and predicts a file with other columns in another order', async () => {
  const rows = houses(50)
    .select([...FEATURES, 'price'])
    .toObjects();
  [rows[3].age, rows[4].zone, rows[5].price] = [null, null, null];
  const run = folderWith({
    'a.csv': tableFrom(rows),
    'new.csv': fresh.select(['zone', 'kind', 'age', 'Living area']),
    'odd.csv': 'ZONE;age;living_area\nmars;;100,5\n',
  });
  const first = await run('tune a.csv --target price --out a.keras --trials 1 --json');
  const summary = JSON.parse(first.stdout);
  expect([summary.rows, summary.leftOut]).toEqual([49, [{ name: 'Id', reason: 'identifier' }]]);
  expect(first.stderr).toContain('identify rows');
  expect(summary.test.model.rmse).toBeLessThan(summary.test.baseline.rmse / 2);
  const predicted = parseTable((await run('predict a.keras new.csv')).stdout);
  expect(r2(fresh.values('price'), predicted.values('prediction'))).toBeGreaterThan(0.9);
  const odd = await run('predict a.keras odd.csv');
  expect(odd.stdout).toMatch(/^prediction\n\d{6}(\.\d+)?\n$/);
  expect(odd.stderr).toContain('"mars" in "zone"');
  const parallel = await run('tune a.csv --target price --trials 1 --json --workers 2 --runs-dir other');
  expect(JSON.parse(parallel.stdout).test).toEqual(summary.test);
});

it('predicts text labels with their probabilities, and none becomes a formula', async () => {
  const quoted = formatCsv(houses(40).select([...FEATURES, 'kind'])).replaceAll("'=", '=');
  const run = folderWith({ 'a.csv': quoted, 'new.csv': fresh, 'short.csv': 'age\n3\n' });
  expect((await run('tune a.csv --target KIND --out a.keras --trials 1')).stdout).toMatch(
    /never saw:\n.*accuracy.*\n.*Baseline/,
  );
  const predicted = parseTable((await run('predict a.keras new.csv')).stdout);
  expect(predicted.names).toEqual(['prediction', 'probability_=flat', 'probability_house', 'probability_villa, large']);
  const right = fresh
    .values('kind')
    .filter((kind, row) => String(kind).replace('=', "'=") === predicted.values('prediction')[row]);
  expect(right.length).toBeGreaterThanOrEqual(16);
  expect(await run('predict a.keras short.csv')).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('"Living area", "zone"'),
  });
});

it('predicts with a plain model of one numeric input', async () => {
  const run = folderWith({
    'iris.csv': 'a,b,c,d,name\n5.1,3.5,1.4,0.2,x\n6.9,3.1,5.9,2.3,y\n',
    'wide.csv': 'n,a,b,c,d\n1,5.1,3.5,1.4,0.2\n',
  });
  const model = resolve('examples/models/iris.keras');
  expect(parseTable((await run(`predict ${model} iris.csv`)).stdout).values('prediction')).toEqual([0, 2]);
  expect((await run(`predict ${model} wide.csv`)).stderr).toContain('takes 4 numbers a row');
  expect(parseTable((await run(`predict ${model} wide.csv --columns a,b,c,d`)).stdout).values('prediction')).toEqual([
    0,
  ]);
});

it.each([
  ['tune a.csv', 2, '--target'],
  ['tune search.mjs --target price', 2, 'is for a table'],
  ['tune a.csv --target prize', 1, 'price'],
  ['tune a.csv --target price --out a.txt', 1, '.keras'],
])('%s is refused', async (line, code, message) => {
  expect(await folderWith({ 'a.csv': fresh })(line)).toMatchObject({ code, stderr: expect.stringContaining(message) });
});

it('tells identifiers from measurements', () => {
  const each = (value: (row: number) => unknown) => Array.from({ length: 40 }, (_, row) => value(row));
  const { columns } = tableFrom({
    number: each((row) => row + Math.floor(row / 4)),
    customerId: each((row) => 9000 + 37 * row),
    name: each((row) => `person ${row}`),
    year: each((row) => 1980 + row),
    area: each((row) => 900 + 37 * row),
    town: each((row) => `town ${row % 9}`),
  });
  expect(columns.filter((column) => whyUseless(column)).map(({ name }) => name)).toEqual([
    'number',
    'customerId',
    'name',
  ]);
});
