import { requireInteger, shareOf, wrongArgument } from '../../common/arguments.js';
import { KerasmithError } from '../../common/errors.js';
import { RandomStream } from '../../common/random.js';
import { range } from '../../common/statistics.js';
import { ownValue, refuseUnknownOptions } from '../../common/values.js';
import { type Dimension, regularLevels } from '../space/dimension.js';
import type { Params, Value } from '../space/parameters.js';
import { paramsKey, type SearchSpace } from '../space/search-space.js';
import type { Sampler } from './sampler.js';

export interface GridOptions {
  /** How many values each range gets (3 by default); or by name, a count or the values. A choice gets all of its own. */
  levels?: number | Readonly<Record<string, number | readonly Value[]>>;
  /** The candidates themselves, in place of a product of levels. */
  rows?: readonly Params[];
  /** The share of the grid to try, drawn at random. */
  fraction?: number;
}

const DEFAULT_LEVELS = 3;
const LARGEST_GRID = 1_000_000;

function product(space: SearchSpace, levels: NonNullable<GridOptions['levels']>): Params[] {
  if (typeof levels !== 'number') refuseUnknownOptions('levels', levels, Object.keys(space.parameters));
  const valuesOf = (dimension: Dimension): readonly Value[] => {
    const given = typeof levels === 'number' ? levels : (ownValue(levels, dimension.name) ?? DEFAULT_LEVELS);
    if (Array.isArray(given) && given.length) return given;
    return regularLevels(dimension, requireInteger(`The levels of "${dimension.name}"`, given, 1));
  };
  const values = new Map(space.dimensions.map((dimension) => [dimension, valuesOf(dimension)]));
  const rows: Params[] = [];
  for (const row of space.combinations((dimension) => values.get(dimension) ?? [])) {
    if (rows.push(row) <= LARGEST_GRID) continue;
    throw new KerasmithError('LIMIT_EXCEEDED', `The grid has more than ${LARGEST_GRID} points`, {
      remedy: 'Use fewer levels, or the random sampler.',
    });
  }
  return rows;
}

function drawOrder(points: number, count: number, seed: number): number[] {
  return count === points ? range(points) : [...new RandomStream(seed).permutation(points).subarray(0, count)];
}

/** Tries each point of a grid, or each of some rows, once. */
export function gridSampler(options: GridOptions = {}): Sampler {
  refuseUnknownOptions('gridSampler', options, ['levels', 'rows', 'fraction']);
  const { levels, rows, fraction = 1 } = options;
  if (rows && levels) throw new KerasmithError('INVALID_ARGUMENT', 'gridSampler takes levels or rows, not both');
  if (rows && !(Array.isArray(rows) && rows.length)) throw wrongArgument('rows', 'a list of at least one row', rows);
  if (!(fraction > 0 && fraction <= 1)) throw wrongArgument('fraction', 'above 0 and at most 1', fraction);
  const grids = new WeakMap<SearchSpace, Params[]>();
  // Each study has a space object of its own, so what one has tried is not skipped in another.
  const queues = new WeakMap<SearchSpace, number[]>();
  const gridOf = (space: SearchSpace): Params[] => {
    const known = grids.get(space);
    if (known) return known;
    const listed = rows ?? product(space, levels ?? DEFAULT_LEVELS);
    const checked = listed.map((row, index) => space.accept(row, `row ${index} of the grid`));
    const grid = [...new Map(checked.map((row) => [paramsKey(row), row])).values()];
    grids.set(space, grid);
    return grid;
  };
  const size = (space: SearchSpace): number => shareOf(fraction, gridOf(space).length);
  return {
    name: 'grid',
    learns: false,
    size,
    suggest: ({ space, seed, isNew }) => {
      const grid = gridOf(space);
      const queue = queues.get(space) ?? drawOrder(grid.length, size(space), seed).reverse();
      queues.set(space, queue);
      while (queue.length && !isNew(grid[queue[queue.length - 1]])) queue.pop();
      return queue.length ? { params: grid[queue[queue.length - 1]] } : undefined;
    },
  };
}
