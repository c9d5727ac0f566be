// A run as a row of a table, for ordering and filtering.
import { KerasmithError } from '../../common/errors.js';
import { didYouMean } from '../../common/names.js';
import type { Value } from '../space/parameters.js';
import { signOf, usualDirection } from '../study/records.js';
import type { Run } from './list-runs.js';

/** `best.val_loss`, `last.val_loss`, `eval.loss`, `flags.units` and a few plain names. */
export function columnsOf(run: Run): Map<string, Value> {
  const { id, state, start, script, flags, metrics, evaluation } = run;
  const prefixed = (prefix: string, values: [string, Value][]): [string, Value][] =>
    values.map(([name, value]) => [`${prefix}.${name}`, value]);
  const byEpoch = (which: 'best' | 'last'): [string, Value][] =>
    prefixed(
      which,
      Object.entries(metrics).map(([name, summary]) => [name, summary[which]]),
    );
  return new Map([
    ...Object.entries({ id, state, start, ...(script ? { script } : {}) }),
    ...prefixed('eval', Object.entries(evaluation)),
    ...byEpoch('best'),
    ...byEpoch('last'),
    ...prefixed('flags', Object.entries(flags)),
  ]);
}

export const columnValue = (run: Run, column: string): Value | undefined => columnsOf(run).get(column);

/** The full name of a column. Without a prefix it is a final score, else a best value, else a flag. */
export function resolveColumn(runs: readonly Run[], name: string): string {
  const known = new Set(runs.flatMap((run) => [...columnsOf(run).keys()]));
  const found = ['', 'eval.', 'best.', 'flags.'].map((prefix) => prefix + name).find((column) => known.has(column));
  if (found || runs.length === 0) return found ?? name;
  throw new KerasmithError('NOT_FOUND', `No run has the column "${name}"`, {
    remedy: didYouMean(name, known) ?? `The columns are: ${[...known].join(', ')}.`,
  });
}

/** The column that tells best how good these runs are. */
export function usualScoreOf(runs: readonly Run[]): string | undefined {
  const known = [...new Set(runs.flatMap((run) => [...columnsOf(run).keys()]))];
  return ['best.val_loss', 'eval.loss', 'eval.', 'best.val_', 'best.']
    .map((start) => known.find((column) => column.startsWith(start)))
    .find(Boolean);
}

/** By default the best score comes first, the latest start and the smallest flag. Runs without the value come last. */
export function sortRuns(runs: readonly Run[], name: string, descending?: boolean): Run[] {
  const column = resolveColumn(runs, name);
  const [, metric] = /^(?:eval|best|last)\.(.*)$/s.exec(column) ?? [];
  const usual = metric === undefined ? (column === 'start' ? -1 : 1) : signOf(usualDirection(metric));
  const sign = descending === undefined ? usual : descending ? -1 : 1;
  const values = new Map(
    runs.map((run) => [run, metric !== undefined && run.state === 'failed' ? undefined : columnValue(run, column)]),
  );
  return runs.toSorted((first, second) => {
    const [a, b] = [values.get(first) ?? undefined, values.get(second) ?? undefined];
    if (a === undefined || b === undefined) return Number(a === undefined) - Number(b === undefined);
    return sign * (Number(a > b) - Number(a < b));
  });
}

/** The test that a text such as `val_loss < 0.3` or `state = failed` stands for. */
export function parseCondition(runs: readonly Run[], condition: string): (run: Run) => boolean {
  const [, name, operator, text] = /^\s*(.+?)\s*(<=|>=|!=|==?|<|>)\s*(.+?)\s*$/s.exec(condition) ?? [];
  if (name === undefined) {
    throw new KerasmithError('INVALID_ARGUMENT', `"${condition}" is not a condition`, {
      remedy: 'Write it like "val_loss < 0.3".',
    });
  }
  const column = resolveColumn(runs, name);
  return (run) => {
    const value = columnValue(run, column);
    if (value === undefined) return false;
    const [found, wanted] =
      typeof value === 'number' ? [value, Number(text)] : [String(value), text.replace(/^(["'])(.*)\1$/s, '$2')];
    if (operator === '!=') return found !== wanted;
    return (
      (operator.includes('=') && found === wanted) ||
      (operator[0] === '<' && found < wanted) ||
      (operator[0] === '>' && found > wanted)
    );
  };
}
