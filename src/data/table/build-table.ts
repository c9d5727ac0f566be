import { KerasmithError } from '../../common/errors.js';
import { showValue } from '../../common/values.js';
import { warn } from '../../common/warnings.js';
import { missingSpellings } from './cells.js';
import type { ColumnSchema } from './column.js';
import { numberBuilder, textBuilder } from './column-builders.js';
import { ColumnNames } from './column-names.js';
import { ColumnProfile } from './column-profile.js';
import type { DecimalMark, TableOptions } from './options.js';
import { placeOf, Table } from './table.js';

/** Rows that can be gone through twice: once to settle the types, once to fill columns of the right size. */
export interface RowSource {
  file?: string;
  /** Of a delimited file: it hints at the decimal mark. */
  delimiter?: string;
  /** Complete after the first pass. A column without a name has ''. */
  names: readonly string[];
  forEach(visit: (cells: ArrayLike<unknown>, row: number) => void): void;
}

/** Trimmed text, with '' for no value, or a number. Undefined for what no cell can hold. */
function scalarOf(cell: unknown): string | number | undefined {
  if (typeof cell === 'string') return cell.trim();
  if (typeof cell === 'number') return Number.isNaN(cell) ? '' : cell;
  if (cell === null || cell === undefined) return '';
  if (cell instanceof Date) return cell.toJSON() ?? '';
  return typeof cell === 'boolean' || typeof cell === 'bigint' ? String(cell) : undefined;
}

interface Survey {
  rowCount: number;
  profiles: ColumnProfile[];
  /** By column, the first cell that is no scalar. It matters only if the column is wanted. */
  misfits: Map<number, { cell: unknown; row: number }>;
}

function survey(source: RowSource, options: TableOptions): Survey {
  const missing = missingSpellings(options.missing);
  const found: Survey = { rowCount: 0, profiles: [], misfits: new Map() };
  const { profiles, misfits } = found;
  const widen = (width: number): void => {
    while (profiles.length < width) profiles.push(new ColumnProfile(missing));
  };
  source.forEach((cells, row) => {
    found.rowCount++;
    widen(cells.length);
    for (let position = 0; position < cells.length; position++) {
      const scalar = scalarOf(cells[position]);
      if (scalar !== undefined) profiles[position].add(scalar, row);
      else if (!misfits.has(position)) misfits.set(position, { cell: cells[position], row });
    }
  });
  widen(source.names.length);
  return found;
}

interface Choice extends Partial<ColumnSchema> {
  name: string;
  position: number;
}

function chooseColumns(source: RowSource, { profiles, misfits }: Survey, options: TableOptions): Choice[] {
  const names = profiles.map((_, position) => source.names[position]?.trim().normalize() || `column_${position + 1}`);
  const lookUp = new ColumnNames(names, source.file);
  const { schema, types = {} } = options;
  const typed = new Map(lookUp.require(Object.keys(types)).map((at, index) => [at, Object.values(types)[index]]));
  if (schema) {
    const positions = lookUp.require(schema.map(({ name }) => name));
    return positions.map((position, index) => {
      if (positions.indexOf(position) === index) {
        return { ...schema[index], position, type: typed.get(position) ?? schema[index].type };
      }
      const both = `"${schema[positions.indexOf(position)].name}" and "${schema[index].name}"`;
      throw new KerasmithError('INVALID_DATA', `One column, "${names[position]}", fits both ${both}`, {
        path: source.file,
        remedy: 'Give each its own column, with the exact name.',
      });
    });
  }
  for (const name of names) lookUp.find(name);
  return names
    .map((name, position) => ({ name, position, type: typed.get(position) }))
    .filter(({ position }) => source.names[position]?.trim() || profiles[position].filled || misfits.has(position));
}

/** How to read 1,234 or 1.234 in a column that does not tell: as the other columns do, or as the delimiter suggests. */
function usualMark(
  profiles: ColumnProfile[],
  delimiter: string | undefined,
): (text: string) => DecimalMark | undefined {
  const proven = new Set(profiles.flatMap((profile) => profile.provenMarks));
  return (text) => {
    if (proven.size === 1) return [...proven][0];
    if (proven.size || delimiter === ';') return undefined;
    return delimiter === ',' || text.includes('.') ? '.' : undefined;
  };
}

export function buildTable(source: RowSource, options: TableOptions): Table {
  const found = survey(source, options);
  const { rowCount, profiles, misfits } = found;
  const columns = chooseColumns(source, found, options).map((choice) => {
    const locate = (row: number): string => placeOf(source.file, row, choice.name);
    const misfit = misfits.get(choice.position);
    if (misfit) {
      throw new KerasmithError('INVALID_DATA', `A cell holds ${showValue(misfit.cell)}, not a number or a text`, {
        path: locate(misfit.row),
        remedy: 'Give each of its values a column, or leave it out with the option "schema".',
      });
    }
    const profile = profiles[choice.position];
    return { ...choice, locate, profile, type: choice.type ?? profile.inferType(locate) };
  });
  const numeric = columns.filter(({ type }) => type === 'number').map(({ profile }) => profile);
  const usual = usualMark(numeric, source.delimiter);
  const builders = columns.map((column) => {
    const { name, profile, locate } = column;
    if (column.type === 'text') return textBuilder(column, rowCount, profile.missing);
    const mark = profile.requireNumbers(locate, options.decimal, usual);
    if (mark === ',' && !options.decimal && source.delimiter === ',') {
      warn(`${source.file ?? 'The table'}: the commas in column "${name}" are read as decimal marks.`);
    }
    return numberBuilder(name, rowCount, profile.missing, mark);
  });

  const rows = new Uint32Array(rowCount);
  let index = 0;
  source.forEach((cells, row) => {
    for (let column = 0; column < columns.length; column++) {
      builders[column].set(index, scalarOf(cells[columns[column].position]) ?? '');
    }
    rows[index++] = row;
  });
  if (index !== rowCount)
    throw new KerasmithError('IO_FAILED', 'The data changed while it was read', { path: source.file });
  return new Table(
    builders.map((builder, column) => builder.finish((at) => columns[column].locate(rows[at]))),
    { file: source.file, rows },
  );
}
