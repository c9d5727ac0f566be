import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import {
  cleanRuns,
  compareRuns,
  copyRun,
  createStudy,
  hp,
  listRuns,
  purgeRuns,
  trainingRun,
  tuningRun,
} from '../../src/entries/tune.js';
import { CLI, inProject } from '../support/project.js';

const LOOP = `
import { flag, flags, logEvaluation, logMetrics } from 'kerasmith/tune';
import { floor } from './floor.mjs';
const { a, b } = flags({ a: flag.integer(1), b: 'x' });
console.log('a is', a);
if (a === 3) throw new Error('three is bad');
if (b === 'hang') await new Promise(() => setInterval(() => {}, 100));
for (const step of [2, 0, 1]) logMetrics({ val_loss: b === 'nan' ? NaN : floor + a + step, accuracy: step / 4 });
logEvaluation({ rmse: 10 - a });
`;

function withScript(work) {
  return inProject((folder, node) => {
    writeFileSync(join(folder, 'loop.mjs'), LOOP);
    writeFileSync(join(folder, 'floor.mjs'), 'export const floor = 0;\n');
    return work({
      folder,
      node,
      script: join(folder, 'loop.mjs'),
      options: { runsDir: join(folder, 'runs'), echo: false },
    });
  });
}

it('records flags, metrics, output and source, and compares two runs', () =>
  withScript(async ({ folder, node, script, options }) => {
    const first = await trainingRun(script, { ...options, args: ['--a=5', '--b=y'], flags: { a: 2 } });
    expect(first).toMatchObject({
      state: 'complete',
      flags: { a: 2, b: 'y' },
      metrics: { val_loss: { last: 3, best: 2, bestEpoch: 2 }, accuracy: { last: 0.25, best: 0.5, bestEpoch: 1 } },
      evaluation: { rmse: 8 },
    });
    expect(readFileSync(join(first.directory, 'output.txt'), 'utf8')).toBe('a is 2\n');
    writeFileSync(join(folder, 'floor.mjs'), 'export const floor = 7;\n');
    expect((await node(CLI, 'runs', 'run', 'loop.mjs', '--flag', 'a=2')).code).toBe(0);
    expect(await compareRuns(undefined, undefined, { runsDir: options.runsDir })).toMatchObject({
      flags: [{ name: 'b', values: ['y', 'x'] }],
      source: [
        { file: 'floor.mjs', lines: ['@@ -1,1 +1,1 @@', '-export const floor = 0;', '+export const floor = 7;'] },
      ],
    });
    expect((await node(CLI, 'runs', 'compare')).stdout).toMatch(/best\.val_loss +2 +9/);
  }));

it.each([
  ['kerasmith', "import { layers, sequential, tf } from 'kerasmith';"],
  ['stock tfjs', "import * as tf from '@tensorflow/tfjs'; const { layers, sequential } = tf;"],
])('records fit, evaluate and the model of an unchanged %s script', (_, imports) =>
  withScript(async ({ script, options }) => {
    const body = `const model = sequential({ layers: [layers.dense({ units: 1, inputShape: [1], kernelInitializer: 'zeros' })] });
      model.compile({ optimizer: 'sgd', loss: 'meanSquaredError' });
      const [x, y] = [tf.ones([2, 1]), tf.ones([2, 1])];
      await model.fit(x, y, { epochs: 2, validationData: [x, y], verbose: 0, callbacks: tf.callbacks.earlyStopping({ patience: 5 }) });
      model.evaluate(x, y);`;
    writeFileSync(script, imports + body);
    const { metrics, evaluation, directory, error } = await trainingRun(script, options);
    expect(error).toBeUndefined();
    // Each step of SGD at 0.01 shrinks the residual by 4%.
    expect(metrics.loss.last).toBeCloseTo(0.96 ** 2, 5);
    expect(evaluation.loss).toBeCloseTo(0.96 ** 4, 5);
    expect(existsSync(join(directory, 'model.keras'))).toBe(true);
  }),
);

it('records failures, and goes on with a sweep', () =>
  withScript(async ({ folder, script, options }) => {
    const runs = await tuningRun(script, {
      ...options,
      flags: [{ a: 3 }, { b: 'nan' }, { c: 1 }, { a: 2 }],
      workers: 2,
      progress: false,
    });
    expect(runs[0]).toMatchObject({ state: 'complete', flags: { a: 2 } });
    expect(
      runs
        .slice(1)
        .map(({ error }) => error.message)
        .sort(),
    ).toEqual([expect.stringContaining('no flag "c"'), 'three is bad', 'val_loss is NaN in epoch 1']);
    expect((await trainingRun(script, { ...options, flags: { b: 'hang' }, timeout: 1 })).error.message).toContain(
      'limit of 1 s',
    );
    expect((await trainingRun(join(folder, 'floor.mjs'), { ...options, flags: { a: 1 } })).error.message).toContain(
      'never called flags()',
    );
  }));

it('resumes a sampled sweep after kill -9, and lists, copies and cleans its runs beside trials', () =>
  withScript(async ({ folder, node, options: { runsDir } }) => {
    const command = [
      CLI,
      'runs',
      'sweep',
      'loop.mjs',
      '--flag',
      'a=1,2,4,5,6',
      '--flag',
      'b=x,y',
      '--sample',
      '0.3',
      '--json',
    ];
    const complete = () => listRuns({ runsDir, where: ({ state }) => state === 'complete' });
    const child = spawn(process.execPath, command, { cwd: folder, stdio: 'ignore' });
    await vi.waitFor(async () => expect(await complete()).not.toEqual([]), { timeout: 60_000, interval: 20 });
    child.kill('SIGKILL');
    await once(child, 'exit');
    const [kept] = await complete();
    const swept = JSON.parse((await node(...command)).stdout);
    expect(swept.map(({ id }) => id)).toContain(kept.id);
    expect(new Set(swept.map(({ flags }) => JSON.stringify(flags))).size).toBe(3);
    expect(await complete()).toHaveLength(3);

    const study = await createStudy({ space: { a: hp.int(8, 9) }, storage: join(runsDir, 'study') });
    await study.tell(await study.ask(), 1);
    const sizes = swept.map(({ flags }) => flags.a).sort();
    const listed = async (options) => (await listRuns({ runsDir, ...options })).map(({ flags }) => flags.a);
    expect(await listed({ orderBy: 'rmse', where: ['state = complete', 'val_loss < 99'] })).toEqual(sizes.toReversed());
    expect(await listed({ orderBy: 'val_loss', where: ['state = complete', 'a <= 6'], limit: 2 })).toEqual(
      sizes.slice(0, 2),
    );
    expect((await node(CLI, 'runs', 'ls', '--where', 'a >= 8')).stdout).toContain('study/trials/0000');
    await expect(listed({ orderBy: 'val_los' })).rejects.toMatchObject({ code: 'NOT_FOUND' });

    expect(readdirSync(await copyRun(kept.id, join(folder, 'kept'), { runsDir }))).toContain('run.json');
    expect(await cleanRuns({ runsDir })).toHaveLength(3);
    expect(await purgeRuns({ runsDir })).toBe(3);
    expect((await complete()).map(({ trial }) => trial)).toEqual([0]);
  }));
