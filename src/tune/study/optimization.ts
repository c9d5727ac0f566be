import { setImmediate as nextTurn } from 'node:timers/promises';
import { range } from '../../common/statistics.js';
import type { Executor } from '../executors/executor.js';
import type { Contender } from '../schedulers/scheduler.js';
import type { StudyCore } from './core.js';
import type { CohortRecord } from './ledger.js';
import { type FaultKind, type FoldResult, type Stage, signOf, type TrialRecord, type TrialState } from './records.js';

export interface OptimizationPlan {
  trials: number;
  window: number;
  timeout: number | undefined;
  retries: number;
  retryOn: readonly FaultKind[];
  /** Whether to start no further trial. */
  isOver(): boolean;
  onStage(trial: TrialRecord): void;
  onFinish(trial: TrialRecord): void | Promise<void>;
}

const hasFailed = ({ faults }: TrialRecord): boolean => faults.some(({ retried }) => !retried);

const resultOf = ({ results }: TrialRecord, { fold, epochs }: Stage): FoldResult | undefined =>
  results.find((result) => result.fold === fold && result.epochs === epochs);

/**
 * One call of `optimize`. A cohort is proposed from the outcomes of those at least `window` before it, and never from
 * a later one that happened to be quick, so that timing has no say in the results.
 */
export class Optimization {
  private free: number;
  private readonly waiting: (() => void)[] = [];
  private readonly running = new Map<CohortRecord, Promise<void>>();
  private readonly jobs = new Set<Promise<void>>();
  private readonly halt = new AbortController();

  constructor(
    private readonly core: StudyCore,
    private readonly executor: Executor,
    private readonly plan: OptimizationPlan,
  ) {
    this.free = executor.concurrency;
  }

  async run(): Promise<{ isExhausted: boolean }> {
    try {
      await this.launchAll();
    } catch (error) {
      this.halt.abort(error);
    }
    await Promise.all(this.running.values());
    await Promise.allSettled(this.jobs);
    this.halt.signal.throwIfAborted();
    return { isExhausted: this.core.ledger.trials.length < this.plan.trials && !this.plan.isOver() };
  }

  private async launchAll(): Promise<void> {
    const { ledger, parts } = this.core;
    for (const cohort of ledger.cohorts)
      if (cohort.trials.some(({ state }) => state === 'running')) this.launch(cohort);
    while (ledger.trials.length < this.plan.trials) {
      const sees = await this.makeRoom();
      if (this.halt.signal.aborted || this.plan.isOver()) return;
      const size = Math.min(
        parts.scheduler.cohortSize?.(ledger.cohorts.length) ?? 1,
        this.plan.trials - ledger.trials.length,
      );
      const suggestions = await this.core.suggest(size, sees);
      if (suggestions.length) this.launch(await this.core.admit(suggestions, sees));
      else if (sees === ledger.trials.length || !parts.sampler.parents) return;
      else if (!(await this.tryWithAllKnown(size))) return;
    }
  }

  /** A sampler that has run out of children may find more among the trials that it could not see yet. */
  private async tryWithAllKnown(size: number): Promise<boolean> {
    await Promise.all(this.running.values());
    if (this.halt.signal.aborted) return false;
    const sees = this.core.ledger.trials.length;
    const suggestions = await this.core.suggest(size, sees);
    if (suggestions.length) this.launch(await this.core.admit(suggestions, sees));
    return suggestions.length > 0;
  }

  /** Waits until the next cohort may be proposed, and gives how many trials it may learn from. */
  private async makeRoom(): Promise<number> {
    const { cohorts, trials } = this.core.ledger;
    const { sampler, scheduler } = this.core.parts;
    const { window } = this.plan;
    // Quick objectives would otherwise keep timers and signals waiting until the end.
    await nextTurn();
    if (!sampler.learns && !scheduler.learns) {
      while (this.running.size >= window) await Promise.race(this.running.values());
      return 0;
    }
    const firstUnseen = cohorts[Math.max(0, cohorts.length - window + 1)]?.trials[0].number ?? trials.length;
    const sees = Math.max(firstUnseen, cohorts.at(-1)?.sees ?? 0);
    for (const [cohort, done] of this.running) if (cohort.trials[0].number < sees) await done;
    return sees;
  }

  private launch(cohort: CohortRecord): void {
    const done = this.runCohort(cohort)
      .catch((error) => this.halt.abort(error))
      .finally(() => this.running.delete(cohort));
    this.running.set(cohort, done);
  }

  private async runCohort({ index, sees, trials }: CohortRecord): Promise<void> {
    const { scheduler, folds } = this.core.parts;
    const contenders = trials.map((trial) => this.contender(trial, sees));
    await scheduler.run({ index, contenders, folds: folds.length, ...this.core.precedent(sees) });
    for (const trial of trials) await this.finish(trial, trial.value === undefined ? 'pruned' : 'complete');
  }

  private contender(trial: TrialRecord, sees: number): Contender {
    const { metric, direction, folds: count } = this.core.ledger.header;
    return {
      prune: () => this.finish(trial, 'pruned'),
      evaluate: async ({ folds = range(count), epochs } = {}) => {
        const stages = folds.map((fold) => ({ fold, epochs }));
        const jobs = stages.flatMap((stage) => this.schedule(trial, stage, sees) ?? []);
        await Promise.all(jobs);
        if (jobs.length && !hasFailed(trial)) this.plan.onStage(trial);
        const results = stages.flatMap((stage) => resultOf(trial, stage) ?? []);
        if (results.length < stages.length) await this.finish(trial, 'failed');
        else if (results.some(({ stopped }) => stopped)) await this.finish(trial, 'pruned');
        else return results.map(({ metrics }) => signOf(direction) * metrics[metric]);
        return undefined;
      },
    };
  }

  private async finish(trial: TrialRecord, state: Exclude<TrialState, 'running'>): Promise<void> {
    if (trial.state !== 'running') return;
    await this.core.finish(trial, state);
    await this.plan.onFinish(trial);
  }

  private schedule(trial: TrialRecord, stage: Stage, sees: number): Promise<void> | undefined {
    if (resultOf(trial, stage)) return undefined;
    const job = this.withSlot(() => this.perform(trial, stage, sees)).finally(() => this.jobs.delete(job));
    this.jobs.add(job);
    return job;
  }

  /** Jobs are made only when they can start, so that no more checkpoints are in memory than there are workers. */
  private async withSlot(action: () => Promise<void>): Promise<void> {
    if (this.free > 0) this.free--;
    else await new Promise<void>((resolve) => this.waiting.push(resolve));
    try {
      await action();
    } catch (error) {
      this.halt.abort(error);
      throw error;
    } finally {
      const next = this.waiting.shift();
      if (next) next();
      else this.free++;
    }
  }

  private async perform(trial: TrialRecord, stage: Stage, sees: number): Promise<void> {
    const { timeout, retries, retryOn } = this.plan;
    const { recorder } = this.core;
    while (!hasFailed(trial) && !resultOf(trial, stage)) {
      this.halt.signal.throwIfAborted();
      const job = { ...(await this.core.job(trial, stage, sees)), timeout };
      const attempts = trial.faults.filter(({ fold, epochs }) => fold === stage.fold && epochs === stage.epochs).length;
      const { output, fault } = await this.executor.run(job);
      if (output) await recorder.result(trial, stage, output);
      else await recorder.fault(trial, stage, fault, attempts < retries && retryOn.includes(fault.kind));
      await this.executor.release?.(job);
    }
  }
}
