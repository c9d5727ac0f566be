import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { createStudy, hp, readStudy, runSearch } from '../../src/entries/tune.js';
import { outcomes, scratch, searchModule, startCommand } from './support.js';

const lines = (path: string) => (existsSync(path) ? readFileSync(path, 'utf8').trim().split('\n') : []);
const WAIT = { timeout: 60_000, interval: 20 };

it('survives trials that throw, spin for ever or take their process down', async () => {
  const directory = scratch();
  const path = searchModule(
    directory,
    `export default ({ mark }) => ({ space: { x: hp.float(0, 1) }, trials: 5, timeout: 3, objective({ x }, { number }) {
      if (number === 0) throw new Error('broken');
      while (number === 1);
      if (number === 2) process.exit(3);
      if (number === 3 && !fs.existsSync(mark)) { fs.writeFileSync(mark, ''); process.kill(process.pid, 'SIGKILL'); }
      return x;
    } });`,
  );
  const study = await runSearch(path, { workers: 2, args: { mark: join(directory, 'mark') } });
  expect(study.trials.map(({ state, faults }) => [state, ...faults.map(({ kind }) => kind)].join())).toEqual([
    'failed,error',
    'failed,timeout',
    'failed,lost,lost,lost',
    'complete,lost',
    'complete',
  ]);
});

it('resumes after kill -9, with no finished trial lost or repeated', async () => {
  const directory = scratch();
  const path = searchModule(
    directory,
    `export default { space: { x: hp.float(0, 1), y: hp.float(0, 1) }, trials: 24, seed: 7, async objective({ x, y }, { number }) {
      if (fs.existsSync('search.mjs')) fs.appendFileSync('calls', number + '\\n');
      await new Promise((resolve) => setTimeout(resolve, Math.random() * 60));
      return (x - 0.3) ** 2 + y;
    } };`,
  );
  const calls = () => lines(join(directory, 'calls'));
  const command = () => startCommand(directory, 'tune', 'search.mjs', '--workers', '2', '--json');
  const kills: { at: number; finished: string[] }[] = [];
  for (const after of [5, 15]) {
    const { child, ended } = command();
    await vi.waitUntil(() => calls().length >= after, WAIT);
    child.kill('SIGKILL');
    await ended;
    const { trials } = await readStudy(join(directory, 'runs/search'));
    kills.push({
      at: calls().length,
      finished: trials.filter(({ state }) => state === 'complete').map(({ number }) => String(number)),
    });
  }
  const { code, stdout, stderr } = await command().ended;
  expect(code).toBe(0);
  expect(stderr).toMatch(/\[24\/24\] trial \d+: value .* \| best /);
  for (const { at, finished } of kills)
    expect(
      calls()
        .slice(at)
        .filter((number) => finished.includes(number)),
    ).toEqual([]);
  const straight = await runSearch(path, { window: 4 });
  expect(outcomes(await readStudy(join(directory, 'runs/search')))).toEqual(outcomes(straight));
  expect(JSON.parse(stdout).best).toMatchObject({ value: straight.best?.value, params: straight.best?.params });
});

it('refuses a second writer, and leaves no spinning child behind a killed study', async () => {
  const directory = scratch();
  searchModule(
    directory,
    `export default { space: { x: hp.float(0, 1) }, objective() { fs.writeFileSync('began', ''); for (;;); } };`,
  );
  const { child, ended } = startCommand(directory, 'tune', 'search.mjs', '--workers', '1');
  await vi.waitUntil(() => existsSync(join(directory, 'began')), WAIT);
  const second = createStudy({ space: { x: hp.float(0, 1) }, storage: join(directory, 'runs/search') });
  await expect(second).rejects.toThrow(`Process ${child.pid} is running this study`);
  child.kill('SIGKILL');
  // The child shares the pipe of standard error, which closes only when both are gone.
  expect((await ended).code).toBeNull();
});

it('loads plugins in the workers too, and passes arguments on', async () => {
  const directory = scratch();
  writeFileSync(join(directory, 'plugin.mjs'), 'globalThis.plugged = 40;');
  searchModule(
    directory,
    'export default ({ extra }) => ({ space: {}, objective: () => globalThis.plugged + extra });',
  );
  const args = ['--plugin', 'plugin.mjs', '--set', 'extra=2', '--workers', '1', '--json'];
  const { stdout } = await startCommand(directory, 'tune', 'search.mjs', ...args).ended;
  expect(JSON.parse(stdout).best.value).toBe(42);
});

it('tells a wrong call from a failure', async () => {
  const directory = scratch();
  searchModule(
    directory,
    `export default { space: { x: hp.float(0, 1) }, trials: 2, objective() { console.log('loading'); throw new Error('no data'); } };`,
  );
  const run = (...args: string[]) => startCommand(directory, 'tune', ...args).ended;
  expect(await run('search.mjs', '--trials', '0')).toMatchObject({ code: 2 });
  expect(await run('other.mjs')).toMatchObject({ code: 1, stderr: expect.stringContaining('no such search module') });
  expect(await run('search.mjs')).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('last fault was: no data'),
  });
  await expect(runSearch({ space: {}, objective: () => 1 }, { workers: 2 })).rejects.toThrow(/module of its own/);
});
