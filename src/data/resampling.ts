import { requireFraction, requireInteger, requireOneOf, shareOf, wrongArgument } from '../common/arguments.js';
import { KerasmithError } from '../common/errors.js';
import { RandomStream } from '../common/random.js';
import { range } from '../common/statistics.js';
import { refuseUnknownOptions } from '../common/values.js';

/** The rows to train on, and the rows to score on. */
export interface Fold {
  train: number[];
  validation: number[];
}

/** How to split rows. `fraction` is the share that is held out. */
export type Resampling =
  | { method: 'holdout'; fraction?: number; stratified?: boolean }
  | { method: 'kfold'; folds?: number; repeats?: number; stratified?: boolean }
  | { method: 'random'; times?: number; fraction?: number; stratified?: boolean }
  | { method: 'custom'; folds: readonly { train?: readonly number[]; validation: readonly number[] }[] };

export interface ResampleOptions {
  /** 0 by default, so that the same call gives the same folds. */
  seed?: number;
  /** A class or a number for each row, which `stratified` spreads evenly over the folds. */
  strata?: ArrayLike<string | number | boolean>;
}

const METHOD_OPTIONS = {
  holdout: ['fraction', 'stratified'],
  kfold: ['folds', 'repeats', 'stratified'],
  random: ['times', 'fraction', 'stratified'],
  custom: ['folds'],
};

/** The rows in random order, but with like strata side by side, so that evenly spaced picks are balanced. */
function arrange(rows: number, random: RandomStream, strata: ResampleOptions['strata']): number[] {
  const order = [...random.permutation(rows)];
  if (!strata) return order;
  const levels = [...new Set(Array.from(strata))];
  if (levels.every((level) => typeof level === 'number')) levels.sort((a, b) => a - b);
  // A measurement has nearly as many levels as rows: bins leave the shuffle something to do.
  const bins = Math.max(10, Math.floor(rows / 10));
  const measured = levels.length > bins && typeof levels[0] === 'number';
  const groups = new Map(levels.map((level, at) => [level, measured ? Math.floor((at * bins) / levels.length) : at]));
  return order.sort((a, b) => (groups.get(strata[a]) ?? 0) - (groups.get(strata[b]) ?? 0));
}

function holdOut(rows: number, validation: readonly number[]): Fold {
  const held = new Set(validation);
  return { train: range(rows).filter((row) => !held.has(row)), validation: [...held].sort((a, b) => a - b) };
}

function randomSplit(order: readonly number[], fraction: number, random: RandomStream): Fold {
  const rows = order.length;
  const count = Math.min(rows - 1, shareOf(fraction, rows));
  const offset = random.next();
  return holdOut(
    rows,
    range(count).map((pick) => order[Math.floor(((pick + offset) * rows) / count)]),
  );
}

function customFold(
  rows: number,
  given: { train?: readonly number[]; validation: readonly number[] },
  at: number,
): Fold {
  const name = `folds[${at}]`;
  refuseUnknownOptions(name, given, ['train', 'validation']);
  const checked = (part: string, list: readonly number[]): number[] => {
    if (!list?.length) throw wrongArgument(`${name}.${part}`, 'a list of at least one row', list);
    for (const row of list) {
      if (Number.isInteger(row) && row >= 0 && row < rows) continue;
      throw wrongArgument(`Each row in ${name}.${part}`, `a whole number from 0 to ${rows - 1}`, row);
    }
    return [...list];
  };
  const validation = checked('validation', given.validation);
  const train = checked('train', given.train ?? holdOut(rows, validation).train);
  const held = new Set(validation);
  const shared = train.find((row) => held.has(row));
  if (shared === undefined) return { train, validation };
  throw new KerasmithError('INVALID_ARGUMENT', `${name} both trains and validates on row ${shared}`, {
    remedy: 'A score on training rows is too good: keep the two lists apart.',
  });
}

/** Splits the row numbers from 0 to `rows` - 1. */
export function resample(rows: number, resampling: Resampling, options: ResampleOptions = {}): Fold[] {
  requireInteger('The number of rows', rows, 2);
  refuseUnknownOptions('resample', options, ['seed', 'strata']);
  const method = requireOneOf('The resampling method', resampling?.method, ['holdout', 'kfold', 'random', 'custom']);
  refuseUnknownOptions(`The resampling "${method}"`, resampling, ['method', ...METHOD_OPTIONS[method]]);
  if (resampling.method === 'custom') {
    const { folds } = resampling;
    if (!Array.isArray(folds) || !folds.length) throw wrongArgument('folds', 'a list of at least one fold', folds);
    return folds.map((fold, at) => customFold(rows, fold, at));
  }
  const strata = resampling.stratified ? options.strata : undefined;
  if (resampling.stratified && strata?.length !== rows) {
    throw wrongArgument('The length of strata', `${rows}, one for each row`, strata?.length);
  }
  const random = new RandomStream(options.seed ?? 0);
  if (resampling.method === 'kfold') {
    const count = requireInteger('folds', resampling.folds ?? 5, 2);
    if (count > rows) throw wrongArgument('folds', `at most the number of rows, ${rows}`, count);
    return range(requireInteger('repeats', resampling.repeats ?? 1, 1)).flatMap(() => {
      const order = arrange(rows, random, strata);
      const dealt = range(count).map((fold) => order.filter((_, at) => at % count === fold));
      return dealt.map((validation) => holdOut(rows, validation));
    });
  }
  const fraction = requireFraction('fraction', resampling.fraction ?? 0.2);
  const times = resampling.method === 'random' ? requireInteger('times', resampling.times ?? 5, 1) : 1;
  return range(times).map(() => randomSplit(arrange(rows, random, strata), fraction, random));
}
