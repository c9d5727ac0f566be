// How good predictions are, by fold and by group.
import { requireOneOf, wrongArgument } from '../common/arguments.js';
import { KerasmithError } from '../common/errors.js';
import { mean, sum, sumOfSquares } from '../common/statistics.js';
import { refuseUnknownOptions } from '../common/values.js';
import { mae, rmse } from '../data/scores.js';
import type { Label } from './responses.js';

export interface PredictionRow {
  observed: Label;
  predicted: Label;
  /** Such as the environment of a field trial. */
  group?: Label;
  fold?: Label;
}

export interface SummaryOptions {
  /** By default texts are classes and numbers are not. */
  task?: 'classification' | 'regression';
}

type Scores = Record<string, number>;
/** The mean of each score over the folds. With one fold, the standard errors are NaN. */
type Averaged = { folds: number; mean: Scores; standardError: Scores };

export interface PredictionSummary {
  /** Each group in each fold: `mse`, `rmse`, `mae` and `correlation`, or `accuracy` and `kappa`. */
  cells: { group?: Label; fold?: Label; rows: number; scores: Scores }[];
  byGroup: ({ group?: Label } & Averaged)[];
  /** All groups pooled. */
  byFold: { fold?: Label; rows: number; scores: Scores }[];
  overall: Averaged;
}

function split<Item, Key>(items: readonly Item[], keyOf: (item: Item) => Key): [Key, Item[]][] {
  const parts = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!parts.get(key)?.push(item)) parts.set(key, [item]);
  }
  return [...parts];
}

function numberScores(rows: readonly PredictionRow[]): Scores {
  const [observed, predicted] = [rows.map((row) => Number(row.observed)), rows.map((row) => Number(row.predicted))];
  const [centreObserved, centrePredicted] = [mean(observed), mean(predicted)];
  const products = sum(observed.map((value, row) => (value - centreObserved) * (predicted[row] - centrePredicted)));
  const root = rmse(observed, predicted);
  const correlation = products / Math.sqrt(sumOfSquares(observed) * sumOfSquares(predicted));
  return { mse: root ** 2, rmse: root, mae: mae(observed, predicted), correlation };
}

function classScores(rows: readonly PredictionRow[]): Scores {
  const accuracy = mean(rows.map(({ observed, predicted }) => Number(String(observed) === String(predicted))));
  const guesses = new Map(split(rows, ({ predicted }) => String(predicted)));
  const pairs = split(rows, ({ observed }) => String(observed)).map(
    ([label, part]) => part.length * (guesses.get(label)?.length ?? 0),
  );
  const chance = sum(pairs) / rows.length ** 2;
  return { accuracy, kappa: (accuracy - chance) / (1 - chance) };
}

/** A fold in which a score is undefined, as is the correlation of a constant, is left out of that score's mean. */
function average(folds: readonly { scores: Scores }[]): Averaged {
  const each = (summarize: (values: number[]) => number): Scores =>
    Object.fromEntries(
      Object.keys(folds[0].scores).map((name) => [
        name,
        summarize(folds.map(({ scores }) => scores[name]).filter(Number.isFinite)),
      ]),
    );
  const standardError = each((values) => Math.sqrt(sumOfSquares(values) / (values.length - 1) / values.length));
  return { folds: folds.length, mean: each(mean), standardError };
}

/** Scores predictions by group and fold. */
export function summarizePredictions(rows: readonly PredictionRow[], options: SummaryOptions = {}): PredictionSummary {
  refuseUnknownOptions('summarizePredictions', options, ['task']);
  if (!Array.isArray(rows) || !rows.length)
    throw wrongArgument('The predictions', 'a list of { observed, predicted }', rows);
  const usual = typeof rows[0]?.observed === 'string' ? 'classification' : 'regression';
  const areClasses = requireOneOf('task', options.task ?? usual, ['classification', 'regression']) === 'classification';
  const fits = (value: unknown): boolean => Number.isFinite(value) || (areClasses && typeof value === 'string');
  const misfit = rows.findIndex((row) => !fits(row?.observed) || !fits(row?.predicted));
  if (misfit >= 0) {
    const reason = `"observed" and "predicted" must both be ${areClasses ? 'labels' : 'numbers'}`;
    throw new KerasmithError('INVALID_DATA', reason, { path: `predictions[${misfit}]` });
  }
  const foldsOf = (part: readonly PredictionRow[]): PredictionSummary['byFold'] =>
    split(part, ({ fold }) => fold).map(([fold, some]) => ({
      fold,
      rows: some.length,
      scores: areClasses ? classScores(some) : numberScores(some),
    }));
  const groups = split<PredictionRow, Label | undefined>(rows, ({ group }) => group).map(([group, part]) => ({
    group,
    folds: foldsOf(part),
  }));
  const byFold = foldsOf(rows);
  return {
    cells: groups.flatMap(({ group, folds }) => folds.map((fold) => ({ group, ...fold }))),
    byGroup: groups.map(({ group, folds }) => ({ group, ...average(folds) })),
    byFold,
    overall: average(byFold),
  };
}
