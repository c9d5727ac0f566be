import { requireInteger, requireOneOf, requirePositive, wrongArgument } from '../../common/arguments.js';
import { refuseUnknownOptions } from '../../common/values.js';
import type { ColumnSelector } from './selectors.js';

export interface StepOptions {
  /** The name of the feature that the step makes; of several, their prefix. */
  name?: string;
}

export interface NumericOptions extends StepOptions {
  /** `none` by default. */
  scale?: 'standard' | 'minMax' | 'none';
  /** Keeps the scaled values between minus this and this. */
  clip?: number;
  /** What stands for a missing value, before scaling. The mean by default. */
  fill?: number;
  /** Adds a 0/1 feature for each column that had missing values when the spec was fitted. */
  flagMissing?: boolean;
}

export interface VocabularyOptions extends StepOptions {
  /** Without `values` or `file`, the vocabulary is learned from the data. */
  values?: readonly string[] | readonly number[];
  /** A text file with one category a line. */
  file?: string;
  /** Rarer categories count as unseen. */
  minCount?: number;
  /** Only this many of the commonest categories are kept. */
  maxSize?: number;
  /** Unseen categories are hashed into this many ids of their own. By default they give zeros. */
  oovBuckets?: number;
}

export interface BucketsOptions extends StepOptions {
  buckets: number;
}

export interface BoundariesOptions extends StepOptions {
  /** In the column's own units. A value on a boundary goes to the bucket above it. */
  boundaries: readonly number[];
}

export interface EmbeddingOptions extends StepOptions {
  /** By default the fourth root of the number of categories, rounded up, and at least 2. */
  dimension?: number;
}

interface OptionsByKind {
  numeric: NumericOptions;
  vocabulary: VocabularyOptions;
  hashBucket: BucketsOptions;
  identity: BucketsOptions;
  bucketized: BoundariesOptions;
  crossed: BucketsOptions;
  indicator: StepOptions;
  embedding: EmbeddingOptions;
  sharedEmbedding: EmbeddingOptions;
  remove: StepOptions;
  group: { name: string };
}

export type Step = {
  [Kind in keyof OptionsByKind]: { kind: Kind; selector: ColumnSelector; options: OptionsByKind[Kind] };
}[keyof OptionsByKind];

type Check = (name: string, value: unknown) => unknown;

const must =
  (expected: string, test: (value: unknown) => boolean): Check =>
  (name, value) => {
    if (!test(value)) throw wrongArgument(name, expected, value);
  };
const isList = (value: unknown): value is unknown[] => Array.isArray(value) && value.length > 0;
const text = must('a text', (value) => typeof value === 'string' && value !== '');
const size: Check = (name, value) => requireInteger(name, value, 1);

const CHECKS: Record<string, Check> = {
  name: text,
  file: text,
  scale: (name, value) => requireOneOf(name, value, ['standard', 'minMax', 'none']),
  clip: requirePositive,
  fill: must('a finite number', Number.isFinite),
  flagMissing: must('true or false', (value) => typeof value === 'boolean'),
  values: must('a list of different categories', (value) => isList(value) && new Set(value).size === value.length),
  minCount: size,
  maxSize: size,
  oovBuckets: (name, value) => requireInteger(name, value, 0),
  buckets: size,
  dimension: size,
  boundaries: must(
    'a list of ascending numbers',
    (value) =>
      isList(value) && value.every((each, at) => Number.isFinite(each) && !(Number(each) <= Number(value[at - 1]))),
  ),
};

const KEYS: Record<Step['kind'], { required?: string; optional?: string[] }> = {
  numeric: { optional: ['scale', 'clip', 'fill', 'flagMissing'] },
  vocabulary: { optional: ['values', 'file', 'minCount', 'maxSize', 'oovBuckets'] },
  hashBucket: { required: 'buckets' },
  identity: { required: 'buckets' },
  bucketized: { required: 'boundaries' },
  crossed: { required: 'buckets' },
  indicator: {},
  embedding: { optional: ['dimension'] },
  sharedEmbedding: { optional: ['dimension'] },
  remove: {},
  group: { required: 'name' },
};

export function checkStep({ kind, options }: Step): void {
  const { required = 'name', optional = [] } = KEYS[kind];
  const keys = [...new Set(['name', required, ...optional])];
  refuseUnknownOptions(`The step ${kind}`, options, keys);
  const given = (key: string): unknown => Reflect.get(options, key);
  for (const key of keys) {
    if (given(key) !== undefined || key === KEYS[kind].required)
      CHECKS[key](`"${key}" of the step ${kind}`, given(key));
  }
  const sources = [given('values'), given('file'), given('minCount') ?? given('maxSize')];
  if (sources.filter((source) => source !== undefined).length > 1) {
    throw wrongArgument(
      'A vocabulary',
      'from "values", from "file" or from the data, with "minCount" and "maxSize"',
      options,
    );
  }
}
