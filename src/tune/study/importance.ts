import { RandomStream } from '../../common/random.js';
import { mean, quantile, range, sum } from '../../common/statistics.js';
import type { Observation } from '../samplers/sampler.js';
import type { Dimension } from '../space/dimension.js';

const TREES = 48;
const DEEPEST = 6;
const SMALLEST_LEAF = 2;

interface Split {
  axis: number;
  /** The fall in the sum of squares. */
  gain: number;
  sides: number[][];
}

function bestSplit(rows: readonly number[], column: readonly number[], losses: readonly number[], axis: number): Split {
  const sorted = rows.toSorted((a, b) => column[a] - column[b]);
  const centre = mean(rows.map((row) => losses[row]));
  let [gain, cut, surplus] = [0, 0, 0];
  for (let size = 1; size <= rows.length - SMALLEST_LEAF; size++) {
    surplus += losses[sorted[size - 1]] - centre;
    if (size < SMALLEST_LEAF || column[sorted[size - 1]] === column[sorted[size]]) continue;
    const fall = (surplus * surplus * rows.length) / (size * (rows.length - size));
    if (fall > gain) [gain, cut] = [fall, size];
  }
  return { axis, gain, sides: [sorted.slice(0, cut), sorted.slice(cut)] };
}

/** One parameter as a column that can be cut at a threshold. */
function columnOf(dimension: Dimension, units: number[], losses: readonly number[], random: RandomStream): number[] {
  const used = units.filter((unit) => !Number.isNaN(unit));
  // Left as a gap, a conditional parameter would take the credit of the one that switches it on.
  const filled = units.map((unit) => (Number.isNaN(unit) ? (used[random.nextInteger(used.length)] ?? 0) : unit));
  if (dimension.ordered) return filled;
  const means = new Map([...new Set(used)].map((unit) => [unit, mean(losses.filter((_, row) => units[row] === unit))]));
  return filled.map((unit) => means.get(unit) ?? 0);
}

/** Each dimension's share of the variance that a random forest explains. All are 0 if there is none. */
export function importanceOf(dimensions: readonly Dimension[], observations: readonly Observation[]): number[] {
  const gains = dimensions.map(() => 0);
  if (!dimensions.length || !observations.length) return gains;
  const random = new RandomStream(0);
  const raw = observations.map(({ loss }) => loss);
  // One trial that diverged would otherwise be all the variance there is.
  const ceiling = quantile(raw, 0.9);
  const losses = ceiling > quantile(raw, 0) ? raw.map((loss) => Math.min(loss, ceiling)) : raw;
  const units = dimensions.map((_, axis) => observations.map(({ point }) => point[axis]));
  for (let tree = 0; tree < TREES; tree++) {
    const columns = dimensions.map((dimension, axis) => columnOf(dimension, units[axis], losses, random));
    const grow = (rows: number[], depth: number): void => {
      if (depth === DEEPEST || rows.every((row) => losses[row] === losses[rows[0]])) return;
      const splits = [...random.permutation(columns.length)].map((axis) =>
        bestSplit(rows, columns[axis], losses, axis),
      );
      const { axis, gain, sides } = splits.reduce((best, split) => (split.gain > best.gain ? split : best));
      if (gain === 0) return;
      gains[axis] += gain;
      for (const side of sides) grow(side, depth + 1);
    };
    const drawn = range(losses.length).map(() => random.nextInteger(losses.length));
    grow(drawn, 0);
  }
  const total = sum(gains) || 1;
  return gains.map((gain) => gain / total);
}
