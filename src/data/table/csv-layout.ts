// Finds the delimiter and the header from the first rows of a file.
import { KerasmithError } from '../../common/errors.js';
import { warn } from '../../common/warnings.js';
import type { Blocks } from './byte-blocks.js';
import { missingSpellings, readNumber } from './cells.js';
import { type CsvRecord, csvRecords, isFilled } from './csv-records.js';
import { foldName, positionsOf } from './forgiving-index.js';
import type { ReadTableOptions } from './options.js';
import { placeOf } from './table.js';

export interface CsvLayout {
  delimiter: string;
  names: string[];
  /** Rows before this one are titles, the header and units. */
  firstDataRow: number;
}

/** On a tie the earlier wins: a comma is the likeliest to be part of a cell. */
const DELIMITERS = ['\t', ';', '|', ','];
const SAMPLE_ROWS = 100;

const isNumber = (cell: string | undefined): boolean => readNumber(cell?.trim() ?? '') !== undefined;
const filledCount = ({ cells }: CsvRecord): number => cells.filter(isFilled).length;

/** A comment, a code fence or Excel's `sep=` line. */
export function isRemark(cells: readonly string[]): boolean {
  return /^(?:```|# |sep=.?$)/.test(cells[0]) && !cells.slice(1).some(isFilled);
}

function sampleOf(lines: Blocks<string>, delimiter: string): CsvRecord[] {
  const sample: CsvRecord[] = [];
  try {
    for (const record of csvRecords(lines, delimiter, undefined)) {
      if (!isRemark(record.cells) && sample.push(record) === SAMPLE_ROWS) break;
    }
  } catch (error) {
    // Quotes break under a wrong delimiter. Under the right one, the full pass reports them.
    if (!(error instanceof KerasmithError && error.code === 'INVALID_DATA')) throw error;
  }
  return sample;
}

function commonestWidth(sample: readonly CsvRecord[]): { width: number; rows: number[] } {
  const widths = [...positionsOf(sample.map(({ cells }) => cells.length))];
  const [width, rows] = widths.sort((a, b) => b[1].length - a[1].length || b[0] - a[0])[0] ?? [0, []];
  return { width, rows };
}

function findDelimiter(lines: Blocks<string>): string {
  const [start = ''] = lines();
  const declared = /^"?sep=([^"\n])"?\n/.exec(start);
  if (declared) return declared[1];
  const scores = DELIMITERS.map((delimiter) => {
    const sample = sampleOf(lines, delimiter);
    const { width, rows } = commonestWidth(sample);
    // One column of decimal commas splits evenly too, but its header does not.
    const lacksHeader = width === 2 && rows[0] > 0 && sample[rows[0]].cells.every(isNumber);
    return width > 1 && !lacksHeader ? rows.length : 0;
  });
  const best = Math.max(...scores);
  if (best) return DELIMITERS[scores.indexOf(best)];
  return /^[^,\n]*\n(?:-?\d+(?:,\d+)?\n+)+$/.test(start) && start.includes(',') ? ';' : ',';
}

/** Names such as 0, 1, 2 or 2019, 2020, 2021. */
function countsUp(cells: readonly string[]): boolean {
  const numbers = cells.filter(isNumber).map(Number);
  return numbers.length > 1 && numbers.every((value, index) => Number.isInteger(value) && value === numbers[0] + index);
}

function findHeader(sample: readonly CsvRecord[], { schema }: ReadTableOptions, file: string | undefined): CsvRecord {
  const known = schema?.map(({ name }) => foldName(name)) ?? [];
  const named = sample.find(({ cells }) => {
    const present = new Set(cells.map(foldName));
    return known.length && known.every((name) => present.has(name));
  });
  if (named) return named;
  const { width } = commonestWidth(sample);
  const fullest = sample.reduce((most, record) => Math.max(most, Math.min(width, filledCount(record))), 0);
  const isWide = (record: CsvRecord): boolean =>
    record.cells.length >= Math.min(width, Math.max(2, width - 1)) &&
    filledCount(record) + (isFilled(record.cells[0]) ? 0 : 1) > fullest / 2;
  const wide = sample.filter(isWide);
  const numbered = wide.findIndex(({ cells }) => cells.some(isNumber));
  const above = numbered < 0 ? wide.slice(0, 1) : wide.slice(0, numbered);
  const mostNames = Math.max(...above.map(filledCount));
  const header = above.find((record) => filledCount(record) + (isFilled(record.cells[0]) ? 0 : 1) >= mostNames);
  if (header) return header;

  const [first = sample[0], second] = wide;
  const namesNumbers = first.cells.some((cell, at) => isFilled(cell) && !isNumber(cell) && isNumber(second?.cells[at]));
  if (namesNumbers || countsUp(first.cells)) return first;
  if (first !== sample[0] && !sample[0].cells.some(isNumber) && sample[0].cells.length > 1) return sample[0];
  throw new KerasmithError('INVALID_DATA', 'The table seems to have no header: its first row holds numbers', {
    path: placeOf(file, first.row),
    remedy:
      'Add a row of column names, or set the option "header" to false, or to the number of the row with the names.',
  });
}

/** Words above columns that hold only numbers, and no number of its own. */
function isUnitsRow([first, ...rest]: readonly CsvRecord[]): boolean {
  if (rest.length < 2 || first.cells.some(isNumber)) return false;
  const { amongText, amongNumbers } = missingSpellings(undefined);
  const cells = first.cells.map((cell) => cell.trim());
  const holdsNumbers = cells.map((_, at) => {
    const filled = rest.map((record) => record.cells[at]?.trim() ?? '').filter((cell) => !amongNumbers(cell));
    return filled.length > 0 && filled.every(isNumber);
  });
  const marks = cells.filter((cell, at) => holdsNumbers[at] && !amongText(cell));
  const words = marks.filter((cell) => !amongNumbers(cell));
  const hasNoText = cells.every((cell, at) => holdsNumbers[at] || amongNumbers(cell));
  return words.length > 1 || words.some((word) => /^[([].*[)\]]$/.test(word)) || (hasNoText && marks.length > 1);
}

export function findLayout(lines: Blocks<string>, options: ReadTableOptions, file: string | undefined): CsvLayout {
  const delimiter = options.delimiter ?? findDelimiter(lines);
  const sample = sampleOf(lines, delimiter);
  const { width } = commonestWidth(sample);
  if (options.header === false || (options.names && !options.header)) {
    const names = options.names ?? Array.from({ length: width }, (_, index) => `column_${index + 1}`);
    return { delimiter, names: [...names], firstDataRow: 1 };
  }
  let header = options.header || !sample.length ? undefined : findHeader(sample, options, file);
  for (const record of header ? [] : csvRecords(lines, delimiter, file)) {
    if (record.row !== options.header) continue;
    header = record;
    break;
  }
  if (!header) {
    const reason = options.header ? `Row ${options.header}, given as the header, is empty` : 'The table is empty';
    throw new KerasmithError('INVALID_DATA', reason, { path: file });
  }
  const { row, cells } = header;
  const below = sample.filter((record) => record.row > row);
  // R's write.table leaves the column of row names out of the header.
  const hasRowNames =
    below.length > 1 &&
    below.every((record) => record.cells.length === cells.length + 1 && isFilled(record.cells[cells.length])) &&
    new Set(below.map((record) => record.cells[0])).size === below.length;
  if (hasRowNames)
    warn(`${placeOf(file, row)}: the header is one name short, so the first column counts as row names.`);
  const names = options.names ? [...options.names] : hasRowNames ? ['', ...cells] : cells;
  if (options.header) return { delimiter, names, firstDataRow: row + 1 };
  if (header !== sample[0])
    warn(`${placeOf(file, row)}: this row is read as the header, and those above it are skipped.`);
  if (!isUnitsRow(below)) return { delimiter, names, firstDataRow: row + 1 };
  warn(`${placeOf(file, below[0].row)}: this row is skipped, as it seems to hold units.`);
  return { delimiter, names, firstDataRow: below[0].row + 1 };
}
