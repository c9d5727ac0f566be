import { readNumber } from './cells.js';
import { type Cell, cellOf } from './column.js';
import { checkOptions, READ_RULES } from './options.js';
import type { Table } from './table.js';

export interface CsvOptions {
  /** A comma by default. */
  delimiter?: string;
}

/** Full-width signs start a formula in some East Asian versions of Excel. */
const FORMULA_START = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
const isSignedNumber = (text: string): boolean => /^[+-][\d.]+$/.test(text) && readNumber(text) !== undefined;

function formatCell(cell: Cell, delimiter: string): string {
  if (cell === null) return '';
  const isFormula = typeof cell === 'string' && FORMULA_START.test(cell) && !isSignedNumber(cell);
  const text = isFormula ? `'${cell}` : String(cell);
  // Any delimiter is quoted: a spreadsheet that splits at another one would start a new cell there.
  return /[",;\t|\r\n]/.test(text) || text.includes(delimiter) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** The lines of a CSV file one by one, each with its line end. Text that would start a formula gets an apostrophe. */
export function* csvLines(table: Table, options: CsvOptions = {}): Iterable<string> {
  checkOptions('CSV output', options, { delimiter: READ_RULES.delimiter });
  const { delimiter = ',' } = options;
  const line = (cells: readonly Cell[]): string => {
    // Readers skip an empty row, which would shift the rows after it.
    const isEmpty = cells.every((cell) => cell === null);
    return `${cells.map((cell) => formatCell(isEmpty ? 'NA' : cell, delimiter)).join(delimiter)}\n`;
  };
  yield line(table.names);
  for (let row = 0; row < table.rowCount; row++) yield line(table.columns.map((column) => cellOf(column, row)));
}

/** A table as CSV text, in which no text can become a spreadsheet formula. */
export function formatCsv(table: Table, options: CsvOptions = {}): string {
  return [...csvLines(table, options)].join('');
}
