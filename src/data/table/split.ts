import { requireFraction } from '../../common/arguments.js';
import { refuseUnknownOptions } from '../../common/values.js';
import { resample } from '../resampling.js';
import type { Column } from './column.js';
import type { Table } from './table.js';

export interface SplitOptions {
  /** The share of the rows that is held out: 0.2 by default. */
  testFraction?: number;
  /** A column whose classes, or whose range of numbers, both parts should share evenly. */
  stratify?: string;
  /** 0 by default, so that the same call gives the same split. */
  seed?: number;
}

/** A column as the strata that `resample` takes. Missing values are a stratum of their own. */
export function strataOf(column: Column): ArrayLike<string | number> {
  if (column.type === 'text') return Array.from(column.codes, String);
  return column.values.map((value) => (Number.isNaN(value) ? -Number.MAX_VALUE : value));
}

/** Splits the rows at random. Each part keeps their order. */
export function splitTable(table: Table, options: SplitOptions = {}): { train: Table; test: Table } {
  refuseUnknownOptions('splitTable', options, ['testFraction', 'stratify', 'seed']);
  const { testFraction = 0.2, stratify, seed } = options;
  const strata = stratify === undefined ? undefined : strataOf(table.column(stratify));
  const fraction = requireFraction('testFraction', testFraction);
  const [fold] = resample(table.rowCount, { method: 'holdout', fraction, stratified: !!strata }, { seed, strata });
  return { train: table.take(fold.train), test: table.take(fold.validation) };
}
