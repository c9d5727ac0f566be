import { requireFraction, requireInteger } from '../../common/arguments.js';
import { mean, range, sumOfSquares } from '../../common/statistics.js';
import { refuseUnknownOptions } from '../../common/values.js';
import { warn } from '../../common/warnings.js';
import { normalQuantile } from '../samplers/normal.js';
import { evaluateAll, type Scheduler } from './scheduler.js';

export interface RacingOptions {
  /** How many folds every candidate is scored on. 3 by default, or 2 if there are only 3. */
  burnIn?: number;
  /** The level of the two-sided test. 0.05 by default. */
  alpha?: number;
  /** How many trials race together. All by default; with fewer, a sampler can learn between races. */
  candidates?: number;
}

/**
 * How far behind the best a candidate's mean may be: the Wald interval of a model with a random effect for each fold.
 * For a complete table of candidates by folds, the two-way ANOVA gives that model's variance exactly.
 */
export function raceMargin(table: readonly number[][], alpha: number): number {
  const candidates = table.length;
  const folds = table[0].length;
  const betweenFolds = candidates * sumOfSquares(range(folds).map((fold) => mean(table.map((row) => row[fold]))));
  const within = candidates * mean(table.map(sumOfSquares));
  const residual = Math.max(0, within - betweenFolds) / ((candidates - 1) * (folds - 1));
  const variance = betweenFolds / (folds - 1) > residual ? residual : within / (candidates * (folds - 1));
  return normalQuantile(1 - alpha / 2) * Math.sqrt((2 * variance) / folds);
}

/** Scores all candidates fold by fold, and drops those that are significantly worse than the best. */
export function anovaRacing(options: RacingOptions = {}): Scheduler {
  refuseUnknownOptions('anovaRacing', options, ['burnIn', 'alpha', 'candidates']);
  const burnIn = requireInteger('burnIn', options.burnIn ?? 3, 2);
  const alpha = requireFraction('alpha', options.alpha ?? 0.05);
  const size = requireInteger('candidates', options.candidates ?? Number.MAX_SAFE_INTEGER, 2);
  return {
    name: `racing(burnIn ${options.burnIn ?? 'default'}, alpha ${alpha})`,
    learns: false,
    cohortSize: () => size,
    run: async ({ index, contenders, folds }) => {
      const first = Math.min(folds, options.burnIn === undefined && folds === 3 ? 2 : burnIn);
      if (first === folds && index === 0)
        warn(`With ${folds} fold(s) a race has none to save: every candidate gets all.`);
      let field = contenders;
      for (let count = first; count <= folds; count++) {
        const standings = await evaluateAll(field, { folds: range(count) });
        if (count === folds || !standings.length) return;
        const table = standings.map(({ losses }) => losses);
        const limit = Math.min(...table.map(mean)) + (table.length > 1 ? raceMargin(table, alpha) : 0);
        for (const { contender, losses } of standings) if (mean(losses) > limit) await contender.prune();
        field = standings.filter(({ losses }) => mean(losses) <= limit).map(({ contender }) => contender);
      }
    },
  };
}
