export type ColumnType = 'number' | 'text';

/** A missing value is NaN. */
export interface NumberColumn {
  readonly type: 'number';
  readonly name: string;
  readonly values: Float64Array;
}

/** Row `i` holds `levels[codes[i]]`. A missing value has the code -1. */
export interface TextColumn {
  readonly type: 'text';
  readonly name: string;
  readonly codes: Int32Array;
  /** The values that occur, in order of first appearance. */
  readonly levels: readonly string[];
}

export type Column = NumberColumn | TextColumn;

/** A cell's value; null is a missing one. */
export type Cell = number | string | null;

/** What is needed to read a column of another file in the same way. Plain data, fit for JSON. */
export interface ColumnSchema {
  name: string;
  type: ColumnType;
  /** Known categories: these are never taken for missing values, and their letter case is restored. */
  levels?: readonly string[];
}

export const MISSING_CODE = -1;

export function lengthOf(column: Column): number {
  return (column.type === 'number' ? column.values : column.codes).length;
}

export function cellOf(column: Column, row: number): Cell {
  if (column.type === 'text') return column.codes[row] === MISSING_CODE ? null : column.levels[column.codes[row]];
  return Number.isNaN(column.values[row]) ? null : column.values[row];
}

/** Levels that the chosen rows lack are dropped, so nothing fitted on a fold learns of the other rows. */
export function takeRows(column: Column, rows: Uint32Array): Column {
  if (column.type === 'number') {
    const values = new Float64Array(rows.length);
    for (let index = 0; index < rows.length; index++) values[index] = column.values[rows[index]];
    return { ...column, values };
  }
  const levels: string[] = [];
  const renumbered = new Int32Array(column.levels.length).fill(MISSING_CODE);
  const codes = new Int32Array(rows.length).fill(MISSING_CODE);
  for (let index = 0; index < rows.length; index++) {
    const code = column.codes[rows[index]];
    if (code === MISSING_CODE) continue;
    if (renumbered[code] === MISSING_CODE) renumbered[code] = levels.push(column.levels[code]) - 1;
    codes[index] = renumbered[code];
  }
  return { ...column, codes, levels };
}
