import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { scratch, startCommand } from '../tune/support.js';

const example = (name: string) => resolve(`examples/tuning/${name}.mjs`);

/** The last number that an example prints is its score. */
async function scoreOf(name: string, ...args: string[]): Promise<number> {
  const { stdout } = await promisify(execFile)(process.execPath, [example(name), ...args]);
  return Number(stdout.trim().split(' ').at(-1));
}

it.each(['mnist-mlp', 'forked-regression', 'several-inputs'])('%s learns the data that it makes', async (name) => {
  expect(await scoreOf(name)).toBeGreaterThan(0.9);
});

it('reaches 97.5% on the test set of MNIST', async () => {
  expect(await scoreOf('mnist-mlp', '../shared/data/mnist')).toBeGreaterThanOrEqual(0.975);
});

it('explains most of the prices in Ames', async () => {
  expect(await scoreOf('forked-regression', '../shared/data/ames.csv')).toBeGreaterThan(0.8);
});

it('sweeps a tenth of the grid from the command line', async () => {
  const directory = scratch();
  const { stdout } = await startCommand(
    directory,
    'tune',
    example('several-inputs'),
    '--workers',
    '2',
    '--out',
    'best.keras',
    '--json',
  ).ended;
  expect(JSON.parse(stdout).trials.complete).toBe(Math.ceil(72 / 10));
  expect(existsSync(join(directory, 'best.keras'))).toBe(true);
});
