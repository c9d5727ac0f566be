import { wrongArgument } from '../../common/arguments.js';
import { KerasmithError, messageOf } from '../../common/errors.js';
import { didYouMean } from '../../common/names.js';
import { isPlainObject, ownValue } from '../../common/values.js';
import type { Fold } from '../../data/resampling.js';
import { isValue, type Params } from '../space/parameters.js';
import type { EpochRow } from '../store/run-format.js';
import { type Details, type Direction, type Fault, type Metrics, signOf } from '../study/records.js';

/** What a model predicted for one validation row. */
export interface Prediction {
  row: number;
  [column: string]: unknown;
}

/** One trial on one fold, as plain data that can go to another process or machine. */
export interface Job {
  /** The same for the same attempt at the same work, across a resume too. */
  id: string;
  /** The id of the study. */
  study: string;
  number: number;
  params: Params;
  /** What the sampler had to say beyond the parameters. */
  details: Details;
  /** Depends only on the study's seed, the trial's number and the fold. */
  seed: number;
  /** The rows are empty in a study without folds. */
  fold: Fold & { index: number };
  /** How many epochs this trial has been through already. */
  initialEpoch: number;
  /** The epoch to stop at, if the scheduler decides that. */
  epochs?: number;
  /** What this trial saved on this fold at `initialEpoch`; or, at epoch 0, what its parent saved. */
  checkpoint?: Uint8Array;
  metric: string;
  direction: Direction;
  /** For each epoch, the loss that the trial must have reached to go on. */
  limits?: (number | null)[];
  /** In seconds. */
  timeout?: number;
}

export interface JobOutput {
  metrics: Metrics;
  history: EpochRow[];
  stopped?: boolean;
  seconds: number;
  checkpoint?: { bytes: Uint8Array; extension: string };
  predictions?: Prediction[];
  details?: Details;
}

export type Outcome = { output: JobOutput; fault?: undefined } | { fault: Fault; output?: undefined };

/** A trial's view of the study. */
export interface Trial<P = Params>
  extends Pick<Job, 'number' | 'details' | 'seed' | 'fold' | 'initialEpoch' | 'epochs' | 'checkpoint'> {
  params: P;
  /** Records the next epoch. True means that the scheduler has given up on this trial: stop, and return the score. */
  report(score: number | Metrics): boolean;
  /** Keeps the state to go on from, or the finished model. */
  saveCheckpoint(bytes: Uint8Array, extension?: string): void;
  savePredictions(predictions: Prediction[]): void;
  saveDetails(details: Details): void;
}

/** Scores one set of parameters on one fold. */
export type Objective<P = Params> = (params: P, trial: Trial<P>) => number | Metrics | Promise<number | Metrics>;

export const timeoutFault = (job: Job): Fault => ({
  kind: 'timeout',
  message: `The trial ran past its limit of ${job.timeout} s`,
});

export function errorFault(error: unknown): Fault {
  return { kind: 'error', message: messageOf(error), stack: error instanceof Error ? error.stack : undefined };
}

function asMetrics(score: unknown, metric: string): Metrics {
  if (typeof score === 'number') return { [metric]: score };
  if (isPlainObject(score) && Object.values(score).every((value) => typeof value === 'number')) return score as Metrics;
  throw wrongArgument('A score', 'a number or an object of numbers', score);
}

const finiteOnly = (metrics: Metrics): Metrics =>
  Object.fromEntries(Object.entries(metrics).filter(([, value]) => Number.isFinite(value)));

/** Collects what a trial reports while it runs. */
export class Attempt {
  readonly trial: Trial;
  private readonly started = performance.now();
  private readonly saved: Omit<JobOutput, 'metrics' | 'seconds'> = { history: [] };
  private bestLoss = Number.POSITIVE_INFINITY;

  constructor(private readonly job: Job) {
    const { number, details, seed, fold, initialEpoch, epochs, checkpoint } = job;
    this.trial = {
      number,
      params: structuredClone(job.params),
      details,
      seed,
      fold,
      initialEpoch,
      epochs,
      checkpoint,
      report: (score) => this.report(asMetrics(score, job.metric)),
      saveCheckpoint: (bytes, extension = 'checkpoint') => {
        if (!ArrayBuffer.isView(bytes)) throw wrongArgument('A checkpoint', 'a Uint8Array', bytes);
        if (!/^\w+$/.test(extension)) throw wrongArgument('The extension', 'letters and digits', extension);
        this.saved.checkpoint = { bytes, extension };
      },
      savePredictions: (predictions) => {
        this.saved.predictions = JSON.parse(JSON.stringify(predictions));
      },
      saveDetails: (details) => {
        if (!isPlainObject(details) || !isValue(details)) throw wrongArgument('details', 'a JSON object', details);
        this.saved.details = { ...this.saved.details, ...details };
      },
    };
  }

  get overdue(): boolean {
    return this.seconds > (this.job.timeout ?? Number.POSITIVE_INFINITY);
  }

  conclude(score: unknown): Outcome {
    const { metric } = this.job;
    const metrics = asMetrics(score, metric);
    const value = ownValue(metrics, metric);
    if (value === undefined) {
      const names = Object.keys(metrics);
      throw new KerasmithError(
        'INVALID_ARGUMENT',
        `The score has no "${metric}", by which the study ranks its trials`,
        {
          remedy: didYouMean(metric, names) ?? `Set the study's metric to one of: ${names.join(', ')}.`,
        },
      );
    }
    if (!Number.isFinite(value)) return { fault: { kind: 'nan', message: `The trial's ${metric} is ${value}` } };
    return { output: { ...this.saved, metrics: finiteOnly(metrics), seconds: Math.round(this.seconds * 1e3) / 1e3 } };
  }

  private get seconds(): number {
    return (performance.now() - this.started) / 1000;
  }

  private report(metrics: Metrics): boolean {
    const { job, saved } = this;
    // Training keeps timers from firing, so this is where a trial in the study's own process can be stopped.
    if (this.overdue) throw new KerasmithError('LIMIT_EXCEEDED', timeoutFault(job).message);
    const epoch = job.initialEpoch + saved.history.length + 1;
    saved.history.push({ epoch, fold: job.fold.index, metrics: finiteOnly(metrics) });
    const value = ownValue(metrics, job.metric);
    if (value === undefined) return saved.stopped ?? false;
    if (Number.isFinite(value)) this.bestLoss = Math.min(this.bestLoss, signOf(job.direction) * value);
    if (this.bestLoss > (job.limits?.[epoch - 1] ?? Number.POSITIVE_INFINITY)) saved.stopped = true;
    return saved.stopped ?? false;
  }
}

/** Runs a job here. Whatever goes wrong becomes a fault. */
export async function performJob(objective: Objective, job: Job): Promise<Outcome> {
  const attempt = new Attempt(job);
  try {
    const score = await objective(attempt.trial.params, attempt.trial);
    return attempt.overdue ? { fault: timeoutFault(job) } : attempt.conclude(score);
  } catch (error) {
    return { fault: attempt.overdue ? timeoutFault(job) : errorFault(error) };
  }
}
