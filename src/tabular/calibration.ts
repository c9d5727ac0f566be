// Platt scaling: a generalized linear model of the truth on the network's output, fitted to rows it did not train on.
import { clamp, sum } from '../common/statistics.js';
import type { ResponseType } from './responses.js';

interface Link {
  toLinear(prediction: number): number;
  toMean(linear: number): number;
  variance(mean: number): number;
  /** Its derivative is `toMean`; the negative log-likelihood of `y` is this minus `y * linear`. */
  partition(linear: number): number;
}

const TINY = 1e-7;
const LINKS: Record<Exclude<ResponseType, 'categorical'>, Link> = {
  continuous: { toLinear: (value) => value, toMean: (z) => z, variance: () => 1, partition: (z) => (z * z) / 2 },
  count: {
    toLinear: (value) => Math.log(Math.max(TINY, value)),
    toMean: Math.exp,
    variance: (mean) => mean,
    partition: Math.exp,
  },
  binary: {
    toLinear: (share) => Math.log(clamp(share, TINY, 1) / clamp(1 - share, TINY, 1)),
    toMean: (z) => 1 / (1 + Math.exp(-z)),
    variance: (mean) => mean * (1 - mean),
    partition: (z) => Math.max(z, 0) + Math.log1p(Math.exp(-Math.abs(z))),
  },
};

/** Keeps the equations solvable when all predictions are equal. */
const RIDGE = 1e-9;
const MOST_STEPS = 100;

/** Platt's targets just inside 0 and 1, which keep the slope finite when the classes are separable. */
function softened(truth: readonly number[]): number[] {
  const ones = sum(truth);
  return truth.map((value) => (value ? (ones + 1) / (ones + 2) : 1 / (truth.length - ones + 2)));
}

/** By Newton's method, with each step halved until it helps. */
export function fitCalibration(
  type: keyof typeof LINKS,
  truth: readonly number[],
  predicted: readonly number[],
): { slope: number; intercept: number } {
  const link = LINKS[type];
  const z = predicted.map(link.toLinear);
  const y = type === 'binary' ? softened(truth) : truth;
  const lossAt = (a: number, b: number): number =>
    sum(z.map((each, row) => link.partition(a * each + b) - y[row] * (a * each + b)));
  let [slope, intercept] = [1, 0];
  for (let step = 0; step < MOST_STEPS; step++) {
    const means = z.map((each) => link.toMean(slope * each + intercept));
    const [g0, g1] = [0, 1].map((power) => sum(means.map((mean, row) => (mean - y[row]) * z[row] ** power)));
    const [h0, h1, h2] = [0, 1, 2].map((power) => sum(means.map((mean, row) => link.variance(mean) * z[row] ** power)));
    const determinant = (h0 + RIDGE) * (h2 + RIDGE) - h1 * h1;
    const [da, db] = [((h0 + RIDGE) * g1 - h1 * g0) / determinant, ((h2 + RIDGE) * g0 - h1 * g1) / determinant];
    const loss = lossAt(slope, intercept);
    let size = 1;
    while (size > TINY && !(lossAt(slope - size * da, intercept - size * db) < loss)) size /= 2;
    if (size <= TINY) break;
    [slope, intercept] = [slope - size * da, intercept - size * db];
  }
  return { slope, intercept };
}
