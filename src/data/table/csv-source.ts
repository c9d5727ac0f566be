import { KerasmithError } from '../../common/errors.js';
import { warn } from '../../common/warnings.js';
import type { RowSource } from './build-table.js';
import type { Blocks } from './byte-blocks.js';
import { findLayout, isRemark } from './csv-layout.js';
import { type CsvRecord, csvRecords, isFilled } from './csv-records.js';
import type { ReadTableOptions } from './options.js';
import { placeOf } from './table.js';

const TOTALS = /^\s*(?:grand )?(?:totals?|sum|summe|gesamt):?\s*$/i;

export function csvSource(lines: Blocks<string>, options: ReadTableOptions, file: string | undefined): RowSource {
  const { delimiter, names, firstDataRow } = findLayout(lines, options, file);
  const width = names.findLastIndex(isFilled) + 1;
  let isFirstPass = true;

  function checkWidth({ cells, row }: CsvRecord): void {
    const isLong = cells.length > names.length && cells.slice(names.length).some(isFilled);
    if (!isLong && (cells.length >= width || options.fill)) return;
    const cause = `The row has ${cells.length} ${cells.length > 1 ? 'cells' : 'cell'}, but there are ${width} columns`;
    throw new KerasmithError('INVALID_DATA', cause, {
      path: placeOf(file, row, isLong ? undefined : names[cells.length]),
      remedy: isLong
        ? `Put quotes around a cell that holds ${JSON.stringify(delimiter)}, or set the option "delimiter".`
        : 'Complete or delete the row, or set the option "fill" to read the absent cells as missing.',
    });
  }

  const repeatsHeader = (cells: string[]): boolean => width > 1 && names.every((name, at) => cells[at] === name);

  function forEach(visit: (cells: string[], row: number) => void): void {
    // Only the last row can be a row of totals, so one that looks like it waits for the next.
    let held: CsvRecord | undefined;
    let totalsAreData = width < 2;
    const emit = (record: CsvRecord): void => {
      checkWidth(record);
      visit(record.cells, record.row);
    };
    for (const record of csvRecords(lines, delimiter, file)) {
      const { cells, row } = record;
      if (row < firstDataRow || repeatsHeader(cells)) continue;
      if (isRemark(cells) && (cells.length < width || cells[0] === '```')) continue;
      if (held) emit(held);
      totalsAreData ||= held !== undefined;
      held = !totalsAreData && row > firstDataRow + 1 && TOTALS.test(cells.find(isFilled) ?? '') ? record : undefined;
      if (!held) emit(record);
    }
    if (held && isFirstPass) warn(`${placeOf(file, held.row)}: the last row is skipped, as it seems to hold totals.`);
    isFirstPass = false;
  }

  return { file, delimiter, names, forEach };
}
