import { type Job, type Objective, type Outcome, performJob, timeoutFault } from './job.js';

/** Where jobs run. */
export interface Executor {
  /** How many jobs it is given at once. */
  readonly concurrency: number;
  /** A failed trial is an outcome. A rejection means that no job can run, and ends the search. */
  run(job: Job): Promise<Outcome>;
  /** Called once the job's outcome is safe in the study's storage. */
  release?(job: Job): Promise<void>;
  close?(): Promise<void>;
}

/** Node fires a longer timer at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

/** The outcome, or a timeout if the job's limit comes first. */
export async function withinLimit(job: Job, running: Promise<Outcome>): Promise<Outcome> {
  if (job.timeout === undefined) return running;
  const delay = Math.min(job.timeout * 1000, LONGEST_TIMER);
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<Outcome>((resolve) => {
    timer = setTimeout(() => resolve({ fault: timeoutFault(job) }), delay);
  });
  return Promise.race([running, late]).finally(() => clearTimeout(timer));
}

/** Calls the objective in this process. It cannot interrupt code that neither awaits nor reports. */
export function localExecutor(objective: Objective, concurrency = 1): Executor {
  return { concurrency, run: (job) => withinLimit(job, performJob(objective, job)) };
}
