import { mean, range, sum } from '../../../common/statistics.js';
import { dot, factorize, invert, solveLower, solveUpper } from './algebra.js';
import { Kernel } from './kernel.js';
import { minimize } from './minimize.js';
import { bendRange, logWarpSlope, warp } from './warp.js';

export interface Hyperparameters {
  kernel: Kernel;
  /** The variance of the noise, as a share of the signal's. */
  noise: number;
  bend: number;
}

/** The search runs over the logarithm of each axis's rate, and then these. */
const RATIO = 0;
const ADDITIVE = 1;
const NOISE = 2;
const BEND = 3;
const LEAST_NOISE = 1e-8;
const USUAL_LENGTH = 0.4;
/** How far apart two choices are expected to be, as a share of a range. */
const CHOICE_GAP = 0.4;

const sigmoid = (x: number): number => 1 / (1 + Math.exp(-x));

/** The constant mean and the variance that suit the targets best, and the weights that predict from them. */
export function regress(
  factor: Float64Array,
  targets: Float64Array,
): { level: number; variance: number; weights: Float64Array } {
  const ones = solveLower(factor, new Float64Array(targets.length).fill(1));
  const whitened = solveLower(factor, targets.slice());
  const level = dot(ones, whitened) / dot(ones, ones);
  const residuals = whitened.map((value, i) => value - level * ones[i]);
  const variance = dot(residuals, residuals) / targets.length + 1e-14;
  return { level, variance, weights: solveUpper(factor, residuals) };
}

/** Minus the log posterior of the hyperparameters. */
class Evidence {
  private readonly axes: number;
  private readonly matrix: Float64Array;
  private readonly inverse: Float64Array;
  private readonly slopes: Float64Array;
  private readonly embedded: Float64Array<ArrayBuffer>[];
  /** The length scale to expect grows with the diagonal of the space. */
  readonly usualRate: number;
  /** Along one axis it does not. */
  readonly usualRatio: number;

  constructor(
    private readonly ordered: readonly boolean[],
    private readonly points: readonly Float64Array[],
    private readonly units: readonly number[],
  ) {
    const n = points.length;
    this.axes = ordered.length;
    this.matrix = new Float64Array(n * n);
    this.inverse = new Float64Array(n * n);
    this.slopes = new Float64Array(((n * (n - 1)) / 2) * (this.axes + 2));
    this.embedded = points.map(() => new Float64Array(3 * this.axes));
    this.usualRate = Math.log(Math.sqrt(5 / this.axes) / USUAL_LENGTH);
    this.usualRatio = 0.5 * Math.log(this.axes);
  }

  unpack(x: Float64Array): Hyperparameters {
    const { axes, ordered } = this;
    const kernel = new Kernel(ordered);
    for (let axis = 0; axis < axes; axis++) kernel.rates[axis] = Math.exp(x[axis]) * (ordered[axis] ? 1 : CHOICE_GAP);
    kernel.ratio = Math.exp(x[axes + RATIO]);
    kernel.additive = sigmoid(x[axes + ADDITIVE]);
    return { kernel, noise: Math.exp(x[axes + NOISE]), bend: x[axes + BEND] };
  }

  cost(x: Float64Array, gradient: Float64Array): number {
    const { axes, matrix, units } = this;
    const n = units.length;
    const { kernel, noise, bend } = this.unpack(x);
    gradient.fill(0);
    this.fillMatrix(kernel, noise);
    if (!factorize(matrix, n)) return Number.POSITIVE_INFINITY;
    const targets = Float64Array.from(units, (unit) => warp(unit, bend));
    const { variance, weights } = regress(matrix, targets);
    this.addKernelSlopes(weights, variance, gradient);
    gradient[axes + ADDITIVE] *= kernel.additive * (1 - kernel.additive);
    gradient[axes + NOISE] *= noise;
    let cost = (n / 2) * Math.log(variance);
    const nudge = 1e-6;
    for (let i = 0; i < n; i++) {
      const stretch = logWarpSlope(units[i], bend);
      cost += Math.log(matrix[i * n + i]) - stretch;
      const misfit = (weights[i] / variance) * (warp(units[i], bend + nudge) - targets[i]);
      gradient[axes + BEND] += (misfit - logWarpSlope(units[i], bend + nudge) + stretch) / nudge;
    }
    return cost + this.prior(x, gradient);
  }

