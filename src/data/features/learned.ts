// What a spec learns from the data, a table or a piece of one at a time.
import { KerasmithError, wrapError } from '../../common/errors.js';
import { nodeModule } from '../../common/node.js';
import { compareTokens } from '../../layers/preprocessing/categorical/tokens.js';
import { MISSING_CODE, type NumberColumn } from '../table/column.js';
import type { Table } from '../table/table.js';
import { type Category, leavesOf, type NumericFeature, type Plan } from './plan.js';

type Token = string | number;
type VocabularyFeature = Extract<Category, { kind: 'vocabulary' }>;

/** Inputs are float32, which holds whole numbers exactly below this. */
export const LARGEST_CODE = 2 ** 24;

/** Welford's running moments. */
export class Moments {
  count = 0;
  missing = 0;
  mean = 0;
  min = Number.POSITIVE_INFINITY;
  max = Number.NEGATIVE_INFINITY;
  private squares = 0;

  add(values: Iterable<number>): this {
    for (const value of values) {
      if (Number.isNaN(value)) {
        this.missing++;
        continue;
      }
      const step = value - this.mean;
      this.mean += step / ++this.count;
      this.squares += step * (value - this.mean);
      if (value < this.min) this.min = value;
      if (value > this.max) this.max = value;
    }
    return this;
  }

  /** With n - 1 in the denominator, as in R. */
  get deviation(): number {
    return this.count > 1 ? Math.sqrt(this.squares / (this.count - 1)) : 0;
  }
}

function readLines(file: string): string[] {
  try {
    const text = new TextDecoder().decode(nodeModule('node:fs').readFileSync(file));
    return [...new Set(text.split(/\r\n?|\n/).map((line) => line.trim()))].filter(Boolean);
  } catch (error) {
    throw wrapError(error, 'IO_FAILED', 'The vocabulary cannot be read', { path: file });
  }
}

const isCode = (value: number): boolean => Number.isInteger(value) && Math.abs(value) < LARGEST_CODE;

function requireAll(
  table: Table,
  name: string,
  test: (value: number) => boolean,
  reason: string,
  remedy: string,
): void {
  const { values } = table.column(name) as NumberColumn;
  const row = values.findIndex((value) => !test(value) && !Number.isNaN(value));
  if (row >= 0)
    throw new KerasmithError('INVALID_DATA', `${values[row]} ${reason}`, { path: table.locate(row, name), remedy });
}

/** Refuses infinities, and numbers that would become one in the model. */
export function requireFloat32(table: Table, name: string): void {
  const fits = (value: number): boolean => Math.abs(value) < 3.4e38;
  requireAll(table, name, fits, 'is too large for a model', 'Correct it, or leave the cell empty.');
}

export class Learned {
  private readonly moments = new Map<string, Moments>();
  private readonly counts = new Map<string, Map<Token, number>>();
  private readonly vocabularies = new Map<Category, Token[]>();
  private readonly coded = new Set<string>();
  /** Categories that share an embedding must agree on their ids, so they pool what they learn. */
  private readonly pools = new Map<Category, Category[]>();
  rows = 0;

  constructor(plan: Plan) {
    for (const feature of plan.features) {
      if (feature.kind === 'embedding' && feature.table.categories.length > 1)
        this.pools.set(feature.category, feature.table.categories);
    }
    for (const leaf of plan.features.flatMap(leavesOf)) {
      const { name, type } = leaf.column;
      if (leaf.kind === 'numeric') this.moments.set(name, new Moments());
      else if (leaf.kind !== 'bucketized' && type === 'number') this.coded.add(name);
      if (leaf.kind !== 'vocabulary') continue;
      const given = leaf.options.file === undefined ? leaf.options.values : readLines(leaf.options.file);
      if (given) this.vocabularies.set(leaf, tokensFor(leaf, given));
      else this.counts.set(name, new Map());
    }
  }

  add(table: Table): void {
    this.rows += table.rowCount;
    for (const name of this.coded) {
      requireAll(
        table,
        name,
        isCode,
        'is no category, since it is not a whole number below 2^24',
        'Bucketize the column, or read it as text.',
      );
    }
    for (const [name, moments] of this.moments) {
      requireFloat32(table, name);
      moments.add((table.column(name) as NumberColumn).values);
    }
    for (const [name, counts] of this.counts) {
      const column = table.column(name);
      if (column.type === 'number') {
        for (const value of column.values) if (!Number.isNaN(value)) tally(counts, value, 1);
        continue;
      }
      const byCode = new Uint32Array(column.levels.length + 1);
      for (const code of column.codes) byCode[code - MISSING_CODE]++;
      for (const [at, count] of byCode.entries())
        if (count) tally(counts, column.levels[at + MISSING_CODE] ?? '', count);
    }
  }

  momentsOf({ column }: NumericFeature): Moments {
    return this.moments.get(column.name) as Moments;
  }

  vocabularyOf(feature: VocabularyFeature): Token[] {
    const known = this.vocabularies.get(feature);
    if (known) return known;
    const counts = new Map<Token, number>();
    for (const { column } of (this.pools.get(feature) ?? [feature]).flatMap(leavesOf)) {
      for (const [token, count] of this.counts.get(column.name) ?? []) tally(counts, token, count);
    }
    const { minCount = 1, maxSize } = feature.options;
    const ranked = [...counts].sort(([a, first], [b, second]) => second - first || compareTokens(a, b));
    // A lookup layer cannot be empty, so the commonest category always stays.
    const kept = ranked.filter(([, count], at) => count >= minCount || at === 0).slice(0, maxSize);
    const vocabulary = kept.length ? kept.map(([token]) => token).sort(compareTokens) : [0];
    this.vocabularies.set(feature, vocabulary);
    return vocabulary;
  }

  /** How many ids a category has, and how many of the first mean "none" and so give zeros. */
  idsOf(category: Category): { count: number; none: number } {
    if (category.kind === 'bucketized') return { count: category.boundaries.length + 2, none: 1 };
    if (category.kind === 'identity') return { count: category.buckets + 1, none: 1 };
    if (category.kind !== 'vocabulary') return { count: category.buckets, none: 0 };
    const { oovBuckets = 0 } = category.options;
    return { count: this.vocabularyOf(category).length + (oovBuckets || 1), none: oovBuckets ? 0 : 1 };
  }
}

function tally(counts: Map<Token, number>, token: Token, count: number): void {
  counts.set(token, (counts.get(token) ?? 0) + count);
}

function tokensFor({ column }: VocabularyFeature, given: readonly Token[]): Token[] {
  if (column.type === 'text' && given.length) return given.map(String);
  if (given.length && given.map(Number).every(isCode)) return given.map(Number);
  const expected = column.type === 'text' ? 'at least one category' : 'whole numbers, as the column does';
  throw new KerasmithError('INVALID_ARGUMENT', `The vocabulary of "${column.name}" must hold ${expected}`);
}
