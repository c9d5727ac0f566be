import type { Direction, TrialRecord } from '../study/records.js';

/** A trial in a scheduler's hands. */
export interface Contender {
  /**
   * Scores it on some folds (all by default), trained up to `epochs`. Gives a loss for each fold, lower being better,
   * or undefined if the trial has failed or was stopped. Work that is done already is not done again.
   */
  evaluate(stage?: { folds?: readonly number[]; epochs?: number }): Promise<number[] | undefined>;
  prune(): Promise<void>;
}

/** What a scheduler may know of the rest of the study. */
export interface Precedent {
  /** The trials that had finished when these were proposed. */
  earlier: readonly TrialRecord[];
  metric: string;
  direction: Direction;
}

/** Trials that were proposed together. */
export interface Cohort extends Precedent {
  /** Counted from 0. */
  index: number;
  contenders: readonly Contender[];
  folds: number;
}

/** Decides how much work each trial gets. After a resume `run` is called again, and must decide the same. */
export interface Scheduler {
  /** With its settings: a study is not resumed under another name. */
  readonly name: string;
  /** Whether it looks at `earlier` trials. */
  readonly learns: boolean;
  /** How many trials it needs, for a search that does not say. */
  readonly trials?: number;
  /** Lines that tell the user what will be run. */
  readonly plan?: readonly string[];
  /** How many epochs this many trials will train on a fold, for the time left. */
  epochsFor?(trials: number): number;
  /** Without this, trials come one at a time. The last cohort may be smaller. */
  cohortSize?(index: number): number;
  /** For each epoch of the first fold, the loss that a trial must have reached to go on. */
  limits?(precedent: Precedent): (number | null)[];
  /** The contenders that are neither pruned nor failed at the end are complete. */
  run(cohort: Cohort): Promise<void>;
}

/** Gives every trial every fold in full. */
export const EXHAUSTIVE: Scheduler = {
  name: 'none',
  learns: false,
  run: async ({ contenders }) => void (await Promise.all(contenders.map((contender) => contender.evaluate()))),
};

export interface Standing {
  contender: Contender;
  losses: number[];
}

/** Evaluates all side by side, and gives those that are still in the running. */
export async function evaluateAll(
  contenders: readonly Contender[],
  stage: Parameters<Contender['evaluate']>[0],
): Promise<Standing[]> {
  const results = await Promise.all(contenders.map((contender) => contender.evaluate(stage)));
  return results.flatMap((losses, at) => (losses ? { contender: contenders[at], losses } : []));
}
