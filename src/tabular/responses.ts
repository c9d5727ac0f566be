// What kind of thing a column to be predicted is, and how a network sees it.
import { requireOneOf } from '../common/arguments.js';
import { KerasmithError } from '../common/errors.js';
import { quantile } from '../common/statistics.js';
import type { Matrix } from '../data/features/fitted.js';
import { Moments, requireFloat32 } from '../data/features/learned.js';
import type { NumberColumn } from '../data/table/column.js';
import type { Table } from '../data/table/table.js';
import { compareTokens } from '../layers/preprocessing/categorical/tokens.js';

export const RESPONSE_TYPES = ['continuous', 'count', 'binary', 'categorical'] as const;
export type ResponseType = (typeof RESPONSE_TYPES)[number];
export type Label = string | number;

export interface Response {
  name: string;
  type: ResponseType;
  /** The classes, in the order of the model's probabilities. A binary model gives that of the second. */
  labels?: Label[];
}

/** A network predicts `(y - centre) / spread`. */
export interface Scaling {
  centre: number;
  spread: number;
}

const MOST_CLASSES = 1000;

export const distinctValues = (table: Table, name: string): Label[] =>
  [...new Set(table.values(name))].filter((value) => value !== null).sort(compareTokens);

/** Counts start near zero and are mostly small. Prices, years and weights are whole numbers too, but are neither. */
function looksLikeCount(values: number[]): boolean {
  return (
    values.every((value) => Number.isInteger(value) && value >= 0) &&
    quantile(values, 0) <= 3 &&
    quantile(values, 0.5) <= 30
  );
}

/** Tells a response's type, unless it is given, and checks that the column suits it. The column has no missing values. */
export function readResponse(table: Table, column: string, given?: ResponseType): Response {
  const { name, type: held } = table.column(column);
  const refuse = (reason: string, remedy?: string): never => {
    throw new KerasmithError('INVALID_DATA', `The target "${name}" ${reason}`, { remedy });
  };
  const labels = distinctValues(table, name);
  if (labels.length < 2) refuse(`is always ${JSON.stringify(labels[0])}, so there is nothing to learn`);
  const numbers = table.values(name) as number[];
  const guess = (): ResponseType => {
    if (labels.length === 2) return 'binary';
    if (held === 'text') return 'categorical';
    return looksLikeCount(numbers) ? 'count' : 'continuous';
  };
  const type = given === undefined ? guess() : requireOneOf(`The type of "${name}"`, given, RESPONSE_TYPES);
  if (type === 'binary' && labels.length > 2) refuse(`has ${labels.length} values, so it is not binary`);
  if (type === 'binary' || type === 'categorical') {
    if (labels.length <= MOST_CLASSES && labels.length < table.rowCount) return { name, type, labels };
    refuse(
      `has ${labels.length} classes in ${table.rowCount} rows, which is too many to learn`,
      'Is it the right column?',
    );
  }
  if (held === 'text')
    refuse(`holds text, such as "${labels.at(-1)}", so it is not ${type === 'count' ? 'a count' : type}`);
  if (type === 'count' && Number(labels[0]) < 0) refuse(`holds ${labels[0]}, so it is not a count`);
  requireFloat32(table, name);
  return { name, type };
}

/** A response's numbers, or each row's class number. */
export function truthOf(table: Table, { name, labels }: Response): number[] {
  if (!labels) return Array.from((table.column(name) as NumberColumn).values);
  const numbers = new Map(labels.map((label, at) => [label, at]));
  return table.values(name).map((value) => numbers.get(value as Label) ?? -1);
}

/** Without `centred`, the sign of the values is kept, as a count or a loss on ratios needs. */
export function scalingOf({ labels }: Response, truth: readonly number[], centred: boolean): Scaling {
  if (labels) return { centre: 0, spread: 1 };
  const { mean, deviation } = new Moments().add(truth);
  return centred ? { centre: mean, spread: deviation || 1 } : { centre: 0, spread: Math.abs(mean) || deviation || 1 };
}

export const unitsOf = ({ type, labels = [] }: Response): number => (type === 'categorical' ? labels.length : 1);

/** What the network trains on: scaled numbers, 0 or 1, or one-hot rows. */
export function encodeResponse(
  response: Response,
  truth: readonly number[],
  { centre, spread }: Scaling,
  oneHot: boolean,
): Matrix {
  if (!oneHot)
    return { values: Float32Array.from(truth, (value) => (value - centre) / spread), shape: [truth.length, 1] };
  const units = unitsOf(response);
  const values = new Float32Array(truth.length * units);
  for (const [row, label] of truth.entries()) values[row * units + label] = 1;
  return { values, shape: [truth.length, units] };
}
