import { RandomStream } from '../../common/random.js';
import type { Fold } from '../../data/resampling.js';
import type { Job } from '../executors/job.js';
import type { Sampler } from '../samplers/sampler.js';
import type { Precedent, Scheduler } from '../schedulers/scheduler.js';
import type { Params } from '../space/parameters.js';
import { paramsKey, type SearchSpace } from '../space/search-space.js';
import type { Storage } from '../store/storage.js';
import type { CohortRecord, Ledger } from './ledger.js';
import { Recorder } from './recorder.js';
import { latestResults, ranked, type Stage, type Suggestion, type TrialRecord, type TrialState } from './records.js';

export interface StudyParts {
  space: SearchSpace;
  sampler: Sampler;
  scheduler: Scheduler;
  storage: Storage;
  folds: readonly Fold[];
  /** Values to try before the sampler is asked. */
  first: readonly Params[];
  keep: number;
}

/** Separates the random streams of one trial. */
const STREAM = { sampler: 1, trial: 2 };
const seedFrom = (seed: number, ...keys: number[]): number => new RandomStream(seed, ...keys).nextInteger(2 ** 31);

/** The steps that ask/tell and `optimize` share: proposing trials, making their jobs and finishing them. */
export class StudyCore {
  readonly recorder: Recorder;

  constructor(
    readonly ledger: Ledger,
    readonly parts: StudyParts,
  ) {
    this.recorder = new Recorder(ledger, parts.storage);
  }

  /** Up to `count` new suggestions, in the light of the first `sees` trials alone. */
  async suggest(count: number, sees: number): Promise<Suggestion[]> {
    const { trials, tried, header } = this.ledger;
    const { space, sampler, first } = this.parts;
    const finished = this.precedent(sees).earlier;
    const unseen = trials.filter(({ number, state }) => number >= sees || state === 'running');
    const suggestions: Suggestion[] = [];
    const taken = new Set<string>();
    const isNew = (params: Params): boolean => !tried.has(paramsKey(params)) && !taken.has(paramsKey(params));
    while (suggestions.length < count) {
      const number = trials.length + suggestions.length;
      const params = first.find(isNew);
      const suggestion = params
        ? { params }
        : await sampler.suggest({
            space,
            direction: header.direction,
            seed: header.seed,
            number,
            random: new RandomStream(header.seed, STREAM.sampler, number),
            finished,
            pending: [...unseen, ...suggestions],
            isNew,
            checkpoint: (trial, fold) => this.checkpoint(trials[trial], fold),
          });
      if (!suggestion) break;
      suggestions.push(suggestion);
      taken.add(paramsKey(suggestion.params));
    }
    return suggestions;
  }

  async admit(suggestions: readonly Suggestion[], sees: number): Promise<CohortRecord> {
    const { trials, cohorts, header } = this.ledger;
    const numbered = suggestions.map((suggestion, at) => {
      const number = trials.length + at;
      return { number, seed: seedFrom(header.seed, STREAM.trial, number), ...suggestion };
    });
    await this.recorder.event({ event: 'cohort', time: new Date().toISOString(), sees, trials: numbered });
    return cohorts[cohorts.length - 1];
  }

  precedent(sees: number): Precedent {
    const { metric, direction } = this.ledger.header;
    return { earlier: this.ledger.trials.slice(0, sees).filter(({ state }) => state !== 'running'), metric, direction };
  }

  async job(trial: TrialRecord, { fold, epochs }: Stage, sees: number): Promise<Job> {
    const { header, trials } = this.ledger;
    const { number, params, parent, faults } = trial;
    const before = latestResults(trial).find((result) => result.fold === fold);
    const origin = before || parent === undefined ? trial : trials[parent];
    const attempt = faults.filter((fault) => fault.fold === fold && fault.epochs === epochs).length;
    const rows = this.parts.folds[fold];
    return {
      id: `${header.id}-${number}-${fold}-${epochs ?? 0}-${attempt}`,
      study: header.id,
      number,
      params,
      details: { ...trial.details },
      seed: fold === 0 ? trial.seed : seedFrom(trial.seed, fold),
      fold: { index: fold, train: [...rows.train], validation: [...rows.validation] },
      // Without a checkpoint there is nothing to go on from, and the trial starts again.
      initialEpoch: before?.checkpoint ? (before.epochs ?? 0) : 0,
      epochs,
      checkpoint: await this.checkpoint(origin, fold),
      metric: header.metric,
      direction: header.direction,
      limits: fold === 0 ? this.parts.scheduler.limits?.(this.precedent(sees)) : undefined,
    };
  }

  async finish(trial: TrialRecord, state: Exclude<TrialState, 'running'>): Promise<void> {
    await this.recorder.finish(trial, state);
    await this.recorder.clearCheckpoints(() => this.wantedCheckpoints());
  }

  private async checkpoint(trial: TrialRecord, fold: number): Promise<Uint8Array | undefined> {
    const name = latestResults(trial).find((result) => result.fold === fold)?.checkpoint;
    return name === undefined ? undefined : this.parts.storage.readFile(trial.number, name);
  }

  /** The best trials, and any that is or may yet become the parent of a running one. */
  private wantedCheckpoints(): Set<number> {
    const { trials, cohorts, header } = this.ledger;
    const { sampler, keep } = this.parts;
    const wanted = ranked(trials, header.direction)
      .slice(0, keep)
      .map(({ number }) => number);
    const inUse = trials.flatMap(({ state, parent }) => (state === 'running' ? (parent ?? []) : []));
    const sees = cohorts.at(-1)?.sees ?? 0;
    const eligible = sampler.parents?.(this.precedent(sees).earlier, header.direction);
    const unseen = eligible ? trials.slice(sees).filter(({ state }) => state === 'complete') : [];
    return new Set([...wanted, ...inUse, ...(eligible ?? []), ...unseen.map(({ number }) => number)]);
  }
}
