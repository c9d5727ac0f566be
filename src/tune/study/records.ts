import type { Params, Space, Value } from '../space/parameters.js';

export type Direction = 'minimize' | 'maximize';
export type Metrics = Record<string, number>;
/** Facts about a trial that are not scores, such as its number of weights. */
export type Details = Record<string, Value>;

/** What a study is about. It is fixed when the study is first created. */
export interface StudyHeader {
  format: 'kerasmith-study';
  version: 1;
  id: string;
  created: string;
  seed: number;
  direction: Direction;
  /** The metric that ranks the trials. */
  metric: string;
  space: Space;
  folds: number;
  /** A hash of the folds and the study's `fingerprint`, so that scores on different data are never mixed. */
  fingerprint: string;
  sampler: string;
  scheduler: string;
}

/** The part of a trial that one job runs. */
export interface Stage {
  fold: number;
  /** How many epochs to have trained in all, where a scheduler decides that. */
  epochs?: number;
}

export interface FoldResult extends Stage {
  /** The finite ones only. */
  metrics: Metrics;
  /** The study's metric after each epoch of this stage; null where it was not reported. */
  curve: (number | null)[];
  /** Whether the scheduler cut it short. */
  stopped?: boolean;
  seconds: number;
  /** The name of its checkpoint among the trial's files. Only the best trials keep theirs. */
  checkpoint?: string;
  details?: Details;
}

/** It threw, gave no finite score, ran past its time limit, or its worker died. */
export type FaultKind = 'error' | 'nan' | 'timeout' | 'lost';

export interface Fault {
  kind: FaultKind;
  message: string;
  stack?: string;
}

export interface MetricSummary {
  mean: number;
  /** Null with a single fold. */
  standardError: number | null;
  folds: number;
}

export type TrialState = 'running' | 'complete' | 'pruned' | 'failed';

/** A trial as it is proposed. */
export interface Suggestion {
  params: Params;
  /** The trial whose checkpoints this one starts from, fold by fold. */
  parent?: number;
  details?: Details;
}

export interface TrialRecord<P = Params> {
  /** Counted from 0. */
  number: number;
  params: P;
  seed: number;
  state: TrialState;
  /** The mean of the study's metric over the folds. A failed trial has none. */
  value?: number;
  metrics: Record<string, MetricSummary>;
  /** Every finished job, by epochs and then by fold. */
  results: FoldResult[];
  /** Every failed attempt, also those that were tried again. */
  faults: (Fault & Stage & { retried: boolean })[];
  parent?: number;
  details: Details;
  start: string;
  end?: string;
}

export type ScoredTrial<P = Params> = TrialRecord<P> & { value: number };

/** One line of a study's journal. Replaying them all gives the study. */
export type StudyEvent =
  | ({ event: 'study' } & StudyHeader)
  | { event: 'cohort'; time: string; sees: number; trials: (Suggestion & { number: number; seed: number })[] }
  | ({ event: 'result'; trial: number } & FoldResult)
  | ({ event: 'fault'; trial: number; retried: boolean } & Fault & Stage)
  | { event: 'finish'; trial: number; state: Exclude<TrialState, 'running'>; time: string };

/** The factor that turns a value into a loss, where lower is better. */
export const signOf = (direction: Direction): number => (direction === 'minimize' ? 1 : -1);

/** The direction in which a metric of this name improves. */
export function usualDirection(metric: string): Direction {
  return /(^|_)(acc|accuracy|auc|r2)$/i.test(metric) ? 'maximize' : 'minimize';
}

export function isComplete<P>(trial: TrialRecord<P>): trial is ScoredTrial<P> {
  return trial.state === 'complete';
}

/** The complete trials, best first; the earlier one wins a tie. */
export function ranked<P>(trials: readonly TrialRecord<P>[], direction: Direction): ScoredTrial<P>[] {
  return trials.filter(isComplete).sort((a, b) => signOf(direction) * (a.value - b.value));
}

/** Each fold's result after its longest training. */
export function latestResults({ results }: Pick<TrialRecord, 'results'>): FoldResult[] {
  return [...new Map(results.map((result) => [result.fold, result])).values()];
}
