// A dataset as a series of small tables.
import * as tf from '@tensorflow/tfjs-core';
import { wrongArgument } from '../../common/arguments.js';
import { isPlainObject } from '../../common/values.js';
import { type Dataset, openDataset } from '../../training/data/datasets.js';
import type { ColumnSchema, ColumnType } from '../table/column.js';
import { tableFrom } from '../table/read-table.js';
import { Table } from '../table/table.js';

/** The first chunk settles the columns' types. */
const CHUNK_ROWS = 4096;

/** An element is a row or a batch: an object by column name, alone or as `xs`, or a table. */
function rowsOf(element: unknown, types: Map<string, ColumnType>): object[] {
  if (element instanceof Table) {
    for (const { name, type } of element.columns) types.set(name, type);
    return element.toObjects();
  }
  const record = isPlainObject(element) && isPlainObject(element.xs) ? element.xs : element;
  if (!isPlainObject(record)) throw wrongArgument('An element of the dataset', 'an object by column name', record);
  const columns = Object.entries(record).map(([name, value]): [string, ArrayLike<unknown>] => {
    if (!(value instanceof tf.Tensor))
      return [name, Array.isArray(value) || ArrayBuffer.isView(value) ? (value as unknown[]) : [value]];
    if (value.dtype === 'string') types.set(name, 'text');
    return [name, value.dataSync()];
  });
  const rows = columns[0]?.[1].length ?? 0;
  const uneven = columns.find(([, cells]) => cells.length !== rows);
  if (uneven) throw wrongArgument(`The number of values of "${uneven[0]}" in a batch`, String(rows), uneven[1].length);
  return Array.from({ length: rows }, (_, row) =>
    Object.fromEntries(columns.map(([name, cells]) => [name, cells[row]])),
  );
}

export async function* chunksOf(dataset: Dataset): AsyncGenerator<Table> {
  const { cursor, handsOver } = await openDataset(dataset);
  const types = new Map<string, ColumnType>();
  let schema: ColumnSchema[] | undefined;
  let pending: object[] = [];
  const flush = (): Table => {
    const table = tableFrom(pending, schema ? { schema } : { types: Object.fromEntries(types) });
    schema ??= table.columns.map(({ name, type }) => ({ name, type }));
    pending = [];
    return table;
  };
  try {
    for (let step = await cursor.next(); !step.done; step = await cursor.next()) {
      try {
        for (const row of rowsOf(step.value, types)) pending.push(row);
      } finally {
        if (handsOver && isPlainObject(step.value)) tf.dispose(step.value as tf.TensorContainer);
      }
      if (pending.length >= CHUNK_ROWS) yield flush();
    }
    if (pending.length) yield flush();
  } finally {
    await cursor.return?.();
  }
}