  private fillMatrix(kernel: Kernel, noise: number): void {
    const { axes, matrix, embedded, slopes, points } = this;
    const n = points.length;
    for (let i = 0, at = 0; i < n; i++) {
      kernel.embed(points[i], embedded[i]);
      for (let j = 0; j < i; j++, at += axes + 2)
        matrix[i * n + j] = kernel.between(embedded[i], embedded[j], slopes, at);
      matrix[i * n + i] = 1 + noise;
    }
  }

  private addKernelSlopes(weights: Float64Array, variance: number, gradient: Float64Array): void {
    const { axes, inverse, slopes } = this;
    const n = weights.length;
    invert(this.matrix, n, inverse);
    for (let i = 0, at = 0; i < n; i++) {
      const weight = weights[i] / variance;
      for (let j = 0; j < i; j++) {
        const pull = inverse[i * n + j] - weight * weights[j];
        for (let k = 0; k < axes + 2; k++) gradient[k] += pull * slopes[at++];
      }
      gradient[axes + NOISE] += (inverse[i * n + i] - weight * weights[i]) / 2;
    }
  }

  /** The rates are expected to be alike, but with heavy tails, so that a parameter can turn out not to matter. */
  private prior(x: Float64Array, gradient: Float64Array): number {
    const { axes } = this;
    let cost = 0;
    const normal = (value: number, centre: number, spread: number): number => {
      cost += 0.5 * ((value - centre) / spread) ** 2;
      return (value - centre) / spread ** 2;
    };
    const centre = mean([...x.subarray(0, axes)]);
    const pulls = range(axes).map((axis) => {
      const gap = x[axis] - centre;
      cost += 2 * Math.log1p(gap * gap);
      return (4 * gap) / (1 + gap * gap);
    });
    const shared = (normal(centre, this.usualRate, 0.7) - sum(pulls)) / axes;
    for (let axis = 0; axis < axes; axis++) gradient[axis] += pulls[axis] + shared;
    gradient[axes + RATIO] += normal(x[axes + RATIO], this.usualRatio, 0.5);
    gradient[axes + ADDITIVE] += normal(x[axes + ADDITIVE], 0, 2.5);
    gradient[axes + NOISE] += normal(x[axes + NOISE], -8, 5);
    gradient[axes + BEND] += normal(x[axes + BEND], 0, 4);
    return cost;
  }
}

/** The likeliest kernel, noise and warp for losses that were scaled to run from 0 to 1. */
export function fitHyperparameters(
  ordered: readonly boolean[],
  points: readonly Float64Array[],
  units: readonly number[],
): Hyperparameters {
  const evidence = new Evidence(ordered, points, units);
  const bend = bendRange(units);
  const vector = (rate: number, ...rest: number[]): Float64Array =>
    Float64Array.of(...ordered.map(() => rate), ...rest);
  const box = { lower: vector(-4, -2, -7, Math.log(LEAST_NOISE), bend.lower), upper: vector(4, 2.3, 7, 2, bend.upper) };
  const { usualRate, usualRatio } = evidence;
  // The evidence often has two peaks, a joint and an additive one. Only the better of the two climbs is finished.
  const starts = [
    vector(usualRate, usualRatio, -1.5, -4, bend.start),
    vector(usualRate, usualRatio, 2.5, -7, bend.start / 2),
  ];
  const cost = evidence.cost.bind(evidence);
  const trials = starts.map((start) => minimize(cost, start, box, { budget: 8, tolerance: 0.01, stride: 1 }));
  const { x } = trials.reduce((best, each) => (each.value < best.value ? each : best));
  return evidence.unpack(minimize(cost, x, box, { budget: 24, tolerance: 0.01, stride: 0.5 }).x);
}
