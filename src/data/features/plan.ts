// Turns a spec's steps into the features that they mean for one set of columns.
import { KerasmithError, wrapError } from '../../common/errors.js';
import type { ColumnSchema, ColumnType } from '../table/column.js';
import { type Candidate, describeSelector, pickNames } from './selectors.js';
import type { NumericOptions, Step, VocabularyOptions } from './steps.js';

export interface Source {
  name: string;
  type: ColumnType;
}

/** A feature that gives each row an id. */
export type Category = { name: string } & (
  | { kind: 'vocabulary'; column: Source; options: VocabularyOptions }
  | { kind: 'hashBucket' | 'identity'; column: Source; buckets: number }
  | { kind: 'bucketized'; column: Source; boundaries: readonly number[] }
  | { kind: 'crossed'; parts: Category[]; buckets: number }
);

export interface NumericFeature {
  kind: 'numeric';
  name: string;
  column: Source;
  options: NumericOptions;
}

/** Embeddings with the same object share their weights. */
export interface EmbeddingTable {
  dimension: number | undefined;
  categories: Category[];
}

/** A feature that reaches the model. */
export type Feature =
  | NumericFeature
  | { kind: 'indicator'; name: string; category: Category }
  | { kind: 'embedding'; name: string; category: Category; table: EmbeddingTable };

export interface Plan {
  features: Feature[];
  groups: Map<string, Feature[]>;
}

/** The features that read a column themselves, among a feature and those that it is made of. */
export function leavesOf(feature: Feature | Category): (NumericFeature | Exclude<Category, { kind: 'crossed' }>)[] {
  if ('category' in feature) return leavesOf(feature.category);
  return feature.kind === 'crossed' ? feature.parts.flatMap(leavesOf) : [feature];
}

const refusal = (reason: string, remedy?: string): KerasmithError =>
  new KerasmithError('INVALID_ARGUMENT', reason, { remedy });

class Planner {
  private readonly columns: Map<string, Source>;
  private readonly categories = new Map<string, Category>();
  private readonly features = new Map<string, Feature>();
  private readonly groups = new Map<string, Feature[]>();

  constructor(schema: readonly ColumnSchema[]) {
    this.columns = new Map(schema.map(({ name, type }) => [name, { name, type }]));
  }

  finish(): Plan {
    const features = [...this.features.values()];
    if (!features.length) {
      throw refusal(
        'The spec gives the model no features',
        'Add a numeric, indicator or embedding step that picks a column.',
      );
    }
    const kept = new Set(features);
    const groups = [...this.groups].map(([name, all]) => [name, all.filter((each) => kept.has(each))] as const);
    return { features, groups: new Map(groups.filter(([, members]) => members.length)) };
  }

  add(step: Step): void {
    const names = pickNames(step.selector, this.candidates(step.kind));
    const nameOf = (source: string, usual: string): string => {
      const { name } = step.options;
      if (name === undefined) return usual;
      return names.length === 1 ? name : `${name}_${source}`;
    };
    if (step.kind === 'crossed') this.cross(names, step.options);
    else if (step.kind === 'group') this.group(step.options.name, names);
    else if (step.kind === 'remove') for (const { name } of this.featuresOf(names)) this.features.delete(name);
    else {
      const shared: Category[] = [];
      for (const name of names) this.make(step, name, nameOf, shared);
    }
  }

