import { dot, factorize, solveLower, solveUpper } from './algebra.js';
import { type Hyperparameters, regress } from './evidence.js';
import type { Kernel } from './kernel.js';

export interface Belief {
  mean: number;
  deviation: number;
}

/** A Gaussian process that has seen some targets. */
export class Posterior {
  /** The standard deviation of the noise. */
  readonly noise: number;
  private readonly kernel: Kernel;
  private readonly embedded: Float64Array[];
  private readonly factor: Float64Array;
  private readonly fit: ReturnType<typeof regress>;
  private readonly slopes: Float64Array;
  private readonly covariances: Float64Array;
  private readonly probe: Float64Array<ArrayBuffer>;

  /** The points from `exactFrom` on count as free of noise. `scale` carries the mean and variance over from another. */
  constructor(
    { kernel, noise }: Hyperparameters,
    points: readonly Float64Array[],
    targets: Float64Array,
    { exactFrom = points.length, scale }: { exactFrom?: number; scale?: Posterior } = {},
  ) {
    const n = points.length;
    const axes = kernel.rates.length;
    this.kernel = kernel;
    this.embedded = points.map((point) => kernel.embed(point));
    this.slopes = new Float64Array(n * (axes + 2));
    this.covariances = new Float64Array(n);
    this.probe = new Float64Array(3 * axes);
    this.factor = new Float64Array(n * n);
    for (let jitter = 1e-10; ; jitter *= 100) {
      for (let i = 0; i < n; i++) {
        for (let j = 0; j < i; j++)
          this.factor[i * n + j] = kernel.between(this.embedded[i], this.embedded[j], this.slopes, 0);
        this.factor[i * n + i] = 1 + jitter + (i < exactFrom ? noise : Math.min(noise, 1e-6));
      }
      if (factorize(this.factor, n) || jitter > 1) break;
    }
    this.fit = regress(this.factor, targets);
    if (scale) this.fit.variance = scale.fit.variance;
    this.noise = Math.sqrt(noise * this.fit.variance);
  }

  at(point: Float64Array): Belief {
    const { kernel, embedded, covariances, slopes, probe, fit } = this;
    kernel.embed(point, probe);
    for (let i = 0; i < embedded.length; i++)
      covariances[i] = kernel.between(probe, embedded[i], slopes, i * (point.length + 2));
    const mean = fit.level + dot(covariances, fit.weights);
    solveLower(this.factor, covariances);
    return { mean, deviation: Math.sqrt(fit.variance * Math.max(1 - dot(covariances, covariances), 1e-14)) };
  }

  /** Straight after `at`: adds the gradient there of `byMean` × the mean + `byDeviation` × the deviation. */
  addGradient({ deviation }: Belief, byMean: number, byDeviation: number, gradient: Float64Array): void {
    const { embedded, slopes, probe, fit, kernel } = this;
    const axes = gradient.length;
    const solved = solveUpper(this.factor, this.covariances);
    for (let i = 0; i < embedded.length; i++) {
      const pull = byMean * fit.weights[i] - (byDeviation * fit.variance * solved[i]) / deviation;
      for (let axis = 0; axis < axes; axis++) {
        const gap = probe[axis] - embedded[i][axis];
        if (gap !== 0 && kernel.ordered[axis]) gradient[axis] += (pull * slopes[i * (axes + 2) + axis]) / gap;
      }
    }
  }
}
