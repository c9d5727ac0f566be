import { range } from '../../../common/statistics.js';
import type { Params } from '../../space/parameters.js';
import type { SearchSpace } from '../../space/search-space.js';
import type { SamplerContext } from '../sampler.js';
import type { Merit } from './acquisition.js';
import { minimize } from './minimize.js';

interface Candidate {
  params: Params;
  point: Float64Array;
  merit: number;
}

const UNUSED_CHOICE = -1;
const MOST_CHOICES_TRIED = 16;

/** A parameter that is not in use sits in the middle of its range, or is a choice of its own. */
export function filled({ dimensions }: SearchSpace, point: Float64Array): Float64Array {
  return point.map((unit, axis) => (Number.isNaN(unit) ? (dimensions[axis].ordered ? 0.5 : UNUSED_CHOICE) : unit));
}

class Maximizer {
  constructor(
    private readonly context: SamplerContext,
    private readonly merit: Merit,
    private readonly leaders: readonly Float64Array[],
  ) {}

  run(): Params | undefined {
    const startsFrom = (count: number, draw: () => Float64Array): Candidate[] =>
      this.bestNew(
        range(count).map(() => this.assess(draw())),
        2,
      );
    const starts = [
      ...startsFrom(100, () => this.leaders[0].map(() => this.context.random.next())),
      ...startsFrom(40, () => this.nearLeader()),
      ...startsFrom(100, () => this.alongAxes()),
    ];
    const climbed = [...starts, ...starts.map((start) => this.climb(start))].sort((a, b) => b.merit - a.merit);
    const stepped = this.bestNew(
      climbed.slice(0, 2).flatMap((peak) => this.neighbours(peak)),
      1,
    );
    return this.bestNew([...climbed, ...stepped, ...stepped.map((start) => this.climb(start))], 1)[0]?.params;
  }

  /** Rounds a point to values that a trial can have. */
  private assess(units: Float64Array): Candidate {
    const { space, random } = this.context;
    const params = space.decode(units.map((unit) => (unit === UNUSED_CHOICE ? random.next() : unit)));
    const point = filled(space, space.encode(params));
    return { params, point, merit: this.merit(point) };
  }

  private bestNew(candidates: Candidate[], count: number): Candidate[] {
    const chosen: Candidate[] = [];
    for (const candidate of candidates.sort((a, b) => b.merit - a.merit)) {
      if (chosen.length < count && this.context.isNew(candidate.params)) chosen.push(candidate);
    }
    return chosen;
  }

  private leader(): Float64Array {
    return this.leaders[Math.floor(this.leaders.length * this.context.random.next() ** 3)];
  }

  private nearLeader(): Float64Array {
    const { space, random } = this.context;
    const width = 0.3 * 0.01 ** random.next();
    return this.leader().map((unit, axis) =>
      space.dimensions[axis].ordered ? unit + width * random.nextNormal() : unit,
    );
  }

  /** A leader with a parameter or two drawn anew, which is where an additive model finds its gains. */
  private alongAxes(): Float64Array {
    const { random } = this.context;
    const leader = this.leader();
    const changed = random.nextInteger(leader.length);
    return leader.map((unit, axis) => (axis === changed || random.next() < 0.5 / leader.length ? random.next() : unit));
  }

  private climb({ params, point }: Candidate): Candidate {
    const { space } = this.context;
    const moves = space.dimensions.map((dimension) => dimension.ordered && space.isActive(dimension, params));
    const bound = (end: number): Float64Array => point.map((unit, axis) => (moves[axis] ? end : unit));
    const demerit = (at: Float64Array, gradient: Float64Array): number => {
      const merit = this.merit(at, gradient.fill(0));
      for (let axis = 0; axis < gradient.length; axis++) gradient[axis] = -gradient[axis];
      return -merit;
    };
    const box = { lower: bound(0), upper: bound(1) };
    return this.assess(minimize(demerit, point, box, { budget: 30, tolerance: 1e-3, stride: 0.03 }).x);
  }

  /** The points one discrete step away, which the gradient cannot see. */
  private neighbours({ point }: Candidate): Candidate[] {
    const { space, random } = this.context;
    return space.dimensions.flatMap(({ ordered, levels }, axis) => {
      if (!Number.isFinite(levels)) return [];
      const choices = Math.min(levels, MOST_CHOICES_TRIED);
      const units = ordered
        ? [point[axis] - 1 / levels, point[axis] + 1 / levels]
        : range(choices).map((slice) => (slice + random.next()) / choices);
      return units.map((unit) => this.assess(point.with(axis, unit)));
    });
  }
}

/** Looks for the untried values of the highest merit: everywhere, and more closely around the `leaders`. */
export function maximize(context: SamplerContext, merit: Merit, leaders: readonly Float64Array[]): Params | undefined {
  return new Maximizer(context, merit, leaders).run();
}
