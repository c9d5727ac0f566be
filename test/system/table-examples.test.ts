import { execFile } from 'node:child_process';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { predictTable, readTable } from '../../src/entries/data.js';
import { loadModel } from '../../src/entries/index.js';
import { expectClose } from '../support/models.js';
import { predictColumnsInKeras } from '../support/tables.js';
import { scratch, startCommand } from '../tune/support.js';

const data = (name: string) => resolve('../shared/data', name);

/** The last number that an example prints is its score. */
async function scoreOf(name: string, ...args: string[]): Promise<number> {
  const { stdout } = await promisify(execFile)(process.execPath, [`examples/tables/${name}.mjs`, ...args]);
  return Number(stdout.trim().split(' ').at(-1));
}

it.each(['ames', 'hearts', 'iris', 'maize'])('%s learns the data that it makes', async (name) => {
  expect(await scoreOf(name)).toBeGreaterThan(0.8);
});

it.each([
  ['ames', ['ames.csv'], 0.8],
  ['hearts', ['hearts.csv'], 0.75],
  ['iris', ['iris.csv'], 0.85],
  ['maize', ['maize_pheno.csv', 'maize_geno.csv.gz'], 0.3],
])('%s learns the real data', async (name, files, least) => {
  expect(await scoreOf(name, ...files.map(data))).toBeGreaterThan(least);
});

it('Keras predicts the same from the raw columns of Ames and hearts', async () => {
  const folder = scratch();
  await startCommand(folder, 'tune', data('ames.csv'), '--target', 'Sale_Price', '--out', 'ames.keras', '--trials', '1')
    .ended;
  await startCommand(folder, 'tune', data('hearts.csv'), '--target', 'target', '--out', 'hearts.keras', '--trials', '1')
    .ended;
  await scoreOf('hearts', data('hearts.csv'), join(folder, 'spec.keras'));
  const [ames, hearts] = [await readTable(data('ames.csv')), await readTable(data('hearts.csv'))];
  const cases = Object.entries({ ames, hearts, spec: hearts }).map(([name, table]) => ({
    file: join(folder, `${name}.keras`),
    table,
  }));
  const results = await predictColumnsInKeras(cases);
  for (const [at, { file, table }] of cases.entries()) {
    const [{ predicted, probabilities }] = Object.values(predictTable(await loadModel(file), table).responses);
    const ours = probabilities?.map(([, share]) => share) ?? (predicted as number[]);
    expectClose(ours, results[at][0], 1e-5 * Math.max(...ours));
  }
});
