import { requireInteger } from '../../common/arguments.js';
import { mean, quantile, range } from '../../common/statistics.js';
import { refuseUnknownOptions } from '../../common/values.js';
import { isComplete, signOf } from '../study/records.js';
import type { Cohort, Contender, Precedent, Scheduler } from './scheduler.js';

export interface MedianOptions {
  /** How many trials must be complete before any is pruned. 5 by default. */
  initialTrials?: number;
  /** How many epochs every trial is given. 1 by default. */
  minEpochs?: number;
}

/** Stops a trial that is behind the median of the complete ones: epoch by epoch in the first fold, then fold by fold. */
export function medianPruning(options: MedianOptions = {}): Scheduler {
  refuseUnknownOptions('medianPruning', options, ['initialTrials', 'minEpochs']);
  const initialTrials = requireInteger('initialTrials', options.initialTrials ?? 5, 1);
  const minEpochs = requireInteger('minEpochs', options.minEpochs ?? 1, 1);
  const bar = (values: number[], { direction }: Precedent): number | null =>
    values.length < initialTrials ? null : signOf(direction) * quantile(values, 0.5);

  const limits = (precedent: Precedent): (number | null)[] => {
    const curves = precedent.earlier.filter(isComplete).map(({ results }) => results[0].curve);
    const longest = curves.reduce((most, { length }) => Math.max(most, length), 0);
    // Stopping at the last epoch would save nothing.
    return range(Math.max(0, longest - 1)).map((at) => {
      const values = curves.flatMap((curve) => curve[at] ?? []);
      return at + 1 < minEpochs ? null : bar(values, precedent);
    });
  };

  const follow = async (contender: Contender, cohort: Cohort): Promise<void> => {
    const complete = cohort.earlier.filter(isComplete);
    for (let count = 1; count <= cohort.folds; count++) {
      const losses = await contender.evaluate({ folds: range(count) });
      if (!losses || count === cohort.folds) return;
      const means = complete.map(({ results }) =>
        mean(results.slice(0, count).map(({ metrics }) => metrics[cohort.metric])),
      );
      if (mean(losses) > (bar(means, cohort) ?? Number.POSITIVE_INFINITY)) return contender.prune();
    }
  };

  return {
    name: `median(initialTrials ${initialTrials}, minEpochs ${minEpochs})`,
    learns: true,
    limits,
    run: async (cohort) => void (await Promise.all(cohort.contenders.map((contender) => follow(contender, cohort)))),
  };
}
