import { Worker } from 'node:worker_threads';
import { wrapError } from '../../common/errors.js';
import { loadSearch } from '../search.js';
import { type Objective, performJob } from './job.js';
import type { Reply, Request } from './processes.js';

/** On a thread of its own, since a trial that computes or hangs would never notice that the study was killed. */
const WATCHDOG = `
  const parent = require('node:worker_threads').workerData;
  setInterval(() => {
    try {
      if (process.ppid === parent && process.kill(parent, 0)) return;
    } catch {}
    process.kill(process.pid, 'SIGKILL');
  }, 500);`;

function reply(answer: Reply['kerasmith']): void {
  process.send?.({ kerasmith: answer });
}

/** The life of a child process: load the search, then run jobs until stopped. */
export function serveTrials(): void {
  let objective: Objective;
  new Worker(WATCHDOG, { eval: true, workerData: process.ppid, execArgv: [] }).unref();
  process.on('disconnect', () => process.exit());
  process.on('message', async (request: Request) => {
    if ('job' in request) return reply(await performJob(objective, request.job));
    try {
      ({ objective } = await loadSearch(request.source));
      reply('ready');
    } catch (error) {
      const { code, message } = wrapError(error, 'CALL_FAILED', '');
      reply({ refusal: { code, message } });
    }
  });
}
