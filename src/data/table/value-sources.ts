// Row sources for values in memory: records, columns and matrices.
import { KerasmithError } from '../../common/errors.js';
import { isPlainObject, showValue } from '../../common/values.js';
import type { RowSource } from './build-table.js';
import { foldCase } from './forgiving-index.js';
import { placeOf } from './table.js';

export const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || (ArrayBuffer.isView(value) && !(value instanceof DataView));

type NumberedRows = () => Iterable<readonly [row: number, value: unknown]>;

/** `{ a: { b: 1 } }` has the one field `a.b`. */
function fieldsOf(record: object, ancestors: readonly object[] = []): [string, unknown][] {
  const fields = Object.entries(record);
  if (!fields.some(([, value]) => isPlainObject(value))) return fields;
  const path = [...ancestors, record];
  return fields.flatMap(([key, value]): [string, unknown][] =>
    isPlainObject(value) && !path.includes(value)
      ? fieldsOf(value, path).map(([inner, item]) => [`${key}.${inner}`, item])
      : [[key, value]],
  );
}

function recordSource(records: NumberedRows, file: string | undefined): RowSource {
  const names: string[] = [];
  const positions = new Map<string, number>();
  const spellings = new Map<string, number>();

  /** A key that differs from an earlier one only in case or spaces is the same column, unless a record has both. */
  function place(key: string, record: object): number {
    const twin = spellings.get(foldCase(key));
    const position = twin !== undefined && !Object.hasOwn(record, names[twin]) ? twin : names.push(key) - 1;
    spellings.set(foldCase(key), position);
    positions.set(key, position);
    return position;
  }

  function forEach(visit: (cells: unknown[], row: number) => void): void {
    for (const [row, record] of records()) {
      const fault = (reason: string): KerasmithError =>
        new KerasmithError('INVALID_DATA', reason, { path: placeOf(file, row) });
      if (typeof record !== 'object' || record === null || isList(record)) {
        throw fault(`A row must be an object like the first, not ${showValue(record)}`);
      }
      const cells: unknown[] = [];
      for (const [key, value] of fieldsOf(record)) {
        const position = positions.get(key) ?? place(key, record);
        if (position in cells) throw fault(`The row has two values for column "${names[position]}"`);
        cells[position] = value;
      }
      visit(cells, row);
    }
  }
  return { file, names, forEach };
}

function matrixSource(rows: NumberedRows, names: readonly string[], file: string | undefined): RowSource {
  function forEach(visit: (cells: ArrayLike<unknown>, row: number) => void): void {
    for (const [row, cells] of rows()) {
      if (!isList(cells) || cells.length !== names.length) {
        const reason = `A row must be a list of ${names.length} cells, not ${showValue(cells)}`;
        throw new KerasmithError('INVALID_DATA', reason, { path: placeOf(file, row) });
      }
      visit(cells, row);
    }
  }
  return { file, names, forEach };
}

function refuseNames(names: readonly string[] | undefined, file?: string): void {
  if (!names) return;
  throw new KerasmithError(
    'INVALID_ARGUMENT',
    'The option "names" is for rows that are lists, but these columns have names',
    { path: file },
  );
}

/** Rows that are all objects, or all lists. */
export function rowsSource(rows: NumberedRows, names: readonly string[] | undefined, file?: string): RowSource {
  const [first] = rows();
  if (first && !isList(first[1])) {
    refuseNames(names, file);
    return recordSource(rows, file);
  }
  const width = (first?.[1] as ArrayLike<unknown> | undefined)?.length ?? 0;
  return matrixSource(rows, names ?? Array.from({ length: width }, (_, index) => `column_${index + 1}`), file);
}

export function numbered(rows: readonly unknown[]): NumberedRows {
  return function* () {
    for (const [index, row] of rows.entries()) yield [index + 1, row];
  };
}

export function columnsSource(
  columns: Readonly<Record<string, unknown>>,
  givenNames: readonly string[] | undefined,
  file?: string,
): RowSource {
  refuseNames(givenNames, file);
  const names = Object.keys(columns);
  const lists = Object.values(columns) as ArrayLike<unknown>[];
  for (const [index, list] of lists.entries()) {
    if (isList(list) && list.length === lists[0].length) continue;
    const reason = isList(list)
      ? `Column "${names[index]}" has ${list.length} values, but "${names[0]}" has ${lists[0].length}`
      : `Column "${names[index]}" must be a list, not ${showValue(list)}`;
    throw new KerasmithError('INVALID_DATA', reason, { path: file });
  }
  function forEach(visit: (cells: unknown[], row: number) => void): void {
    for (let index = 0; index < (lists[0]?.length ?? 0); index++) {
      const cells = lists.map((list) => list[index]);
      visit(cells, index + 1);
    }
  }
  return { file, names, forEach };
}
