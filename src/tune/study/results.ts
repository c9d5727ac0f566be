import { requireInteger, requireOneOf, wrongArgument } from '../../common/arguments.js';
import { KerasmithError } from '../../common/errors.js';
import { range } from '../../common/statistics.js';
import { ownValue, refuseUnknownOptions } from '../../common/values.js';
import type { Prediction } from '../executors/job.js';
import type { Params } from '../space/parameters.js';
import { SearchSpace } from '../space/search-space.js';
import { directoryStorage } from '../store/directory.js';
import type { EpochRow } from '../store/run-format.js';
import type { Storage } from '../store/storage.js';
import { importanceOf } from './importance.js';
import { Ledger } from './ledger.js';
import { predictionsFile, readHistory } from './recorder.js';
import {
  type Direction,
  isComplete,
  latestResults,
  ranked,
  type ScoredTrial,
  type StudyHeader,
  signOf,
  type TrialRecord,
  usualDirection,
} from './records.js';

export interface RankingOptions {
  /** The study's own by default. */
  metric?: string;
  /** By default, higher is better for accuracy, auc and r2, and lower for other metrics. */
  direction?: Direction;
}

/** What a study has found so far. */
export class StudyResults<P = Params> {
  constructor(
    protected readonly ledger: Ledger,
    protected readonly storage: Storage,
  ) {}

  /** Its seed, direction, metric, space and so on. */
  get header(): Readonly<StudyHeader> {
    return this.ledger.header;
  }

  /** Every trial, by number. */
  get trials(): readonly TrialRecord<P>[] {
    return this.ledger.trials as TrialRecord<P>[];
  }

  /** The best complete trial, if there is one yet. */
  get best(): ScoredTrial<P> | undefined {
    return ranked(this.trials, this.header.direction)[0];
  }

  /** The best `count` complete trials (5 by default), best first. */
  showBest(options: RankingOptions & { count?: number } = {}): ScoredTrial<P>[] {
    refuseUnknownOptions('showBest', options, ['metric', 'direction', 'count']);
    const { metric = this.header.metric, count = 5 } = options;
    const usual = metric === this.header.metric ? this.header.direction : usualDirection(metric);
    const sign = signOf(requireOneOf('direction', options.direction ?? usual, ['minimize', 'maximize']));
    const complete = this.trials.filter(isComplete);
    const known = new Set(complete.flatMap(({ metrics }) => Object.keys(metrics)));
    if (complete.length) requireOneOf('metric', metric, [...known]);
    return complete
      .filter(({ metrics }) => ownValue(metrics, metric))
      .sort((a, b) => sign * (a.metrics[metric].mean - b.metrics[metric].mean))
      .slice(0, requireInteger('count', count, 1));
  }

  /** The best complete trial. Unlike `best`, it explains why if there is none. */
  selectBest(options: RankingOptions = {}): ScoredTrial<P> {
    refuseUnknownOptions('selectBest', options, ['metric', 'direction']);
    const [best] = this.showBest(options);
    if (best) return best;
    const fault = this.trials.flatMap(({ faults }) => faults).at(-1);
    throw new KerasmithError('INVALID_STATE', `None of the study's ${this.trials.length} trials is complete`, {
      remedy: fault && `The last fault was: ${fault.message}`,
    });
  }

  /** How much of the variation in the scores each parameter accounts for, largest first. The shares sum to 1. */
  importance(): Record<string, number> {
    const space = new SearchSpace(this.header.space);
    const sign = signOf(this.header.direction);
    const observations = this.ledger.trials.flatMap(({ params, value, state }) =>
      value === undefined || state === 'running' ? [] : { point: space.encode(params), loss: sign * value },
    );
    const shares = importanceOf(space.dimensions, observations);
    const named = space.dimensions.map(({ name }, axis): [string, number] => [name, shares[axis]]);
    return Object.fromEntries(named.sort((a, b) => b[1] - a[1]));
  }

  /** The complete trials that no other beats on both score and size, smallest first. Size is `details.weights`. */
  front(): ScoredTrial<P>[] {
    const front: ScoredTrial<P>[] = [];
    for (const trial of ranked(this.trials, this.header.direction)) {
      const { weights } = trial.details;
      if (typeof weights !== 'number' || weights >= Number(front[0]?.details.weights)) continue;
      if (front[0]?.value === trial.value) front.shift();
      front.unshift(trial);
    }
    return front;
  }

  /** A trial's ancestors, from the first down to the trial itself. */
  lineage(trial: number): TrialRecord<P>[] {
    const line = [this.trialAt(trial)];
    for (let { parent } = line[0]; parent !== undefined && parent < line[0].number; parent = line[0].parent) {
      line.unshift(this.trialAt(parent));
    }
    return line;
  }

  /** What a trial reported, fold by fold and epoch by epoch. */
  async history(trial: number): Promise<EpochRow[]> {
    return readHistory(this.storage, this.trialAt(trial).number);
  }

  /** What a trial predicted for the validation rows of all its folds, if it saved that. */
  async predictions(trial: number): Promise<(Prediction & { fold: number })[]> {
    const { number } = this.trialAt(trial);
    const files = await Promise.all(
      range(this.header.folds).map((fold) => this.storage.readFile(number, predictionsFile(fold))),
    );
    return files.flatMap((file, fold) => {
      const rows: Prediction[] = file ? JSON.parse(new TextDecoder().decode(file)) : [];
      return rows.map((row) => ({ ...row, fold }));
    });
  }

  /** What a trial last saved on a fold; for a model, bytes for `loadModel`. Only the best trials keep theirs. */
  async checkpoint(trial: number, fold = 0): Promise<Uint8Array | undefined> {
    const name = latestResults(this.trialAt(trial)).find((result) => result.fold === fold)?.checkpoint;
    return name === undefined ? undefined : this.storage.readFile(trial, name);
  }

  private trialAt(number: number): TrialRecord<P> {
    if (Number.isInteger(number) && this.trials[number]) return this.trials[number];
    throw wrongArgument('The trial', `a number below ${this.trials.length}`, number);
  }
}

/** Reads a study's directory as it is now, even while another process runs the study. */
export async function readStudy(directory: string): Promise<StudyResults> {
  const storage = directoryStorage(directory, { readOnly: true });
  return new StudyResults(new Ledger(await storage.read()), storage);
}
