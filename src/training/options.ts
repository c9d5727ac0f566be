import { KerasmithError } from '../common/errors.js';
import { refuseUnknownOptions, showValue } from '../common/values.js';
import type { CallbackLike } from './callbacks/callback-list.js';
import type { Data, Examples } from './data/batch.js';
import type { ClassWeights } from './data/class-weights.js';
import type { Dataset } from './data/datasets.js';
import type { Verbosity } from './progress-bar.js';

/** What `fit` and `fitDataset` both take. */
export interface LoopOptions {
  /** The epoch to stop before, by default 1. */
  epochs?: number;
  initialEpoch?: number;
  verbose?: Verbosity;
  callbacks?: CallbackLike | readonly CallbackLike[];
  validationData?: readonly [x: Data, y?: Data | null, sampleWeight?: Data] | Examples | Dataset;
  validationBatchSize?: number;
  /** Every how many epochs to validate, or after which, counted from 1. */
  validationFreq?: number | readonly number[];
  classWeight?: ClassWeights;
  /** When to let other work run. A number is in milliseconds. */
  yieldEvery?: 'auto' | 'batch' | 'epoch' | 'never' | number;
}

export interface FitOptions extends LoopOptions {
  /** By default 32. */
  batchSize?: number;
  shuffle?: boolean;
  /** Fixes the order of shuffling. Without it, `setSeed` does. */
  seed?: number;
  /** The share of the samples, from their end, to validate on. `validationData` takes precedence. */
  validationSplit?: number;
  sampleWeight?: Data;
  stepsPerEpoch?: number;
  validationSteps?: number;
}

export interface FitDatasetOptions extends LoopOptions {
  batchesPerEpoch?: number;
  validationBatches?: number;
}

export interface ResultOptions {
  /** Gives numbers by name. */
  returnDict?: boolean;
}

export interface EvaluateOptions extends ResultOptions {
  batchSize?: number;
  sampleWeight?: Data;
  steps?: number;
  verbose?: Verbosity;
}

export interface EvaluateDatasetOptions extends ResultOptions {
  batches?: number;
  verbose?: Verbosity;
}

export interface BatchOptions extends ResultOptions {
  sampleWeight?: Data;
  classWeight?: ClassWeights;
}

type Rule = [expected: string, accepts: (value: unknown) => boolean];

const isFrom = (least: number, value: unknown): boolean => Number.isInteger(value) && (value as number) >= least;
const oneOf = (...choices: unknown[]): Rule => [
  choices.map(showValue).join(' or '),
  (value) => choices.includes(value),
];

const ANY: Rule = ['anything', () => true];
const COUNT: Rule = ['an integer from 0', (value) => isFrom(0, value)];
const SIZE: Rule = ['an integer from 1', (value) => isFrom(1, value)];
const FLAG = oneOf(true, false);
const VERBOSE = oneOf('auto', 0, 1, 2, false, true);

type Rules<Options> = Record<keyof Options, Rule>;

const LOOP: Rules<LoopOptions> = {
  epochs: COUNT,
  initialEpoch: COUNT,
  verbose: VERBOSE,
  callbacks: ANY,
  validationData: ANY,
  validationBatchSize: SIZE,
  validationFreq: ['an integer from 1, or a list of them', (value) => [value].flat().every(SIZE[1])],
  classWeight: ANY,
  yieldEvery: [
    '"auto", "batch", "epoch", "never" or milliseconds',
    (value) => Number.isFinite(value) || ['auto', 'batch', 'epoch', 'never'].includes(value as string),
  ],
};

const BATCH: Rules<BatchOptions> = { sampleWeight: ANY, classWeight: ANY, returnDict: FLAG };

const RULES = {
  fit: {
    ...LOOP,
    batchSize: SIZE,
    shuffle: FLAG,
    seed: ['an integer', Number.isSafeInteger],
    validationSplit: ['at least 0 and less than 1', (value) => typeof value === 'number' && value >= 0 && value < 1],
    sampleWeight: ANY,
    stepsPerEpoch: SIZE,
    validationSteps: SIZE,
  } satisfies Rules<FitOptions>,
  fitDataset: { ...LOOP, batchesPerEpoch: SIZE, validationBatches: SIZE } satisfies Rules<FitDatasetOptions>,
  evaluate: {
    batchSize: SIZE,
    sampleWeight: ANY,
    steps: SIZE,
    verbose: VERBOSE,
    returnDict: FLAG,
  } satisfies Rules<EvaluateOptions>,
  evaluateDataset: { batches: SIZE, verbose: VERBOSE, returnDict: FLAG } satisfies Rules<EvaluateDatasetOptions>,
  trainOnBatch: BATCH,
  testOnBatch: BATCH,
};

/** Refuses unknown options and wrong values. An option that is null counts as not given, as in tfjs. */
export function checkOptions<Options extends object>(method: keyof typeof RULES, options: Options): Options {
  const rules: Record<string, Rule> = RULES[method];
  refuseUnknownOptions(method, options, Object.keys(rules));
  const given = Object.entries(options).filter(([, value]) => value !== null && value !== undefined);
  for (const [key, value] of given) {
    const [expected, accepts] = rules[key];
    if (!accepts(value))
      throw new KerasmithError('INVALID_ARGUMENT', `${key} of ${method} must be ${expected}, not ${showValue(value)}`);
  }
  return Object.fromEntries(given) as Options;
}
