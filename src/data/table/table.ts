import { KerasmithError } from '../../common/errors.js';
import { type Cell, type Column, type ColumnSchema, cellOf, lengthOf, takeRows } from './column.js';
import { ColumnNames } from './column-names.js';

/** Where a table's rows came from, for messages. */
export interface TableOrigin {
  file?: string;
  /** Each row's number in its source, counted from 1, as a spreadsheet shows it. */
  rows?: Uint32Array;
}

export function placeOf(file: string | undefined, row: number, column?: string): string {
  return [file, `row ${row}`, column !== undefined && `column "${column}"`].filter(Boolean).join(', ');
}

/** Named columns of equal length. No method changes a table, and tables share the columns that they have in common. */
export class Table {
  readonly columns: readonly Column[];
  readonly rowCount: number;
  readonly #names: ColumnNames;
  readonly #origin: TableOrigin;

  constructor(columns: readonly Column[], origin: TableOrigin = {}) {
    this.columns = columns;
    this.rowCount = origin.rows?.length ?? (columns.length ? lengthOf(columns[0]) : 0);
    this.#origin = origin;
    this.#names = new ColumnNames(
      columns.map(({ name }) => name),
      origin.file,
    );
    const seen = new Set<string>();
    for (const column of columns) {
      if (seen.has(column.name)) throw new KerasmithError('INVALID_DATA', `Two columns are named "${column.name}"`);
      seen.add(column.name);
      if (lengthOf(column) === this.rowCount) continue;
      const reason = `Column "${column.name}" has ${lengthOf(column)} rows, but the table has ${this.rowCount}`;
      throw new KerasmithError('INVALID_DATA', reason);
    }
  }

  get names(): readonly string[] {
    return this.#names.names;
  }

  has(name: string): boolean {
    return this.#names.find(name) !== undefined;
  }

  /** The column of that name. Letter case, spaces and word separators matter only where they tell two apart. */
  column(name: string): Column {
    return this.columns[this.#names.require([name])[0]];
  }

  /** A column's cells as a plain list, with null for a missing value. */
  values(name: string): Cell[] {
    const column = this.column(name);
    return Array.from({ length: this.rowCount }, (_, row) => cellOf(column, row));
  }

  select(names: readonly string[]): Table {
    return new Table(
      this.#names.require(names).map((index) => this.columns[index]),
      this.#origin,
    );
  }

  drop(names: readonly string[]): Table {
    const dropped = new Set(this.#names.require(names));
    return new Table(
      this.columns.filter((_, index) => !dropped.has(index)),
      this.#origin,
    );
  }

  /** Adds columns at the end. One whose exact name is taken replaces the column of that name. */
  withColumns(columns: readonly Column[]): Table {
    const byName = new Map([...this.columns, ...columns].map((column) => [column.name, column]));
    return new Table([...byName.values()], this.#origin);
  }

  /** The rows at these 0-based indices, in this order. */
  take(indices: ArrayLike<number>): Table {
    const rows = Uint32Array.from(indices, (row) => {
      if (Number.isInteger(row) && row >= 0 && row < this.rowCount) return row;
      throw new KerasmithError('INVALID_ARGUMENT', `A table of ${this.rowCount} rows has no row at index ${row}`);
    });
    return new Table(
      this.columns.map((column) => takeRows(column, rows)),
      { file: this.#origin.file, rows: rows.map((row) => this.#sourceRow(row)) },
    );
  }

  /** The rows whose 0-based index passes the test. */
  filter(keep: (row: number) => boolean): Table {
    return this.take(new Uint32Array(this.rowCount).map((_, row) => row).filter((row) => keep(row)));
  }

  /** Names, types and categories. As the `schema` option, they make another file read as this one did. */
  schema(): ColumnSchema[] {
    return this.columns.map((column) => {
      const { name, type } = column;
      return column.type === 'text' ? { name, type, levels: column.levels } : { name, type };
    });
  }

  /** Where a row was in its source, for messages: `houses.csv, row 12, column "Price"`. */
  locate(row: number, column?: string): string {
    return placeOf(this.#origin.file, this.#sourceRow(row), column);
  }

  toObjects(): Record<string, Cell>[] {
    return Array.from({ length: this.rowCount }, (_, row) =>
      Object.fromEntries(this.columns.map((column) => [column.name, cellOf(column, row)])),
    );
  }

  #sourceRow(row: number): number {
    return this.#origin.rows?.[row] ?? row + 1;
  }
}
