/**
 * A weighted sum of two Matérn 5/2 kernels. The joint one lets all parameters interact. The additive one is a mean of
 * one kernel for each parameter, and learns much faster where their effects merely add up.
 */
export class Kernel {
  /** √5 over each length scale, for the joint part. */
  readonly rates: Float64Array;
  /** The rates of the additive part, as a multiple of `rates`. */
  ratio = 1;
  /** The weight of the additive part. */
  additive = 0;

  constructor(readonly ordered: readonly boolean[]) {
    this.rates = new Float64Array(ordered.length);
  }

  /** A point followed by e^±(rate × x) for each axis, whose products spare the additive part an exponential a pair. */
  embed(point: Float64Array, into = new Float64Array(3 * point.length)): Float64Array {
    const axes = point.length;
    for (let axis = 0; axis < axes; axis++) {
      const growth = Math.exp(this.rates[axis] * this.ratio * (this.ordered[axis] ? point[axis] : 1));
      into[axis] = point[axis];
      into[axes + axis] = this.ordered[axis] ? growth : 1;
      into[2 * axes + axis] = 1 / growth;
    }
    return into;
  }

  /**
   * The covariance of two embedded points. From `at` on, `slopes` gets its derivative by the logarithm of each axis's
   * rate (or, equally, of its distance), then by the logarithm of `ratio`, then by `additive`.
   */
  between(a: Float64Array, b: Float64Array, slopes: Float64Array, at: number): number {
    const { rates, ratio, additive, ordered } = this;
    const axes = rates.length;
    const share = additive / axes;
    let squared = 0;
    for (let axis = 0; axis < axes; axis++) {
      const distance = rates[axis] * (ordered[axis] ? Math.abs(a[axis] - b[axis]) : a[axis] === b[axis] ? 0 : 1);
      slopes[at + axis] = distance;
      squared += distance * distance;
    }
    const radius = Math.sqrt(squared);
    const decay = Math.exp(-radius);
    const joint = (1 + radius + squared / 3) * decay;
    const jointSlope = (-(1 - additive) * (1 + radius) * decay) / 3;
    let separate = 0;
    let byRatio = 0;
    for (let axis = 0; axis < axes; axis++) {
      const distance = slopes[at + axis];
      const own = distance * ratio;
      const ownDecay =
        own === 0 ? 1 : a[axis] < b[axis] ? a[axes + axis] * b[2 * axes + axis] : b[axes + axis] * a[2 * axes + axis];
      const third = (own * own) / 3;
      const ownSlope = -share * third * (1 + own) * ownDecay;
      separate += (1 + own + third) * ownDecay;
      byRatio += ownSlope;
      slopes[at + axis] = ownSlope + jointSlope * distance * distance;
    }
    slopes[at + axes] = byRatio;
    slopes[at + axes + 1] = separate / axes - joint;
    return (1 - additive) * joint + share * separate;
  }
}
