import { KerasmithError } from '../../common/errors.js';
import { mean, sumOfSquares } from '../../common/statistics.js';
import { ownValue } from '../../common/values.js';
import { paramsKey } from '../space/search-space.js';
import { requireFormat } from '../store/files.js';
import {
  type FoldResult,
  latestResults,
  type MetricSummary,
  type StudyEvent,
  type StudyHeader,
  type TrialRecord,
} from './records.js';

/** Trials that were proposed together, knowing the outcomes of the first `sees` trials. */
export interface CohortRecord {
  index: number;
  sees: number;
  trials: TrialRecord[];
}

function summarize(results: readonly FoldResult[]): Record<string, MetricSummary> {
  const names = new Set(results.flatMap((result) => Object.keys(result.metrics)));
  const summaries = [...names].map((name): [string, MetricSummary] => {
    const values = results.flatMap((result) => ownValue(result.metrics, name) ?? []);
    const folds = values.length;
    const standardError = folds > 1 ? Math.sqrt(sumOfSquares(values) / (folds - 1) / folds) : null;
    return [name, { mean: mean(values), standardError, folds }];
  });
  return Object.fromEntries(summaries);
}

/** The state of a study, which is nothing but its events applied in order. */
export class Ledger {
  readonly header: StudyHeader;
  readonly trials: TrialRecord[] = [];
  readonly cohorts: CohortRecord[] = [];
  /** The `paramsKey` of every trial. */
  readonly tried = new Set<string>();

  constructor([first, ...events]: readonly StudyEvent[]) {
    requireFormat(first, 'kerasmith-study');
    const { event: _, ...header } = first as StudyEvent & StudyHeader;
    this.header = header;
    events.forEach((event, index) => {
      try {
        this.apply(event);
      } catch (cause) {
        throw new KerasmithError('DAMAGED_FILE', `Line ${index + 2} of the study's journal makes no sense`, { cause });
      }
    });
  }

  apply(event: StudyEvent): void {
    switch (event.event) {
      case 'cohort': {
        const trials = event.trials.map((proposed) => this.admit(proposed, event.time));
        this.cohorts.push({ index: this.cohorts.length, sees: event.sees, trials });
        return;
      }
      case 'result': {
        const { event: _, trial, ...result } = event;
        this.score(this.trials[trial], result);
        return;
      }
      case 'fault': {
        const { event: _, trial, ...fault } = event;
        this.trials[trial].faults.push(fault);
        return;
      }
      case 'finish': {
        const trial = Object.assign(this.trials[event.trial], { state: event.state, end: event.time });
        if (event.state === 'failed') Object.assign(trial, { value: undefined, metrics: {} });
        return;
      }
      default:
        throw new KerasmithError('DAMAGED_FILE', `The event "${event.event}" has no place here`);
    }
  }

  private admit(proposed: Extract<StudyEvent, { event: 'cohort' }>['trials'][number], start: string): TrialRecord {
    if (proposed.number !== this.trials.length) throw new KerasmithError('DAMAGED_FILE', 'A trial is out of turn');
    const details = { ...proposed.details };
    const trial: TrialRecord = { ...proposed, state: 'running', metrics: {}, results: [], faults: [], details, start };
    this.trials.push(trial);
    this.tried.add(paramsKey(trial.params));
    return trial;
  }

  private score(trial: TrialRecord, result: FoldResult): void {
    trial.results.push(result);
    // Jobs finish in any order, and even a sum of three numbers depends on it.
    trial.results.sort((a, b) => (a.epochs ?? 0) - (b.epochs ?? 0) || a.fold - b.fold);
    trial.metrics = summarize(latestResults(trial));
    trial.value = trial.metrics[this.header.metric].mean;
    if (result.fold === 0) Object.assign(trial.details, result.details);
  }
}
