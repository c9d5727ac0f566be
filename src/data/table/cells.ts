// What the text of one cell can mean.
import type { DecimalMark } from './options.js';

const MISSING_ANYWHERE = /^(?:NA|N\/A|n\/a|NaN|nan|NULL|null|<NA>|#N\/A|#NA|\\N)$/;
/** Among text these may be categories, as "None" is for a kind of veneer. */
const MISSING_AMONG_NUMBERS =
  /^(?:n\.?\/?[ad]\.?|-?nan|null|none|nil|missing|unknown|undefined|[-–—?.]{1,3}|#[a-z/0]+[!?]?)$/i;

export interface MissingSpellings {
  amongText(text: string): boolean;
  amongNumbers(text: string): boolean;
}

export function missingSpellings(given: readonly string[] | undefined): MissingSpellings {
  if (given) {
    const spellings = new Set(['', ...given.map((text) => text.trim())]);
    const isListed = (text: string): boolean => spellings.has(text);
    return { amongText: isListed, amongNumbers: isListed };
  }
  const amongText = (text: string): boolean => text.length <= 4 && (!text || MISSING_ANYWHERE.test(text));
  return { amongText, amongNumbers: (text) => amongText(text) || MISSING_AMONG_NUMBERS.test(text) };
}

/** The value under each decimal mark, NaN where the text is no number with that mark. */
export interface NumberReading extends Record<DecimalMark, number> {
  /** A currency sign, a percent sign or a word after the number. */
  unit?: string;
  /** Why a number would not stand for the text: it has leading zeros, or more digits than a float holds. */
  loss?: 'zeros' | 'digits';
}

const SHORT_INTEGER = /^-?(?:0|[1-9]\d{0,14})$/;
const PLAIN_FRACTION = /^-?\d{1,15}\.\d+$/;
const FRACTION_OR_THOUSANDS = /^-?[1-9]\d{0,2}\.\d{3}$/;
const WORD = /^[a-hj-z]/i;
const INFINITE = /^(?:inf|infinity|∞)$/i;
const UNIT = /^\p{Sc}|(?:[\p{Sc}%]|(?<=\d )[\p{L}°][\p{L}\d°/]{0,7})$/u;
const GROUPED = {
  '.': /^(?:\d*|[1-9]\d{0,2}(?:[, '’]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?(?:e[+-]?\d+)?$/i,
  ',': /^(?:\d+|[1-9]\d{0,2}(?:[. '’]\d{3})+)(?:,\d+)?(?:e[+-]?\d+)?$/i,
};
const LONGEST_NUMBER = 400;

function withoutGrouping(digits: string, mark: DecimalMark): string {
  if (!GROUPED[mark].test(digits)) return 'NaN';
  return mark === '.' ? digits.replace(/[, '’]/g, '') : digits.replace(/[. '’]/g, '').replace(',', '.');
}

function isRounded(plain: string): boolean {
  const whole = /^(\d{16,})(?:\.0*)?$/.exec(plain)?.[1];
  return whole !== undefined && (!Number.isFinite(Number(whole)) || BigInt(Number(whole)) !== BigInt(whole));
}

/** Takes off a sign in any of its places: `-1`, `1-` or `(1)`. */
function splitSign(text: string): [sign: number, rest: string] {
  if (text.startsWith('(') && text.endsWith(')')) return [-1, text.slice(1, -1)];
  if (text.startsWith('-')) return [-1, text.slice(1)];
  if (text.endsWith('-')) return [-1, text.slice(0, -1)];
  return [1, text.startsWith('+') ? text.slice(1) : text];
}

function readDecorated(text: string): NumberReading | undefined {
  const [outerSign, signless] = splitSign(text.normalize('NFKC').replace(/[−–]/g, '-'));
  if (INFINITE.test(signless)) return { '.': outerSign * Infinity, ',': outerSign * Infinity };
  if (!/\d/.test(signless)) return undefined;
  const unit = UNIT.exec(signless)?.[0];
  const bare = signless.replace(UNIT, '').trim();
  const [sign, digits] = unit && outerSign > 0 ? splitSign(bare) : [outerSign, bare];
  const point = withoutGrouping(digits, '.');
  const comma = withoutGrouping(digits, ',');
  const reading: NumberReading = { '.': sign * Number(point), ',': sign * Number(comma), unit };
  if (Number.isNaN(reading['.']) && Number.isNaN(reading[','])) return undefined;
  if (isRounded(point) || isRounded(comma)) reading.loss = 'digits';
  else if (/^0\d+$/.test(digits)) reading.loss = 'zeros';
  return reading;
}

/** Reads trimmed text as a number, however a spreadsheet may have dressed it. */
export function readNumber(text: string): NumberReading | undefined {
  if (SHORT_INTEGER.test(text)) {
    const value = Number(text);
    return { '.': value, ',': value };
  }
  if (PLAIN_FRACTION.test(text)) {
    const value = Number(text);
    return { '.': value, ',': FRACTION_OR_THOUSANDS.test(text) ? Math.round(value * 1000) : Number.NaN };
  }
  return text.length > LONGEST_NUMBER || WORD.test(text) ? undefined : readDecorated(text);
}
