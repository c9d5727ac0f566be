import { requireOneOf, wrongArgument } from '../../common/arguments.js';
import { ColumnNames } from '../table/column-names.js';

/** A column of the data, or what an earlier step made: `category` for ids, `dense` for numbers that reach the model. */
export interface Candidate {
  name: string;
  type: 'number' | 'text' | 'category' | 'dense';
}

/** A rule that picks columns or features. */
export interface Matcher {
  readonly description: string;
  pick(candidates: readonly Candidate[]): string[];
  /** Takes its picks away from those of the other selectors in its list. */
  readonly excludes?: boolean;
}

/** A name, a rule from `select`, or a list of these. */
export type ColumnSelector = string | Matcher | readonly ColumnSelector[];

function partsOf(selector: ColumnSelector): (string | Matcher)[] {
  if (Array.isArray(selector)) return selector.flatMap(partsOf);
  if (typeof selector === 'string' || typeof (selector as Matcher)?.pick === 'function') return [selector as Matcher];
  throw wrongArgument('A selector', 'a name, a rule from "select" or a list of these', selector);
}

export function describeSelector(selector: ColumnSelector): string {
  return partsOf(selector)
    .map((part) => (typeof part === 'string' ? JSON.stringify(part) : part.description))
    .join(', ');
}

/** The picked names, in the selector's order. Exclusions alone start from all candidates. */
export function pickNames(selector: ColumnSelector, candidates: readonly Candidate[]): string[] {
  const parts = partsOf(selector);
  const index = new ColumnNames(
    candidates.map(({ name }) => name),
    undefined,
  );
  const namesOf = (part: string | Matcher): string[] =>
    typeof part === 'string' ? [index.names[index.require([part])[0]]] : part.pick(candidates);
  const excludes = (part: string | Matcher): boolean => typeof part !== 'string' && part.excludes === true;
  const wanted =
    parts.length && parts.every(excludes) ? index.names : parts.filter((part) => !excludes(part)).flatMap(namesOf);
  const unwanted = new Set(parts.filter(excludes).flatMap(namesOf));
  return [...new Set(wanted)].filter((name) => !unwanted.has(name));
}

function rule(description: string, test: (candidate: Candidate) => boolean): Matcher {
  return { description, pick: (candidates) => candidates.filter(test).map(({ name }) => name) };
}

/** Rules that pick columns for a step of a feature spec. */
export const select = {
  all: (): Matcher => rule('all()', () => true),
  /** Columns of numbers that no earlier step has made into categories. */
  allNumeric: (): Matcher => rule('allNumeric()', ({ type }) => type === 'number'),
  /** Columns of text, and the categories of earlier steps. */
  allNominal: (): Matcher => rule('allNominal()', ({ type }) => type === 'text' || type === 'category'),
  hasType(wanted: Candidate['type']): Matcher {
    requireOneOf('The type', wanted, ['number', 'text', 'category', 'dense']);
    return rule(`hasType("${wanted}")`, ({ type }) => type === wanted);
  },
  startsWith: (start: string): Matcher => rule(`startsWith("${start}")`, ({ name }) => name.startsWith(start)),
  endsWith: (end: string): Matcher => rule(`endsWith("${end}")`, ({ name }) => name.endsWith(end)),
  matches: (pattern: RegExp | string): Matcher => rule(`matches(${pattern})`, ({ name }) => name.search(pattern) >= 0),
  not: (...selectors: ColumnSelector[]): Matcher => ({
    description: `not(${describeSelector(selectors)})`,
    pick: (candidates) => pickNames(selectors, candidates),
    excludes: true,
  }),
};
