import { requireInteger, requireOneOf, requirePositive, wrongArgument } from '../../common/arguments.js';
import { KerasmithError } from '../../common/errors.js';
import { refuseUnknownOptions } from '../../common/values.js';
import { warn } from '../../common/warnings.js';
import { type Executor, localExecutor } from '../executors/executor.js';
import { Attempt, errorFault, type Objective, type Trial } from '../executors/job.js';
import type { Params } from '../space/parameters.js';
import type { StudyCore } from './core.js';
import type { CohortRecord } from './ledger.js';
import { Optimization, type OptimizationPlan } from './optimization.js';
import { progressLines } from './progress.js';
import type { FaultKind, Metrics, TrialRecord } from './records.js';
import { StudyResults } from './results.js';

export interface OptimizeOptions<P = Params> {
  /** How many trials the study should have in all, earlier ones included. By default the whole grid or plan, or 30. */
  trials?: number;
  /** Seconds after which no further trial is started. */
  duration?: number;
  /** Seconds that one trial may take on one fold. */
  timeout?: number;
  /** How often a job is tried again after a fault of a kind in `retryOn`. 2 by default. */
  retries?: number;
  /** By default only a lost worker, since the other faults tend to come again. */
  retryOn?: readonly FaultKind[];
  /** How many trials may be under way at once. Searches with the same seed and window give the same results. */
  window?: number;
  /** Print a line for each trial on standard error. By default, if that is a terminal. */
  progress?: boolean;
  /** Called as each trial finishes. */
  onTrial?(trial: TrialRecord<P>): void | Promise<void>;
  /** Once aborted, no further trial is started. */
  signal?: AbortSignal;
}

export const OPTIMIZE_OPTIONS = [
  'trials',
  'duration',
  'timeout',
  'retries',
  'retryOn',
  'window',
  'progress',
  'onTrial',
  'signal',
] as const;
const FAULT_KINDS = ['error', 'nan', 'timeout', 'lost'] as const;
const DEFAULT_TRIALS = 30;

/** A search for the best parameters. Drive it with `ask` and `tell`, or hand it a function with `optimize`. */
export class Study<P = Params> extends StudyResults<P> {
  private readonly asked = new Map<number, Attempt>();
  private turn: Promise<unknown> = Promise.resolve();
  private optimizing = false;
  private repeating = false;

  constructor(private readonly core: StudyCore) {
    super(core.ledger, core.parts.storage);
  }

  /** The next trial to run. After a resume, those that were asked for and never told come first. */
  ask(): Promise<Trial<P>> {
    return this.inTurn(async () => {
      const { scheduler, folds } = this.core.parts;
      if (scheduler.cohortSize || folds.length > 1) {
        throw new KerasmithError(
          'UNSUPPORTED',
          'ask() gives one job a trial, but folds, Hyperband and racing need more',
          {
            remedy: 'Use study.optimize(objective).',
          },
        );
      }
      const isLeft = ({ trials: [{ state, number }] }: CohortRecord): boolean =>
        state === 'running' && !this.asked.has(number);
      for (const { trials } of this.ledger.cohorts.filter(isLeft)) await this.settle(trials[0]);
      const { trials, sees } = this.ledger.cohorts.find(isLeft) ?? (await this.propose());
      const attempt = new Attempt(await this.core.job(trials[0], { fold: 0 }, sees));
      this.asked.set(trials[0].number, attempt);
      return attempt.trial as Trial<P>;
    });
  }

  /** Records a trial's score. NaN, an infinity or an `Error` records it as failed. */
  tell(trial: { number: number }, score: number | Metrics | Error): Promise<TrialRecord<P>> {
    return this.inTurn(async () => {
      const record = this.ledger.trials[trial?.number];
      if (!record) throw wrongArgument('The trial', 'one that ask() gave', trial);
      if (record.state !== 'running')
        throw new KerasmithError('INVALID_STATE', `Trial ${record.number} was told already`);
      const attempt = this.asked.get(record.number) ?? new Attempt(await this.core.job(record, { fold: 0 }, 0));
      const { output, fault } = score instanceof Error ? { fault: errorFault(score) } : attempt.conclude(score);
      if (output) await this.core.recorder.result(record, { fold: 0 }, output);
      else await this.core.recorder.fault(record, { fold: 0 }, fault, false);
      await this.settle(record);
      this.asked.delete(record.number);
      return record as TrialRecord<P>;
    });
  }

