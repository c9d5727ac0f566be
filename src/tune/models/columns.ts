import * as tf from '@tensorflow/tfjs-core';
import { wrongArgument } from '../../common/arguments.js';
import { KerasmithError } from '../../common/errors.js';
import { isPlainObject, mapValues } from '../../common/values.js';
import type { Rows, RowsByName } from './options.js';

/** One input or target for all rows. It holds no tensor, so there is nothing to dispose of. */
export interface Column {
  values: Float32Array | Int32Array | string[];
  rows: number;
  /** The shape of one row. */
  shape: number[];
}

/** Columns by name. A single one has a name of ours, and is passed to the model bare. */
export type Columns = Record<string, Column>;

export type ModelData = tf.Tensor | tf.Tensor[] | Record<string, tf.Tensor>;

/** Whether these came as a list, whose items are named by their positions. */
export const isPositional = (named: object): boolean => Object.keys(named).every((name, at) => name === String(at));

export const widthOf = ({ shape }: Pick<Column, 'shape'>): number => tf.util.sizeFromShape(shape);

export function dtypeOf({ values }: Column): 'string' | 'int32' | 'float32' {
  if (Array.isArray(values)) return 'string';
  return values instanceof Int32Array ? 'int32' : 'float32';
}

const isList = (value: unknown): value is ArrayLike<unknown> => Array.isArray(value) || ArrayBuffer.isView(value);
const isFlat = (value: unknown): value is { values: ArrayLike<unknown>; shape: number[] } =>
  isPlainObject(value) && isList(value.values) && Array.isArray(value.shape);

function flattened(rows: ArrayLike<unknown>, path: string): { values: ArrayLike<unknown>; shape: number[] } {
  if (ArrayBuffer.isView(rows)) return { values: rows, shape: [rows.length] };
  const shape: number[] = [];
  for (let level: unknown = rows; isList(level); level = level[0]) shape.push(level.length);
  const values: unknown[] = [];
  const gather = (item: unknown, depth: number, row: number): void => {
    if (isList(item) ? item.length !== shape[depth] : depth < shape.length) {
      throw new KerasmithError(
        'INVALID_DATA',
        `Row ${row} has another shape than row 0, which is [${shape.slice(1)}]`,
        { path },
      );
    }
    if (!isList(item)) values.push(item);
    else for (let at = 0; at < item.length; at++) gather(item[at], depth + 1, depth ? row : at);
  };
  gather(rows, 0, 0);
  return { values, shape };
}

function readColumn(given: Rows, path: string): Column {
  const isTensor = given instanceof tf.Tensor;
  if (!isTensor && !isFlat(given) && !isList(given))
    throw wrongArgument(path, 'a tensor, an array, or { values, shape }', given);
  const { values, shape } = isTensor
    ? { values: given.dataSync(), shape: given.shape }
    : isFlat(given)
      ? given
      : flattened(given, path);
  const [rows, ...rest] = shape;
  if (!rows || values.length !== tf.util.sizeFromShape(shape)) {
    throw new KerasmithError('INVALID_DATA', `${values.length} values do not make rows of the shape [${shape}]`, {
      path,
    });
  }
  const isText = typeof values[0] === 'string';
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    if (isText ? typeof value === 'string' : typeof value === 'boolean' || Number.isFinite(value)) continue;
    const row = Math.floor((at * rows) / values.length);
    throw new KerasmithError(
      'INVALID_DATA',
      `Row ${row} holds ${String(value)} among ${isText ? 'texts' : 'numbers'}`,
      {
        path,
        remedy: 'Fill in or drop missing values first.',
      },
    );
  }
  if (isText) return { values: Array.from(values, String), rows, shape: rest };
  const isUsable = values instanceof Float32Array || values instanceof Int32Array;
  return { values: isUsable ? values : Float32Array.from(values as ArrayLike<number>), rows, shape: rest };
}

/** `rows`, if given, is how many each column must have. */
export function readColumns(given: RowsByName, path: string, bareName: string, rows?: number): Columns {
  const isListed = Array.isArray(given) && (given[0] instanceof tf.Tensor || isFlat(given[0]));
  const isNamed = isListed || (isPlainObject(given) && !isFlat(given));
  const named = (isNamed ? { ...given } : { [bareName]: given }) as Record<string, Rows>;
  if (!Object.keys(named).length) throw wrongArgument(path, 'at least one column', given);
  let expected = rows;
  return mapValues(named, (each, name) => {
    const place = isNamed ? `${path}.${name}` : path;
    const column = readColumn(each, place);
    expected ??= column.rows;
    if (column.rows === expected) return column;
    throw new KerasmithError(
      'SHAPE_MISMATCH',
      `${place} has ${column.rows} rows, but the rest of the data has ${expected}`,
    );
  });
}

export function takeRows(column: Column, rows: readonly number[]): Column {
  const { values, shape } = column;
  const width = widthOf(column);
  if (Array.isArray(values))
    return { values: rows.flatMap((row) => values.slice(row * width, (row + 1) * width)), rows: rows.length, shape };
  const taken =
    values instanceof Int32Array ? new Int32Array(rows.length * width) : new Float32Array(rows.length * width);
  for (let at = 0; at < rows.length; at++)
    taken.set(values.subarray(rows[at] * width, (rows[at] + 1) * width), at * width);
  return { values: taken, rows: rows.length, shape };
}

/** Some rows as a model takes them: one tensor, a list, or tensors by name. A lone number is a row of width 1. */
export function toTensors(columns: Columns, rows: readonly number[]): ModelData {
  const tensors = mapValues(columns, (column) => {
    const shape = column.shape.length ? column.shape : [1];
    return tf.tensor(takeRows(column, rows).values, [rows.length, ...shape], dtypeOf(column));
  });
  const all = Object.values(tensors);
  if (all.length === 1) return all[0];
  return isPositional(columns) ? all : tensors;
}
