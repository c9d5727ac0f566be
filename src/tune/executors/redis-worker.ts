import { messageOf } from '../../common/errors.js';
import type { Job, Outcome } from './job.js';
import { processExecutor } from './processes.js';
import { loadBullmq, openChannel, QUEUE, sourceFor, type Ticket } from './queue.js';
import type { Refusal } from './redis.js';

export interface WorkerOptions {
  url: string;
  /** How many jobs to run at once. */
  workers: number;
  /** Seconds of silence after which this worker's jobs count as lost. */
  lease: number;
  /** The one search module that it may run. */
  only?: string;
  log(line: string): void;
}

type Pool = { executor: ReturnType<typeof processExecutor>; busy: number };

/** Takes jobs until it is closed. They run in child processes, which leaves this one free to renew their leases. */
export async function startWorker({
  url,
  workers,
  lease,
  only,
  log,
}: WorkerOptions): Promise<{ close(): Promise<void> }> {
  const { Worker } = await loadBullmq();
  const channel = await openChannel(url);
  const pools = new Map<string, Pool>();

  /** Each study gets new processes, so that none runs on code or data that it loaded for an earlier one. */
  const poolFor = (ticket: Ticket, job: Job): Pool => {
    const key = JSON.stringify([job.study, ticket]);
    const pool = pools.get(key) ?? { executor: processExecutor(sourceFor(ticket, only), workers), busy: 0 };
    pools.set(key, pool);
    for (const [other, { executor, busy }] of pools)
      if (other !== key && !busy && pools.delete(other)) void executor.close();
    return pool;
  };

  const run = async (ticket: Ticket, job: Job): Promise<Outcome | Refusal> => {
    let pool: Pool | undefined;
    try {
      pool = poolFor(ticket, job);
      pool.busy++;
      const outcome = await pool.executor.run(job);
      log(
        `trial ${job.number}, fold ${job.fold.index}: ${outcome.fault?.message ?? `done in ${outcome.output?.seconds} s`}`,
      );
      return outcome;
    } catch (error) {
      log(messageOf(error));
      return { refusal: messageOf(error) };
    } finally {
      if (pool) pool.busy--;
    }
  };

  const worker = new Worker<Ticket>(
    QUEUE,
    async ({ id = '', data }) => {
      const job = await channel.get<Job>('job', id);
      if (job) await channel.put('outcome', id, await run(data, job));
    },
    // A stalled job fails instead of going round again: the study records the loss, and decides about a retry.
    {
      connection: channel.connection,
      concurrency: workers,
      lockDuration: lease * 1000,
      stalledInterval: lease * 500,
      maxStalledCount: 0,
    },
  );
  worker.on('error', (error) => log(`Redis: ${error.message}`));
  await worker.waitUntilReady();
  return {
    close: async () => {
      await worker.close();
      await Promise.all([...pools.values()].map(({ executor }) => executor.close()));
      await channel.queue.close();
    },
  };
}
