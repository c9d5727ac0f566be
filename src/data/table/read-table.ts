import { KerasmithError } from '../../common/errors.js';
import { isPlainObject, showValue } from '../../common/values.js';
import { buildTable } from './build-table.js';
import { BLOCK_SIZE, type Blocks, openBlocks, type TableSource } from './byte-blocks.js';
import { csvSource } from './csv-source.js';
import { decodeBlocks, wholeLines } from './decode.js';
import { jsonSource, looksLikeJson } from './json-source.js';
import { checkOptions, READ_RULES, type ReadTableOptions, TABLE_RULES, type TableOptions } from './options.js';
import { Table } from './table.js';
import { columnsSource, numbered, rowsSource } from './value-sources.js';

/** Objects or lists, one a row; or lists by column name. */
export type TableData = Table | readonly object[] | Readonly<Record<string, ArrayLike<unknown>>>;

function tableOfText(text: Blocks<string>, options: ReadTableOptions, file: string | undefined): Table {
  const lines = wholeLines(text);
  const [start = '', next = ''] = lines();
  if (/^\s*<(?:!doctype|html|\?xml)/i.test(start)) {
    throw new KerasmithError('UNKNOWN_FORMAT', 'This is a web page or XML, not a table', {
      path: file,
      remedy: 'Download the raw file, or export the data as CSV or JSON.',
    });
  }
  const isJson = options.format ? options.format === 'json' : looksLikeJson(start + next);
  const csvOption = (['delimiter', 'header', 'fill'] as const).find((name) => options[name] !== undefined);
  if (isJson && csvOption) {
    throw new KerasmithError('INVALID_ARGUMENT', `The option "${csvOption}" is for CSV, but this is JSON`, {
      path: file,
      remedy: 'Leave it out, or set the option "format" to "csv".',
    });
  }
  return buildTable(isJson ? jsonSource(lines, options.names, file) : csvSource(lines, options, file), options);
}

/** Reads CSV, TSV, JSON or JSON Lines, gzipped or not. The content tells the format, encoding and layout. */
export async function readTable(source: TableSource, options: ReadTableOptions = {}): Promise<Table> {
  checkOptions('readTable', options, READ_RULES);
  const isAddress = typeof source === 'string' || source instanceof URL;
  const file = isAddress ? String(source).slice(0, 500) : (source as Partial<File> | undefined)?.name;
  return tableOfText(decodeBlocks(await openBlocks(source, file), options.encoding, file), options, file);
}

/** As `readTable`, for text that is in memory already. */
export function parseTable(text: string, options: Omit<ReadTableOptions, 'encoding'> = {}): Table {
  const { encoding: _, ...rules } = READ_RULES;
  checkOptions('parseTable', options, rules);
  if (typeof text !== 'string') {
    throw new KerasmithError('INVALID_ARGUMENT', `parseTable takes a string, not ${showValue(text)}`);
  }
  const blocks = function* (): Iterable<string> {
    for (let start = 0; start < text.length; start += BLOCK_SIZE) yield text.slice(start, start + BLOCK_SIZE);
  };
  return tableOfText(blocks, options, undefined);
}

/** A table from an array of objects, a matrix or an object of columns. Strings are read as in a file. */
export function tableFrom(data: TableData, options: TableOptions = {}): Table {
  checkOptions('tableFrom', options, TABLE_RULES);
  if (data instanceof Table) {
    if (Object.values(options).every((value) => value === undefined)) return data;
    const columns = Object.fromEntries(data.names.map((name) => [name, data.values(name)]));
    const ownTypes = options.schema ? {} : Object.fromEntries(data.columns.map(({ name, type }) => [name, type]));
    return tableFrom(columns, { ...options, missing: options.missing ?? [], types: { ...ownTypes, ...options.types } });
  }
  if (Array.isArray(data)) return buildTable(rowsSource(numbered(data), options.names), options);
  if (isPlainObject(data)) return buildTable(columnsSource(data, options.names), options);
  throw new KerasmithError('INVALID_ARGUMENT', `A table cannot be made from ${showValue(data)}`, {
    remedy: 'Pass an array of objects, a matrix, or an object of columns. For a file use readTable.',
  });
}