  private make(
    step: Step,
    source: string,
    nameOf: (source: string, usual: string) => string,
    shared: Category[],
  ): void {
    const name = nameOf(source, source);
    const prefixed = (prefix: string): string => nameOf(source, `${prefix}_${source}`);
    if (step.kind === 'numeric') {
      define(this.features, { kind: step.kind, name, column: this.numbers(source), options: step.options });
    } else if (step.kind === 'vocabulary') {
      define(this.categories, { kind: step.kind, name, column: this.column(source), options: step.options });
    } else if (step.kind === 'hashBucket' || step.kind === 'identity') {
      const column = step.kind === 'identity' ? this.numbers(source) : this.column(source);
      define(this.categories, { kind: step.kind, name, column, buckets: step.options.buckets });
    } else if (step.kind === 'bucketized') {
      const { boundaries } = step.options;
      define(this.categories, { kind: step.kind, name: prefixed(step.kind), column: this.numbers(source), boundaries });
    } else if (step.kind === 'indicator') {
      define(this.features, { kind: step.kind, name: prefixed(step.kind), category: this.category(source) });
    } else if (step.kind === 'embedding' || step.kind === 'sharedEmbedding') {
      const category = this.category(source);
      const categories = step.kind === 'embedding' ? [] : shared;
      categories.push(category);
      const table = { dimension: step.options.dimension, categories };
      define(this.features, { kind: 'embedding', name: prefixed('embedding'), category, table });
    }
  }

  private candidates(kind: Step['kind']): Candidate[] {
    const found = new Map<string, Candidate['type']>();
    const onFeatures = kind === 'group' || kind === 'remove';
    const onCategories = onFeatures || ['crossed', 'indicator', 'embedding', 'sharedEmbedding'].includes(kind);
    for (const { name, type } of this.columns.values()) found.set(name, type);
    for (const name of this.categories.keys()) if (onCategories || found.has(name)) found.set(name, 'category');
    if (onFeatures) for (const name of this.features.keys()) if (!found.has(name)) found.set(name, 'dense');
    return [...found].map(([name, type]) => ({ name, type }));
  }

  private column(name: string): Source {
    return this.columns.get(name) as Source;
  }

  private numbers(name: string): Source {
    if (this.column(name).type === 'number') return this.column(name);
    throw refusal(
      `The column "${name}" holds text, not numbers`,
      'Leave it out with select.not, or give it a vocabulary.',
    );
  }

  /** A column that no step has made into categories gets its vocabulary from the data. */
  private category(name: string): Category {
    return (
      this.categories.get(name) ??
      define(this.categories, { kind: 'vocabulary', name, column: this.column(name), options: {} })
    );
  }

  private cross(
    names: string[],
    { name = ['crossed', ...names].join('_'), buckets }: { name?: string; buckets: number },
  ): void {
    if (names.length < 2) throw refusal(`A cross needs two or more columns, but got ${names.length}`);
    define(this.categories, { kind: 'crossed', name, parts: names.map((part) => this.category(part)), buckets });
  }

  /** A name stands for the feature of that name, or else for those made directly from that column or category. */
  private featuresOf(names: string[]): Feature[] {
    const wanted = new Set(names);
    const sources = new Set(names.filter((name) => !this.features.has(name)));
    return [...this.features.values()].filter(
      (feature) =>
        wanted.has(feature.name) || sources.has(('category' in feature ? feature.category : feature.column).name),
    );
  }

  private group(name: string, names: string[]): void {
    if (this.groups.has(name)) throw refusal(`There is a group "${name}" already`);
    const taken = new Set([...this.groups.values()].flat());
    const members = this.featuresOf(names).filter((feature) => !taken.has(feature));
    if (!members.length) throw refusal(`The group "${name}" has no features`, 'Put it after the steps that make them.');
    this.groups.set(name, members);
  }
}

function define<Item extends { name: string }>(known: Map<string, Item>, item: NoInfer<Item>): Item {
  if (known.has(item.name)) throw refusal(`There is a feature "${item.name}" already`, 'Give one of the steps a name.');
  known.set(item.name, item);
  return item;
}

export function planFeatures(steps: readonly Step[], schema: readonly ColumnSchema[]): Plan {
  const planner = new Planner(schema);
  for (const [at, step] of steps.entries()) {
    try {
      planner.add(step);
    } catch (error) {
      const path = `step ${at + 1}, ${step.kind}(${describeSelector(step.selector).slice(0, 200)})`;
      throw wrapError(error, 'INVALID_ARGUMENT', '', { path });
    }
  }
  return planner.finish();
}
