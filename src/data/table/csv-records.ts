import Papa from 'papaparse';
import { KerasmithError } from '../../common/errors.js';
import type { Blocks } from './byte-blocks.js';
import { placeOf } from './table.js';

export interface CsvRecord {
  cells: string[];
  /** Counted from 1, empty rows included. */
  row: number;
}

export const isFilled = (cell: string): boolean => cell.trim() !== '';

/** The parser takes a quote for an opening one only right after the delimiter, but people type `a, "b"`. */
function spaceRemover(delimiter: string): (text: string) => string {
  const edge = `[\\u${delimiter.charCodeAt(0).toString(16).padStart(4, '0')}\\n]`;
  const spaced = new RegExp(`(?:^|${edge}) +"`);
  const quotedField = new RegExp(`(?<=^|${edge}) *("[^"]*(?:""[^"]*)*(?:"|$))`, 'g');
  return (text) => (delimiter !== ' ' && spaced.test(text) ? text.replace(quotedField, '$1') : text);
}

/** The rows that hold anything. */
export function* csvRecords(lines: Blocks<string>, delimiter: string, file: string | undefined): Iterable<CsvRecord> {
  const removeSpaces = spaceRemover(delimiter);
  const badQuote = (row: number, cause: string): KerasmithError =>
    new KerasmithError('INVALID_DATA', cause, {
      path: placeOf(file, row),
      remedy: 'Put the whole cell in quotes, and double each quote inside it.',
    });
  let row = 0;
  let open = '';
  for (const block of lines()) {
    if (open && !block.includes('"')) {
      open += block;
      continue;
    }
    const text = removeSpaces(open + block);
    const parsed: Papa.ParseResult<string[]> = new Papa.Parser({ delimiter, newline: '\n' }).parse(text, 0, true);
    const fault = parsed.errors[0]?.row;
    for (const cells of parsed.data.slice(0, fault)) {
      row++;
      if (cells.some(isFilled)) yield { cells, row };
    }
    if (fault !== undefined)
      throw badQuote(row + 1, 'A quoted cell goes on after a quote, or its closing quote is missing');
    open = text.slice(parsed.meta.cursor);
  }
  if (open) throw badQuote(row + 1, 'A quote opens a cell and is never closed');
}
