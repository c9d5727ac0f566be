import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { readStudy, runSearch } from '../../src/entries/tune.js';
import { openChannel } from '../../src/tune/executors/queue.js';
import { outcomes, scratch, searchModule, startCommand } from '../tune/support.js';

const WAIT = { timeout: 60_000, interval: 20 };
let server: ChildProcess;
let url: string;

beforeAll(async () => {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  url = `redis://127.0.0.1:${port}`;
  server = spawn('redis-server', ['--port', String(port), '--bind', '127.0.0.1', '--save', '']);
  await new Promise((ready, reject) => {
    server.on('error', reject).stdout?.on('data', (text) => String(text).includes('Ready to accept') && ready(0));
  });
});
afterAll(() => void server?.kill());

const worker = (cwd: string, ...args: string[]) => startCommand(cwd, 'worker', '--redis', url, '--lease', '2', ...args);

it('sends checkpoints to and fro, gives the results of one process, and leaves nothing behind', async () => {
  const path = searchModule(
    scratch(),
    `export default { space: { x: hp.float(0, 1) }, seed: 1, scheduler: tune.hyperband({ maxEpochs: 9 }), objective({ x }, trial) {
      const visits = (trial.checkpoint?.[99_999] ?? 0) + 1;
      trial.saveCheckpoint(new Uint8Array(100_000).fill(visits));
      return x - visits;
    } };`,
  );
  const workers = [worker(scratch()), worker(scratch(), '--workers', '2')];
  const study = await runSearch(path, { redis: url });
  expect(study.best?.value).toBeLessThan(-2);
  expect(outcomes(study)).toEqual(outcomes(await runSearch(path)));
  for (const { child } of workers) child.kill('SIGTERM');
  for (const { ended } of workers) expect((await ended).code).toBe(0);
  const { queue } = await openChannel(url);
  expect((await (await queue.client).scan('0', { MATCH: `*${study.header.id}*`, COUNT: 10_000 }))[1]).toEqual([]);
  await queue.close();
});

it("evolves a model, whose children get their parents' weights through Redis", async () => {
  const directory = scratch();
  searchModule(
    directory,
    `import { input, layers, ready, sequential, setSeed } from '${pathToFileURL(resolve('dist/index.js'))}';
    await ready();
    setSeed(0);
    const x = Array.from({ length: 60 }, (_, row) => [Math.sin(row), Math.cos(3 * row)]);
    const model = sequential([input({ shape: [2] }), layers.dense({ units: 4, activation: 'relu' }), layers.dense({ units: 1 })]);
    export default tune.evolutionSearch({ model, data: { x, y: x.map(([a, b]) => a * b) }, fit: { epochs: 3 }, seed: 0, trials: 6, window: 2 });`,
  );
  const { child, ended } = worker(directory);
  const run = async (name: string, ...args: string[]) => {
    await startCommand(directory, 'tune', 'search.mjs', '--name', name, ...args).ended;
    return readStudy(join(directory, 'runs', name));
  };
  const queued = await run('queued', '--redis', url);
  expect(queued.trials.at(-1)).toMatchObject({ number: 5, state: 'complete', parent: expect.any(Number) });
  expect(outcomes(queued)).toEqual(outcomes(await run('local')));
  child.kill('SIGTERM');
  await ended;
});

it('records a lost worker and a hang, and goes on', async () => {
  const [doomed, sound] = [scratch(), scratch()];
  const path = searchModule(
    doomed,
    `export default { space: { x: hp.float(0, 1) }, trials: 3, timeout: 4, objective({ x }, { number }) {
      fs.writeFileSync('began', '');
      while (number === 1 || fs.existsSync('search.mjs'));
      return x;
    } };`,
  );
  const first = worker(doomed);
  const running = runSearch(path, { redis: url, workers: 1 });
  await vi.waitUntil(() => existsSync(join(doomed, 'began')), WAIT);
  first.child.kill('SIGKILL');
  worker(sound);
  const summary = (await running).trials.map(({ state, faults }) => [state, ...faults.map(({ kind }) => kind)].join());
  expect(summary).toEqual(['complete,lost', 'failed,timeout', 'complete']);
});

it('picks up what the workers finished while the study was dead', async () => {
  const directory = scratch();
  searchModule(
    directory,
    `export default { space: { x: hp.float(0, 1) }, trials: 10, async objective({ x }, { number }) {
      fs.appendFileSync('calls', number + ' ');
      return new Promise((resolve) => setTimeout(resolve, 150, x));
    } };`,
  );
  const calls = () =>
    existsSync(join(directory, 'calls')) ? readFileSync(join(directory, 'calls'), 'utf8').trim().split(' ') : [];
  const command = () => startCommand(directory, 'tune', 'search.mjs', '--redis', url);
  worker(directory);
  const { child } = command();
  await vi.waitUntil(() => calls().length >= 3, WAIT);
  child.kill('SIGKILL');
  await once(child, 'exit');
  expect((await command().ended).code).toBe(0);
  expect(calls().sort().join('')).toBe('0123456789');
  expect((await readStudy(join(directory, 'runs/search'))).showBest({ count: 20 })).toHaveLength(10);
});

it('stops when a worker has other code, or the server is gone', async () => {
  const [here, there] = [scratch(), scratch()];
  const path = searchModule(here, 'export default { space: { x: hp.float(0, 1) }, objective: () => 1 };');
  const { child } = worker(there, searchModule(there, 'export default { space: {}, objective: () => 2 };'));
  await expect(runSearch(path, { redis: url })).rejects.toThrow(/no identical copy/);
  child.kill('SIGKILL');
  server.kill();
  await once(server, 'exit');
  await expect(runSearch(path, { redis: url })).rejects.toThrow(/Redis cannot be reached: .*ECONNREFUSED/);
});
