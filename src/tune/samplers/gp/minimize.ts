import { clamp } from '../../../common/statistics.js';
import { dot } from './algebra.js';

/** Gives the value at `x`, and writes the gradient there. */
export type Differentiable = (x: Float64Array, gradient: Float64Array) => number;

export interface Box {
  lower: ArrayLike<number>;
  upper: ArrayLike<number>;
}

export interface Descent {
  /** The most evaluations to spend. */
  budget: number;
  /** A step that gains less than this is the last. */
  tolerance: number;
  /** The length of the first step. */
  stride: number;
}

interface Curvature {
  step: Float64Array;
  change: Float64Array;
}

const MEMORY = 8;

function addScaled(target: Float64Array, factor: number, added: Float64Array): void {
  for (let i = 0; i < target.length; i++) target[i] += factor * added[i];
}

/** The two-loop recursion of L-BFGS. */
function newtonStep(gradient: Float64Array, memory: readonly Curvature[], stride: number): Float64Array {
  const direction = gradient.map((slope) => -slope);
  const weights = memory.map(({ step, change }) => {
    const weight = dot(step, direction) / dot(step, change);
    addScaled(direction, -weight, change);
    return weight;
  });
  const [latest] = memory;
  const scale = latest
    ? dot(latest.step, latest.change) / dot(latest.change, latest.change)
    : stride / Math.hypot(...gradient);
  for (let i = 0; i < direction.length; i++) direction[i] *= scale;
  for (let at = memory.length - 1; at >= 0; at--) {
    const { step, change } = memory[at];
    addScaled(direction, weights[at] - dot(change, direction) / dot(step, change), step);
  }
  return direction;
}

/** Descends to a local minimum inside a box, by L-BFGS with projection. */
export function minimize(
  f: Differentiable,
  start: Float64Array,
  { lower, upper }: Box,
  { budget, tolerance, stride }: Descent,
): { x: Float64Array; value: number } {
  let x = start.map((value, i) => clamp(value, lower[i], upper[i]));
  let gradient = new Float64Array(x.length);
  let value = f(x, gradient);
  const memory: Curvature[] = [];
  for (let spent = 1; spent < budget; ) {
    const isFree = (i: number): boolean => (gradient[i] > 0 ? x[i] > lower[i] : x[i] < upper[i]);
    const slopes = gradient.map((slope, i) => (isFree(i) ? slope : 0));
    const direction = newtonStep(slopes, memory, stride).map((move, i) => (isFree(i) ? move : 0));
    if (!(dot(direction, slopes) < 0)) break;
    const nextGradient = new Float64Array(x.length);
    let [next, nextValue] = [x, Number.NaN];
    for (let length = Math.min(1, (4 * stride) / Math.hypot(...direction)); !(nextValue < value); length /= 4) {
      if (spent++ >= budget || length < 1e-6) return { x, value };
      next = x.map((from, i) => clamp(from + length * direction[i], lower[i], upper[i]));
      nextValue = f(next, nextGradient);
    }
    const step = next.map((to, i) => to - x[i]);
    const change = nextGradient.map((slope, i) => (isFree(i) ? slope - gradient[i] : 0));
    if (dot(step, change) > 1e-12 && memory.unshift({ step, change }) > MEMORY) memory.pop();
    const gain = value - nextValue;
    [x, value, gradient] = [next, nextValue, nextGradient];
    if (gain < tolerance && memory.length > 1) break;
  }
  return { x, value };
}
