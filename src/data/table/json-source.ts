import { KerasmithError, messageOf } from '../../common/errors.js';
import { isPlainObject, mapValues } from '../../common/values.js';
import type { RowSource } from './build-table.js';
import type { Blocks } from './byte-blocks.js';
import { columnsSource, isList, numbered, rowsSource } from './value-sources.js';

const NEEDS_CARE = /(?<![.\d])\d{16}|NaN|Infinity|,\s*[\]}]/;
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*|NaN|-?Infinity|,(?=\s*[\]}])/g;
/** A code fence or a comment, on a line of its own. */
const REMARK = /^[ \t]*(?:```|\/\/|#).*$/gm;

/** Long integers become text before a float can round them. Python's NaN and a comma too many are forgiven. */
function parse(text: string): unknown {
  if (!NEEDS_CARE.test(text)) return JSON.parse(text);
  return JSON.parse(
    text.replace(TOKEN, (token) => {
      if (token === ',') return ' ';
      if (token === 'NaN') return 'null';
      return /^-?(?:\d{16,}|Infinity)$/.test(token) ? `"${token}"` : token;
    }),
  );
}

function syntaxError(error: unknown, file: string | undefined, line: number | undefined): KerasmithError {
  return new KerasmithError('INVALID_DATA', `The text is not valid JSON: ${messageOf(error)}`, {
    path: [file, line && `line ${line}`].filter(Boolean).join(', ') || undefined,
    remedy: 'If the file is a CSV, set the option "format" to "csv".',
  });
}

function* filledLines(lines: Blocks<string>): Iterable<[number, string]> {
  let number = 0;
  for (const block of lines()) {
    for (const line of block.slice(0, -1).split('\n')) {
      number++;
      if (line.replace(REMARK, '').trim()) yield [number, line];
    }
  }
}

function isJsonLines(lines: Blocks<string>): boolean {
  const [first, second] = filledLines(lines);
  return second !== undefined && /^\s*(?:\{.*\}|\[.*\])\s*$/s.test(first[1]) && /^\s*[[{]/.test(second[1]);
}

/** The shapes that pandas and web services give a table. */
function documentSource(value: unknown, names: readonly string[] | undefined, file: string | undefined): RowSource {
  if (Array.isArray(value)) return rowsSource(numbered(value), names, file);
  if (!isPlainObject(value)) throw new KerasmithError('INVALID_DATA', 'The JSON holds no table', { path: file });
  if (Array.isArray(value.columns) && Array.isArray(value.data) && value.data.every(isList)) {
    return rowsSource(numbered(value.data), names ?? value.columns.map(String), file);
  }
  const members = Object.values(value);
  const recordLists = members.filter((member) => Array.isArray(member) && isPlainObject(member[0]));
  if (recordLists.length === 1) return documentSource(recordLists[0], names, file);
  if (members.every(isList)) return columnsSource(value, names, file);
  if (!members.every(isPlainObject)) return rowsSource(numbered([value]), names, file);
  const isIndex = (keys: string[]): boolean => keys.every((key) => /^\d+$/.test(key));
  if (!members.every((member) => isIndex(Object.keys(member)))) {
    return rowsSource(numbered(members.length > 1 || isIndex(Object.keys(value)) ? members : [value]), names, file);
  }
  const index = [...new Set(members.flatMap(Object.keys))];
  const cellsOf = (column: unknown): unknown[] => index.map((key) => (column as Record<string, unknown>)[key]);
  return columnsSource(mapValues(value, cellsOf), names, file);
}

export function looksLikeJson(start: string): boolean {
  return /^\s*(?:\{\s*["}]|\[\s*[[{\]]|\[\s*(?:"|-?\d)[^\]]*,)/.test(start.replace(REMARK, ''));
}

export function jsonSource(
  lines: Blocks<string>,
  names: readonly string[] | undefined,
  file: string | undefined,
): RowSource {
  if (isJsonLines(lines)) {
    const rows = function* (): Iterable<[number, unknown]> {
      for (const [number, line] of filledLines(lines)) {
        try {
          yield [number, parse(line)];
        } catch (error) {
          throw syntaxError(error, file, number);
        }
      }
    };
    return rowsSource(rows, names, file);
  }
  const text = [...lines()].join('').replace(REMARK, '');
  let value: unknown;
  try {
    value = parse(text);
  } catch (error) {
    const position = /position (\d+)/.exec(messageOf(error))?.[1];
    throw syntaxError(error, file, position ? text.slice(0, Number(position)).split('\n').length : undefined);
  }
  return documentSource(value, names, file);
}
