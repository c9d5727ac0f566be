// Which columns and rows are worth learning from.
import { Moments } from '../data/features/learned.js';
import { type Matcher, select } from '../data/features/selectors.js';
import { type FeatureSpec, featureSpec } from '../data/features/spec.js';
import { type Column, cellOf, lengthOf, MISSING_CODE } from '../data/table/column.js';
import { foldName } from '../data/table/forgiving-index.js';
import type { Table } from '../data/table/table.js';
import { compareTokens } from '../layers/preprocessing/categorical/tokens.js';

/** Further out, a value would dominate a network's sums. */
const MOST_DEVIATIONS = 4;
const MOST_CATEGORIES = 100;
const MOST_CODES = 8;

/** With the features in the order of their names, the order of a file's columns does not change the model. */
const byName = (matcher: Matcher): Matcher => ({
  ...matcher,
  pick: (candidates) => matcher.pick(candidates).sort((a, b) => compareTokens(foldName(a), foldName(b))),
});

/** The columns with a few whole numbers, which often are codes of categories, with the boundaries between those. */
export function codeColumnsOf({ columns }: Table): [name: string, boundaries: number[]][] {
  return columns.flatMap((column): [string, number[]][] => {
    if (column.type === 'text') return [];
    const values = [...new Set(column.values)].filter((value) => !Number.isNaN(value));
    const areCodes =
      values.length > 2 &&
      values.length <= MOST_CODES &&
      values.every((value) => Number.isInteger(value) && Math.abs(value) < 100);
    return areCodes ? [[column.name, values.sort((a, b) => a - b).slice(1)]] : [];
  });
}

/** Standardized numbers and unscaled indicators. A column among `codes` gives both. */
export function usualSpec(maxSize = MOST_CATEGORIES, codes: ReturnType<typeof codeColumnsOf> = []): FeatureSpec {
  const numbers = featureSpec().numeric(byName(select.allNumeric()), {
    scale: 'standard',
    clip: MOST_DEVIATIONS,
    flagMissing: true,
  });
  return codes
    .reduce((spec, [name, boundaries]) => spec.bucketized(name, { boundaries }), numbers)
    .vocabulary(select.allNominal(), { maxSize })
    .indicator(byName(select.allNominal()));
}

/** How many different values a column has, and in how many rows it has one. */
export function varietyOf(column: Column): { distinct: number; present: number } {
  if (column.type === 'text') {
    return {
      distinct: column.levels.length,
      present: column.codes.reduce((count, code) => count + Number(code !== MISSING_CODE), 0),
    };
  }
  const sorted = column.values.filter((value) => !Number.isNaN(value)).sort();
  return {
    distinct: sorted.reduce((count, value, at) => count + Number(value !== sorted[at - 1]), 0),
    present: sorted.length,
  };
}

export const completeRows = (tables: readonly Table[], rows: readonly number[]): number[] =>
  rows.filter((row) => tables.every(({ columns }) => columns.every((column) => cellOf(column, row) !== null)));

const wordsOf = (name: string): string[] =>
  name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .split(/[^a-z]+/)
    .filter(Boolean);

export const isNamedLike = (name: string, words: readonly string[]): boolean =>
  wordsOf(name).some((word) => words.includes(word));

const IDENTIFIER_WORDS = [
  'id',
  'pid',
  'uid',
  'uuid',
  'key',
  'index',
  'idx',
  'row',
  'rowid',
  'rownames',
  'unnamed',
  'serial',
  'order',
  'no',
  'nr',
];
const TIME_WORDS = ['year', 'month', 'week', 'day', 'hour', 'time', 'age', 'x', 't'];

function isIdentifier(column: Column, distinct: number, present: number): boolean {
  if (column.type === 'text') return present >= 5 && distinct >= 0.9 * present;
  const { name, values } = column;
  if (distinct < 0.95 * lengthOf(column) || !values.every((value) => Number.isInteger(value) || Number.isNaN(value)))
    return false;
  if (isNamedLike(name, IDENTIFIER_WORDS)) return true;
  if (distinct < present || present < 10 || isNamedLike(name, TIME_WORDS)) return false;
  // Row numbers, perhaps with some rows taken out. A measurement in so narrow a range would repeat itself.
  const { min, max } = new Moments().add(values);
  return max - min < 1.5 * present;
}

/** Why a column cannot help to predict new rows, if it cannot. */
export function whyUseless(column: Column): 'empty' | 'constant' | 'identifier' | undefined {
  const { distinct, present } = varietyOf(column);
  if (!present) return 'empty';
  if (distinct === 1 && present === lengthOf(column)) return 'constant';
  return isIdentifier(column, distinct, present) ? 'identifier' : undefined;
}