  /** Runs trials until the study has as many as asked for, or nothing is left to try. A failed trial does not end it. */
  async optimize(objective: Objective<P> | Executor, options: OptimizeOptions<P> = {}): Promise<this> {
    if (typeof objective !== 'function' && typeof objective?.run !== 'function') {
      throw wrongArgument('The objective', 'a function or an executor', objective);
    }
    const executor = typeof objective === 'function' ? localExecutor(objective as unknown as Objective) : objective;
    await this.inTurn(async () => {
      if (this.asked.size)
        throw new KerasmithError('INVALID_STATE', 'Tell the trials that were asked for before optimizing');
      this.optimizing = true;
    });
    try {
      const { isExhausted } = await new Optimization(this.core, executor, this.plan(options, executor)).run();
      if (isExhausted && options.trials)
        warn(`The search ends after ${this.trials.length} trials: nothing is left to try.`);
      return this;
    } finally {
      this.optimizing = false;
    }
  }

  /** Lets another process take over the study's directory. The results can still be read. */
  async close(): Promise<void> {
    await this.storage.close?.();
  }

  private inTurn<Result>(action: () => Promise<Result>): Promise<Result> {
    const done = this.turn.then(() => {
      if (this.optimizing) throw new KerasmithError('INVALID_STATE', 'The study is busy with optimize()');
      return action();
    });
    this.turn = done.catch(() => undefined);
    return done;
  }

  /** Finishes a trial whose one job has an outcome. */
  private async settle(trial: TrialRecord): Promise<void> {
    const [result] = trial.results;
    if (result) await this.core.finish(trial, result.stopped ? 'pruned' : 'complete');
    else if (trial.faults.some(({ retried }) => !retried)) await this.core.finish(trial, 'failed');
  }

  private async propose(): Promise<CohortRecord> {
    const { trials, tried } = this.ledger;
    const suggestions = await this.core.suggest(1, trials.length);
    if (suggestions.length) return this.core.admit(suggestions, trials.length);
    if (!trials.length) throw new KerasmithError('INVALID_STATE', 'The sampler has nothing to suggest');
    if (!this.repeating) warn(`All ${tried.size} candidates have been tried, so ask() now repeats them.`);
    this.repeating = true;
    return this.core.admit([{ params: trials[trials.length % tried.size].params }], trials.length);
  }

  private plan(options: OptimizeOptions<P>, { concurrency }: Executor): OptimizationPlan {
    refuseUnknownOptions('optimize', options, OPTIMIZE_OPTIONS);
    const { sampler, scheduler, space, first, folds } = this.core.parts;
    const { timeout, retryOn = ['lost'], progress = process.stderr.isTTY, onTrial, signal } = options;
    const listed = sampler.size && sampler.size(space) + first.length;
    const trials = requireInteger('trials', options.trials ?? listed ?? scheduler.trials ?? DEFAULT_TRIALS, 1);
    const duration = requirePositive('duration', options.duration ?? Number.MAX_VALUE);
    if (!Array.isArray(retryOn)) throw wrongArgument('retryOn', 'a list', retryOn);
    // Twice what fills the workers, so that one slow trial does not leave the others idle.
    const jobsPerTrial = scheduler.limits ? 1 : folds.length;
    const window = concurrency === 1 || scheduler.cohortSize ? 1 : Math.ceil((2 * concurrency) / jobsPerTrial);
    const deadline = performance.now() + duration * 1000;
    const lineFor =
      progress && progressLines(this as StudyResults, { trials, epochs: scheduler.epochsFor?.(trials), duration });
    if (progress) for (const line of scheduler.plan ?? []) console.error(line);
    return {
      trials,
      window: requireInteger('window', options.window ?? window, 1),
      timeout: timeout === undefined ? undefined : requirePositive('timeout', timeout),
      retries: requireInteger('retries', options.retries ?? 2, 0),
      retryOn: retryOn.map((kind) => requireOneOf('Each of retryOn', kind, FAULT_KINDS)),
      isOver: () => performance.now() > deadline || Boolean(signal?.aborted),
      onStage: (trial) => {
        // A bracket or a race can go on for long before any of its trials finishes.
        if (lineFor && scheduler.cohortSize) console.error(lineFor(trial));
      },
      onFinish: (trial) => {
        if (lineFor) console.error(lineFor(trial));
        return onTrial?.(trial as TrialRecord<P>);
      },
    };
  }
}
