import { KerasmithError } from '../../common/errors.js';
import { didYouMean } from '../../common/names.js';
import { foldCase, foldName, forgivingIndex } from './forgiving-index.js';

const MOST_NAMES_LISTED = 30;

function listNames(names: readonly string[]): string {
  const listed = names.slice(0, MOST_NAMES_LISTED).map((name) => `"${name}"`);
  return listed.join(', ') + (names.length > listed.length ? ` and ${names.length - listed.length} more` : '');
}

/** Column look-up that forgives letter case, spaces and word separators. */
export class ColumnNames {
  readonly #matches: (name: string) => readonly number[];

  constructor(
    readonly names: readonly string[],
    readonly origin: string | undefined,
  ) {
    this.#matches = forgivingIndex(names, [foldCase, foldName]);
  }

  find(name: string): number | undefined {
    const matches = this.#matches(String(name));
    if (matches.length < 2) return matches[0];
    const candidates = matches.map((index) => `${index + 1} ("${this.names[index]}")`).join(' and ');
    throw new KerasmithError('INVALID_DATA', `The name "${name}" fits columns ${candidates}`, {
      path: this.origin,
      remedy: 'Use the exact name, or rename one of the columns.',
    });
  }

  /** The position of each name. One error lists all that are absent. */
  require(wanted: readonly string[]): number[] {
    const found = wanted.map((name) => this.find(name));
    const absent = wanted.filter((_, index) => found[index] === undefined);
    if (!absent.length) return found as number[];
    const unused = this.names.filter((_, index) => !found.includes(index));
    throw new KerasmithError('NOT_FOUND', `The table has no column ${listNames(absent)}`, {
      path: this.origin,
      remedy: didYouMean(String(absent[0]), unused) ?? `Its columns are ${listNames(this.names)}.`,
    });
  }
}
