import { KerasmithError } from '../../common/errors.js';
import { isPlainObject, refuseUnknownOptions, showValue } from '../../common/values.js';
import type { ColumnSchema, ColumnType } from './column.js';

export type DecimalMark = '.' | ',';

export interface TableOptions {
  /** Read only these columns, in this order, under these names and as these types. See `Table.schema`. */
  schema?: readonly ColumnSchema[];
  /** The types of some columns. The others are inferred. */
  types?: Readonly<Record<string, ColumnType>>;
  /** The spellings of a missing value, instead of the usual ones. An empty cell is always missing. */
  missing?: readonly string[];
  decimal?: DecimalMark;
  /** Column names for a matrix, or for a file without a header. */
  names?: readonly string[];
}

export interface ReadTableOptions extends TableOptions {
  /** By default the content tells. `csv` covers every delimiter, and `json` covers JSON Lines. */
  format?: 'csv' | 'json';
  /** Any label that `TextDecoder` knows, such as `windows-1251` or `shift_jis`. */
  encoding?: string;
  delimiter?: string;
  /** The row that holds the column names, counted from 1, or false if there is none. */
  header?: number | false;
  /** Complete short rows with missing values instead of refusing them. */
  fill?: boolean;
}

type Rule = readonly [expected: string, test: (value: unknown) => boolean];

const isText = (value: unknown): boolean => typeof value === 'string';
const isTextList = (value: unknown): boolean => Array.isArray(value) && value.every(isText);
const isType = (value: unknown): boolean => value === 'number' || value === 'text';
const isColumnSchema = (value: unknown): boolean =>
  isPlainObject(value) && isText(value.name) && isType(value.type) && isTextList(value.levels ?? []);

export const TABLE_RULES: Record<keyof TableOptions, Rule> = {
  schema: ['a list of { name, type, levels? }', (value) => Array.isArray(value) && value.every(isColumnSchema)],
  types: ['"number" or "text" by column name', (value) => isPlainObject(value) && Object.values(value).every(isType)],
  missing: ['a list of strings', isTextList],
  decimal: ['"." or ","', (value) => value === '.' || value === ','],
  names: ['a list of strings', isTextList],
};

export const READ_RULES: Record<keyof ReadTableOptions, Rule> = {
  ...TABLE_RULES,
  format: ['"csv" or "json"', (value) => value === 'csv' || value === 'json'],
  encoding: ['the name of an encoding', isText],
  delimiter: ['one character', (value) => typeof value === 'string' && /^[^"\r\n]$/.test(value)],
  header: [
    'a row number from 1, or false',
    (value) => value === false || (Number.isInteger(value) && Number(value) > 0),
  ],
  fill: ['true or false', (value) => typeof value === 'boolean'],
};

export function checkOptions(owner: string, options: object, rules: Record<string, Rule>): void {
  refuseUnknownOptions(owner, options, Object.keys(rules));
  for (const [key, value] of Object.entries(options)) {
    if (value === undefined || rules[key][1](value)) continue;
    const reason = `The option "${key}" of ${owner} must be ${rules[key][0]}, not ${showValue(value)}`;
    throw new KerasmithError('INVALID_ARGUMENT', reason);
  }
}
