import { warn } from '../../common/warnings.js';
import { type MissingSpellings, readNumber } from './cells.js';
import { type Column, type ColumnSchema, MISSING_CODE } from './column.js';
import { foldCase, forgivingIndex } from './forgiving-index.js';
import type { DecimalMark } from './options.js';

export interface ColumnBuilder {
  set(index: number, cell: string | number): void;
  /** `locate` names the place of the cell at an index. */
  finish(locate: (index: number) => string): Column;
}

export function numberBuilder(name: string, rows: number, missing: MissingSpellings, mark: DecimalMark): ColumnBuilder {
  const values = new Float64Array(rows);
  return {
    set(index: number, cell: string | number): void {
      if (typeof cell === 'number') values[index] = cell;
      else values[index] = missing.amongNumbers(cell) ? Number.NaN : (readNumber(cell)?.[mark] ?? Number.NaN);
    },
    finish: () => ({ type: 'number', name, values }),
  };
}

/** Beyond this many levels a column holds identifiers or prose, where near twins are no surprise. */
const MOST_LEVELS_COMPARED = 1000;

function warnOfNearTwins(levels: readonly string[], locateLevel: (code: number) => string): void {
  if (levels.length > MOST_LEVELS_COMPARED) return;
  const earlier = new Map<string, string>();
  for (const [code, level] of levels.entries()) {
    const folded = foldCase(level).replace(/\.$/, '');
    const twin = earlier.get(folded);
    earlier.set(folded, level);
    if (twin === undefined) continue;
    warn(`${locateLevel(code)}: "${level}" and "${twin}" differ only in case or form, and count as two categories.`);
    return;
  }
}

/** The known category that a cell stands for, also after a spreadsheet changed its case or number format. */
function knownLevelFinder(known: readonly string[], missing: MissingSpellings): (text: string) => string | undefined {
  const asNumber = (text: string): string => text.replace(/^(-?\d+)\.0+$/, '$1').replace(/^0+(?=\d+$)/, '');
  const matches = forgivingIndex(known, [foldCase, asNumber]);
  return (text) => {
    const found = matches(text);
    if (found.length !== 1) return undefined;
    return known[found[0]] === text || !missing.amongText(text) ? known[found[0]] : undefined;
  };
}

export function textBuilder(
  { name, levels: known }: ColumnSchema,
  rows: number,
  missing: MissingSpellings,
): ColumnBuilder {
  const codes = new Int32Array(rows);
  const levels: string[] = [];
  const codeOf = new Map<string, number>([['', MISSING_CODE]]);
  const knownLevel = known && knownLevelFinder(known, missing);
  let firstNa: number | undefined;

  function learn(cell: string, index: number): number {
    // A substring would keep the whole block of the file that it was cut from alive.
    const text = ` ${cell}`.slice(1);
    const tidy = text.normalize().replaceAll('\u00a0', ' ');
    const level = knownLevel?.(tidy) ?? (missing.amongText(tidy) ? '' : tidy);
    if (text === 'NA' && !level) firstNa = index;
    const code = codeOf.get(level) ?? levels.push(level) - 1;
    codeOf.set(level, code).set(text, code);
    return code;
  }

  return {
    set(index: number, cell: string | number): void {
      const text = Number.isNaN(cell) ? '' : String(cell);
      codes[index] = codeOf.get(text) ?? learn(text, index);
    },
    finish(locate: (index: number) => string): Column {
      if (!known) warnOfNearTwins(levels, (code) => locate(codes.indexOf(code)));
      if (!known && firstNa !== undefined && levels.length && levels.every((level) => /^[A-Z]{2}$/.test(level))) {
        warn(`${locate(firstNa)}: "NA" is read as missing. If it is a code like the others, set the option "missing".`);
      }
      return { type: 'text', name, codes, levels };
    },
  };
}
