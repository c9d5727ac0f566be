import { KerasmithError } from '../../common/errors.js';
import { refuseUnknownOptions } from '../../common/values.js';
import type { Dataset } from '../../training/data/datasets.js';
import type { ColumnSchema } from '../table/column.js';
import { type TableData, tableFrom } from '../table/read-table.js';
import type { Table } from '../table/table.js';
import { chunksOf } from './chunks.js';
import { FittedSpec } from './fitted.js';
import { Learned } from './learned.js';
import { type Plan, planFeatures } from './plan.js';
import { type ColumnSelector, describeSelector, pickNames } from './selectors.js';
import {
  type BoundariesOptions,
  type BucketsOptions,
  checkStep,
  type EmbeddingOptions,
  type NumericOptions,
  type Step,
  type StepOptions,
  type VocabularyOptions,
} from './steps.js';

export interface FeatureSpecOptions {
  /** Columns that no step may see, such as the target. */
  exclude?: ColumnSelector;
}

/** Steps that turn raw columns into a model's features. Each method gives a new spec, and leaves this one as it is. */
export class FeatureSpec {
  readonly #steps: readonly Step[];
  readonly #exclude: ColumnSelector;

  /** @internal */
  constructor(steps: readonly Step[], exclude: ColumnSelector) {
    this.#steps = steps;
    this.#exclude = exclude;
  }

  /** Numbers, with missing ones filled in, and scaled if you ask. */
  numeric(columns: ColumnSelector, options: NumericOptions = {}): FeatureSpec {
    return this.#with({ kind: 'numeric', selector: columns, options });
  }

  /** Categories from a list, a file or the data. */
  vocabulary(columns: ColumnSelector, options: VocabularyOptions = {}): FeatureSpec {
    return this.#with({ kind: 'vocabulary', selector: columns, options });
  }

  /** Categories by the hash of the value. */
  hashBucket(columns: ColumnSelector, options: BucketsOptions): FeatureSpec {
    return this.#with({ kind: 'hashBucket', selector: columns, options });
  }

  /** Whole numbers from 0 as their own categories. */
  identity(columns: ColumnSelector, options: BucketsOptions): FeatureSpec {
    return this.#with({ kind: 'identity', selector: columns, options });
  }

  /** Ranges of the raw numbers as categories, named `bucketized_COLUMN`. */
  bucketized(columns: ColumnSelector, options: BoundariesOptions): FeatureSpec {
    return this.#with({ kind: 'bucketized', selector: columns, options });
  }

  /** The hashed combination of several categories, named `crossed_A_B`. */
  crossed(categories: ColumnSelector, options: BucketsOptions): FeatureSpec {
    return this.#with({ kind: 'crossed', selector: categories, options });
  }

  /** A 0/1 feature for each category. */
  indicator(categories: ColumnSelector, options: StepOptions = {}): FeatureSpec {
    return this.#with({ kind: 'indicator', selector: categories, options });
  }

  /** A learned vector for each category. */
  embedding(categories: ColumnSelector, options: EmbeddingOptions = {}): FeatureSpec {
    return this.#with({ kind: 'embedding', selector: categories, options });
  }

  /** One table of vectors for several columns with the same categories. */
  sharedEmbedding(categories: ColumnSelector, options: EmbeddingOptions = {}): FeatureSpec {
    return this.#with({ kind: 'sharedEmbedding', selector: categories, options });
  }

  /** Keeps features from reaching the model. */
  remove(features: ColumnSelector): FeatureSpec {
    return this.#with({ kind: 'remove', selector: features, options: {} });
  }

  /** Gathers features, unless an earlier group has them, into a named input for a model with several. */
  group(name: string, features: ColumnSelector): FeatureSpec {
    return this.#with({ kind: 'group', selector: features, options: { name } });
  }

  /** Learns means, ranges and vocabularies from these rows. */
  fit(data: TableData): FittedSpec {
    const table = tableFrom(data);
    const { plan, learned, schema } = this.#start(table);
    learned.add(table);
    return new FittedSpec(plan, learned, schema);
  }

  /** As `fit`, in one pass over a `tf.data` dataset or any iterable of rows or batches. */
  async fitDataset(dataset: Dataset): Promise<FittedSpec> {
    let state: Fitting | undefined;
    for await (const chunk of chunksOf(dataset)) {
      state ??= this.#start(chunk);
      state.learned.add(chunk);
    }
    if (!state) throw new KerasmithError('INVALID_DATA', 'The dataset has no rows');
    return new FittedSpec(state.plan, state.learned, state.schema);
  }

  toString(): string {
    const lines = this.#steps.map(({ kind, selector, options }, at) => {
      const settings = Object.entries(options).map(([key, value]) => `${key}: ${JSON.stringify(value)}`);
      return `  ${at + 1}. ${kind} of ${describeSelector(selector)}${settings.length ? ` (${settings.join(', ')})` : ''}`;
    });
    const excluded = describeSelector(this.#exclude);
    return [`A feature spec, not fitted${excluded && `, without ${excluded}`}`, ...lines].join('\n');
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return this.toString();
  }

  #with(step: Step): FeatureSpec {
    describeSelector(step.selector);
    checkStep(step);
    return new FeatureSpec(
      [...this.#steps, { ...step, options: structuredClone(step.options) } as Step],
      this.#exclude,
    );
  }

  #start(table: Table): Fitting {
    const excluded = new Set(pickNames(this.#exclude, table.columns));
    const schema = table.schema().filter(({ name }) => !excluded.has(name));
    const plan = planFeatures(this.#steps, schema);
    return { plan, learned: new Learned(plan), schema };
  }
}

interface Fitting {
  plan: Plan;
  learned: Learned;
  schema: ColumnSchema[];
}

/** A spec without steps. */
export function featureSpec(options: FeatureSpecOptions = {}): FeatureSpec {
  refuseUnknownOptions('featureSpec', options, ['exclude']);
  return new FeatureSpec([], options.exclude ?? []);
}
