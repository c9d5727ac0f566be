import { setTimeout as sleep } from 'node:timers/promises';
import { KerasmithError } from '../../common/errors.js';
import { warn } from '../../common/warnings.js';
import type { SearchSource } from '../search.js';
import type { Executor } from './executor.js';
import type { Job, Outcome } from './job.js';
import { type Channel, LIFETIME_SECONDS, openChannel, type Ticket, ticketFor } from './queue.js';

/** What a worker sends back when it cannot run any job of this study. */
export type Refusal = { refusal: string };

const SLOWEST_POLL_MS = 500;
const PATIENCE_MS = 10_000;

/** Polls rather than listens, so that nothing is missed while a connection is down. */
async function awaitOutcome(channel: Channel, id: string, onLongWait: () => Promise<void>): Promise<Outcome | Refusal> {
  for (const started = performance.now(); ; ) {
    const state = await channel.queue.getJobState(id);
    const outcome = await channel.get<Outcome | Refusal>('outcome', id);
    if (outcome) return outcome;
    if (state === 'failed' || state === 'unknown' || state === 'completed') {
      const reason = (await channel.queue.getJob(id))?.failedReason ?? 'Redis no longer has the job';
      return { fault: { kind: 'lost', message: `The trial's worker was lost (${reason})` } };
    }
    const waited = performance.now() - started;
    if (state === 'waiting' && waited > PATIENCE_MS) await onLongWait();
    await sleep(Math.min(SLOWEST_POLL_MS, 5 + waited / 10));
  }
}

async function submit(channel: Channel, ticket: Ticket, job: Job): Promise<void> {
  // After a resume the job may be running or done already. The queue ignores an id that it has.
  if (await channel.get('outcome', job.id)) return;
  await channel.put('job', job.id, job);
  const removeOnFail = { age: LIFETIME_SECONDS };
  await channel.queue.add('trial', ticket, { jobId: job.id, removeOnComplete: true, removeOnFail });
}

/** Queues jobs for `kerasmith worker`, with the weights that they start from. */
export async function redisExecutor(source: SearchSource, url: string, concurrency: number): Promise<Executor> {
  const channel = await openChannel(url);
  const ticket = ticketFor(source);
  let hinted = false;
  const hint = async (): Promise<void> => {
    if (hinted) return;
    hinted = true;
    if (!(await channel.queue.getWorkersCount()))
      warn('No worker is connected. Start one with: kerasmith worker --redis URL');
  };
  const release = async (job: Job): Promise<void> => {
    await channel.queue.remove(job.id);
    await channel.forget(job.id);
  };
  return {
    concurrency,
    run: async (job) => {
      await submit(channel, ticket, job);
      const outcome = await awaitOutcome(channel, job.id, hint);
      if (!('refusal' in outcome)) return outcome;
      await release(job);
      throw new KerasmithError('CALL_FAILED', outcome.refusal);
    },
    release,
    close: () => channel.queue.close(),
  };
}
