import { clamp, quantile } from '../../../common/statistics.js';

/**
 * Bends the interval from 0 to 1 onto itself. A positive `bend` is a logarithm that tames a tail of very bad losses;
 * a negative one spreads out a plateau from which a few good ones stand out; 0 changes nothing.
 */
export function warp(unit: number, bend: number): number {
  return Math.abs(bend) < 1e-9 ? unit : Math.log1p(unit * Math.expm1(bend)) / bend;
}

export function logWarpSlope(unit: number, bend: number): number {
  return Math.abs(bend) < 1e-9 ? 0 : Math.log(Math.expm1(bend) / bend) - Math.log1p(unit * Math.expm1(bend));
}

/** The bends worth considering. Beyond them the evidence would grow without end, by stretching the extreme loss alone. */
export function bendRange(units: readonly number[]): { lower: number; start: number; upper: number } {
  const inner = units.filter((unit) => unit > 0 && unit < 1);
  if (inner.length < 2) return { lower: 0, start: 0, upper: 0 };
  const upper = Math.min(200, Math.log(2 / quantile(inner, 0.25)));
  const lower = Math.max(-6, -Math.log(2 / (1 - quantile(inner, 0.75))));
  const median = quantile(inner, 0.5);
  return { lower, start: clamp(Math.log((1 - median) / median), lower, upper), upper };
}

/** Brings losses that are far beyond all others, such as a penalty or a diverged trial, down to twice the rest. */
export function withoutCliff(ascending: readonly number[]): number[] {
  const [least] = ascending;
  const edge = ascending.findIndex(
    (loss, at) =>
      at >= Math.max(3, ascending.length / 2) &&
      ascending[at - 1] > least &&
      loss - least > 1000 * (ascending[at - 1] - least),
  );
  return ascending.map((loss, at) => (edge < 0 || at < edge ? loss : 2 * ascending[edge - 1] - least));
}
