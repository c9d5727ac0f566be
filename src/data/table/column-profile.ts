import { KerasmithError } from '../../common/errors.js';
import { showValue } from '../../common/values.js';
import { warn } from '../../common/warnings.js';
import { type MissingSpellings, readNumber } from './cells.js';
import type { ColumnType } from './column.js';
import type { DecimalMark } from './options.js';

/** The first cell of some kind, and how many there are. */
interface Sighting {
  text: string;
  row: number;
  count: number;
}

type Kind = 'word' | 'zeros' | 'digits' | 'unit' | 'otherUnit' | 'eitherMark' | 'infinite' | DecimalMark;

/** With more distinct values than this, a column of numbers is no list of categories such as 0, 1, 2, 3+. */
const MOST_CATEGORIES = 12;
/** Up to this share of words among numbers looks like slips of the hand. */
const STRAY_SHARE = 0.05;
const CURRENCY = /^\p{Sc}$/u;

/** What a first pass learns of a column: enough to settle its type and decimal mark, in constant memory. */
export class ColumnProfile {
  filled = 0;
  #numbers = 0;
  #unit: string | undefined;
  readonly #seen: Partial<Record<Kind, Sighting>> = {};
  readonly #distinct = new Set<string | number>();

  constructor(readonly missing: MissingSpellings) {}

  add(cell: string | number, row: number): void {
    if (cell === '') return;
    this.filled++;
    if (typeof cell === 'number') this.#numbers++;
    else if (this.missing.amongNumbers(cell)) return;
    else this.#addText(cell, row);
    if (this.#distinct.size <= MOST_CATEGORIES) this.#distinct.add(cell);
  }

  #addText(text: string, row: number): void {
    const reading = readNumber(text);
    if (!reading) {
      this.#note('word', text, row);
      return;
    }
    this.#numbers++;
    if (reading.loss) this.#note(reading.loss, text, row);
    if (reading.unit) {
      this.#unit ??= reading.unit;
      this.#note(reading.unit === this.#unit ? 'unit' : 'otherUnit', text, row);
    }
    if (Number.isNaN(reading[','])) this.#note('.', text, row);
    else if (Number.isNaN(reading['.'])) this.#note(',', text, row);
    else if (reading['.'] !== reading[',']) this.#note('eitherMark', text, row);
    else if (!Number.isFinite(reading['.'])) this.#note('infinite', text, row);
  }

  #note(kind: Kind, text: string, row: number): void {
    this.#seen[kind] ??= { text, row, count: 0 };
    this.#seen[kind].count++;
  }

  /** A cell whose unit the other numbers lack. A currency sign on some of them changes no value. */
  get #oddUnit(): Sighting | undefined {
    const { unit, otherUnit } = this.#seen;
    return otherUnit ?? (unit && unit.count < this.#numbers && !CURRENCY.test(this.#unit ?? '') ? unit : undefined);
  }

  /** The decimal marks that some number of this column cannot be read without. */
  get provenMarks(): DecimalMark[] {
    return (['.', ','] as const).filter((mark) => this.#seen[mark]);
  }

  inferType(locate: (row: number) => string): ColumnType {
    const { word, zeros, digits } = this.#seen;
    if (zeros) return 'text';
    const odd = word ?? this.#oddUnit;
    if (odd && odd.count >= this.#numbers) return 'text';
    if (digits) {
      warn(`${locate(digits.row)}: ${digits.text} has more digits than a float holds, so the column is read as text.`);
      return 'text';
    }
    if (!odd) return 'number';
    if (odd.count > 1 && this.#distinct.size <= MOST_CATEGORIES) return 'text';
    if (this.#numbers > 2 && odd.count <= Math.max(1, STRAY_SHARE * this.#numbers)) return 'number';
    warn(`${locate(odd.row)}: ${showValue(odd.text)} is not a plain number, so the whole column is read as text.`);
    return 'text';
  }

  /** Checks that every cell is a number, and gives the mark to read them by. `usual` settles cells such as 1,234. */
  requireNumbers(
    locate: (row: number) => string,
    given: DecimalMark | undefined,
    usual: (text: string) => DecimalMark | undefined,
  ): DecimalMark {
    const fault = ({ text, row }: Sighting, cause: string, remedy: string): KerasmithError =>
      new KerasmithError('INVALID_DATA', `${showValue(text)} ${cause}`, { path: locate(row), remedy });
    const asText = 'give the column the type "text" with the option "types"';
    const { word, digits, unit, infinite, eitherMark } = this.#seen;
    if (word) {
      const remedy = `Correct the cell, list its spelling in the option "missing", or ${asText}.`;
      throw fault(word, 'is not a number, in a column of numbers', remedy);
    }
    if (digits) throw fault(digits, 'has more digits than a float holds', `Round it yourself, or ${asText}.`);
    if (this.#oddUnit) throw fault(this.#oddUnit, 'has a unit that other cells lack', `Use one unit, or ${asText}.`);

    const commonest = (this.#seen[',']?.count ?? 0) > (this.#seen['.']?.count ?? 0) ? ',' : this.provenMarks[0];
    const mark = given ?? commonest ?? (eitherMark ? usual(eitherMark.text) : '.');
    if (!mark) {
      const cause = 'may have a decimal mark or a thousands separator, and no other number tells which';
      throw fault(eitherMark as Sighting, cause, 'Set the option "decimal" to "." or ",".');
    }
    const misfit = this.#seen[mark === '.' ? ',' : '.'];
    if (misfit) {
      const cause = `is not a number with "${mark}" as the decimal mark, which this column has`;
      throw fault(misfit, cause, `Write all numbers in one way, or ${asText}.`);
    }
    if (unit) warn(`${locate(unit.row)}: the numbers are read without their unit "${this.#unit}".`);
    if (infinite) warn(`${locate(infinite.row)}: ${showValue(infinite.text)} is an infinite number.`);
    return mark;
  }
}
