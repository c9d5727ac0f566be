// How much training a table gets. It follows from the table's size and never from the clock, so that a seed fixes the result.
import { clamp } from '../../common/statistics.js';
import { hp, type Params, type Space } from '../../tune/space/parameters.js';
import type { Settings } from '../network.js';

export interface Budget {
  /** The search sees at most this many rows. */
  searchRows: number;
  folds: number;
  trials: number;
  /** How many networks the final model has. */
  members: number;
  /** With few rows, scores are mostly noise: the best epoch and the best trial are the luckiest ones. */
  isSmall: boolean;
}

/** Seconds on one core with the WebAssembly backend, for a network of the middle size. */
const STEP_SECONDS = 0.0011;
const WEIGHT_SECONDS = 5e-10;
const SEARCH_SECONDS = 45;
const ENSEMBLE_SECONDS = 22;
const LONGEST_TRIAL_SECONDS = 4;
const LONGEST_MEMBER_SECONDS = 12;
const SMALL_TABLE_ROWS = 500;

export const batchSizeFor = (rows: number): number => clamp(2 ** Math.round(Math.log2(rows / 32)), 16, 512);

const epochSeconds = (rows: number, width: number): number =>
  (Math.ceil(rows / batchSizeFor(rows)) + 2) * STEP_SECONDS + rows * 128 * (width + 64) * WEIGHT_SECONDS;

/** Small tables get more epochs, since theirs have few steps. */
export function epochsFor(rows: number, width: number, seconds = LONGEST_TRIAL_SECONDS): number {
  const wanted = clamp(Math.round(600 / Math.ceil(rows / batchSizeFor(rows))), 40, 80);
  return clamp(Math.floor(seconds / epochSeconds(rows, width)), 2, wanted);
}

export const mostFinalEpochs = (rows: number, width: number): number => epochsFor(rows, width, LONGEST_MEMBER_SECONDS);

export function budgetFor(rows: number, width: number): Budget {
  let searchRows = rows;
  while (searchRows > 1000 && epochsFor(searchRows * 0.8, width) < 20) searchRows = Math.floor(searchRows * 0.8);
  const fits = SEARCH_SECONDS / (epochsFor(searchRows * 0.8, width) * epochSeconds(searchRows * 0.8, width));
  const folds = clamp(Math.min(Math.floor(fits / 12), Math.ceil(2000 / searchRows)), 1, Math.min(5, searchRows));
  const members = Math.floor(ENSEMBLE_SECONDS / (mostFinalEpochs(rows, width) * epochSeconds(rows, width)));
  return {
    searchRows,
    folds,
    trials: clamp(Math.floor(fits / folds), 4, 20),
    members: clamp(members, 1, 9),
    isSmall: rows < SMALL_TABLE_ROWS,
  };
}

export const SPACE: Space = {
  units: hp.int(32, 256, { log: true, step: 2 }),
  layers: hp.int(1, 3),
  activation: hp.choice(['relu', 'silu']),
  dropout: hp.float(0, 0.3, { step: 0.1 }),
  l1: hp.choice([0, 0.0001, 0.001, 0.01]),
  l2: hp.float(1e-5, 0.05, { log: true }),
  learningRate: hp.float(1e-3, 0.02, { log: true }),
};

/** Large networks with weak penalties win on a small table only by luck. */
export const SMALL_SPACE: Space = {
  ...SPACE,
  units: hp.int(32, 128, { log: true, step: 2 }),
  layers: hp.int(1, 2),
  l2: hp.float(1e-4, 0.05, { log: true }),
  learningRate: hp.float(2e-3, 0.02, { log: true }),
};

/** Sound settings for noisy data, for clean data, for few rows and for many idle columns, so that even a very short search ends well. */
export const FIRST: Params[] = [
  { units: 128, layers: 2, activation: 'relu', dropout: 0, l1: 0, l2: 0.003, learningRate: 0.004 },
  { units: 128, layers: 2, activation: 'silu', dropout: 0, l1: 0, l2: 0.0001, learningRate: 0.01 },
  { units: 64, layers: 1, activation: 'relu', dropout: 0.1, l1: 0, l2: 0.01, learningRate: 0.01 },
  { units: 32, layers: 1, activation: 'silu', dropout: 0, l1: 0.01, l2: 0.0001, learningRate: 0.015 },
];

/** Each hidden layer is half as wide as the one before. L1 on the first lets the network ignore columns. */
export function settingsOf(params: Params, rows: number, epochs: number): Settings {
  const { units, layers, dropout, l1, l2, learningRate } = params as Record<string, number>;
  const activation = String(params.activation);
  return {
    layers: Array.from({ length: layers }, (_, at) => ({
      units: Math.max(16, units >> at),
      activation,
      dropout,
      l1: at ? 0 : l1,
      l2,
    })),
    output: { l2 },
    optimizer: 'adam',
    learningRate,
    anneal: true,
    epochs,
    batchSize: batchSizeFor(rows),
  };
}
