import type { RandomStream } from '../../common/random.js';
import { quantile } from '../../common/statistics.js';
import type { Params } from '../space/parameters.js';
import type { SearchSpace } from '../space/search-space.js';
import { type Direction, isComplete, type Suggestion, signOf, type TrialRecord } from '../study/records.js';

/** All that a sampler may know. If it keeps no state of its own, a seed fixes its suggestions across a resume. */
export interface SamplerContext {
  space: SearchSpace;
  direction: Direction;
  /** The study's seed. */
  seed: number;
  /** The number of the trial to propose. */
  number: number;
  /** A stream that belongs to this trial alone. */
  random: RandomStream;
  finished: readonly TrialRecord[];
  /** Proposed, with no outcome yet. */
  pending: readonly Suggestion[];
  /** Whether no trial has these values. */
  isNew(params: Params): boolean;
  checkpoint(trial: number, fold: number): Promise<Uint8Array | undefined>;
}

/** Chooses what to try next. */
export interface Sampler {
  readonly name: string;
  /** False if outcomes make no difference to it, so that no trial need wait for another. */
  readonly learns: boolean;
  /** Undefined when nothing is left to try. */
  suggest(context: SamplerContext): Suggestion | undefined | Promise<Suggestion | undefined>;
  /** How many suggestions it has, if it is meant to be run to its end. */
  size?(space: SearchSpace): number;
  /** The finished trials that it may yet name as parents, whose checkpoints must stay. */
  parents?(finished: readonly TrialRecord[], direction: Direction): number[];
}

export interface Observation {
  point: Float64Array;
  /** Lower is better. */
  loss: number;
}

/** The scored trials. A pruned one counts as no better than the median of those that were let finish. */
export function observationsOf({ space, finished, direction }: SamplerContext): Observation[] {
  const sign = signOf(direction);
  const complete = finished.filter(isComplete).map(({ value }) => sign * value);
  const floor = complete.length ? quantile(complete, 0.5) : Number.NEGATIVE_INFINITY;
  return finished.flatMap(({ params, state, value }) => {
    if (value === undefined) return [];
    return { point: space.encode(params), loss: state === 'pruned' ? Math.max(floor, sign * value) : sign * value };
  });
}

export function suggestAtRandom({ space, random, isNew }: SamplerContext): Suggestion | undefined {
  const params = space.sampleNew(random, isNew);
  return params && { params };
}

/** Draws each parameter evenly on its own scale, and never the same values twice. */
export function randomSampler(): Sampler {
  return { name: 'random', learns: false, suggest: suggestAtRandom };
}
