import { requireInteger } from '../../common/arguments.js';
import type { RandomStream } from '../../common/random.js';
import { clamp, range, sum } from '../../common/statistics.js';
import { refuseUnknownOptions } from '../../common/values.js';
import type { Dimension } from '../space/dimension.js';
import type { Suggestion } from '../study/records.js';
import { logNormalDensity, logNormalShare } from './normal.js';
import { observationsOf, type Sampler, type SamplerContext, suggestAtRandom } from './sampler.js';

const CANDIDATES = 24;
const MOST_GOOD = 25;
/** Beyond this many, the poor trials are thinned out, which bounds the cost of a suggestion. */
const MOST_POOR = 400;

/** A distribution along one dimension. */
interface Bump {
  draw(random: RandomStream): number;
  logDensity(unit: number): number;
}

const FLAT: Bump = { draw: (random) => random.next(), logDensity: () => 0 };

function bell(centre: number, width: number): Bump {
  const mass = Math.exp(logNormalShare((1 - centre) / width)) - Math.exp(logNormalShare(-centre / width));
  const logScale = Math.log(width * mass);
  return {
    draw: (random) => {
      for (;;) {
        const unit = centre + width * random.nextNormal();
        if (unit >= 0 && unit <= 1) return unit;
      }
    },
    logDensity: (unit) => logNormalDensity((unit - centre) / width) - logScale,
  };
}

function spike(centre: number, levels: number, observations: number): Bump {
  const spread = levels / (levels + observations + 1);
  return {
    draw: (random) => (random.next() < spread ? random.next() : centre),
    logDensity: (unit) => Math.log(spread + (unit === centre ? (1 - spread) * levels : 0)),
  };
}

/** One bump for each value, as wide as the larger gap to a neighbour; flat where the parameter was not used. */
function bumpsAlong({ ordered, levels }: Dimension, units: readonly number[]): Bump[] {
  const used = range(units.length).filter((at) => !Number.isNaN(units[at]));
  const bumps = units.map(() => FLAT);
  const narrowest = Math.max(1 / Math.min(100, used.length + 2), 0.5 / levels);
  used
    .sort((a, b) => units[a] - units[b])
    .forEach((at, rank) => {
      const gaps = [used[rank - 1] ?? at, used[rank + 1] ?? at].map((other) => Math.abs(units[other] - units[at]));
      const width = clamp(Math.max(...gaps), narrowest, 1);
      bumps[at] = ordered ? bell(units[at], width) : spike(units[at], levels, used.length);
    });
  return bumps;
}

/** A mixture with one component for each point, and a flat one. */
function parzen(dimensions: readonly Dimension[], points: readonly Float64Array[]): Bump[][] {
  const columns = dimensions.map((dimension, axis) => {
    const units = points.map((point) => point[axis]);
    return bumpsAlong(dimension, units);
  });
  return [...points.map((_, at) => columns.map((column) => column[at])), dimensions.map(() => FLAT)];
}

function logDensity(mixture: readonly Bump[][], point: Float64Array): number {
  const logs = mixture.map((bumps) =>
    bumps.reduce((total, bump, axis) => (Number.isNaN(point[axis]) ? total : total + bump.logDensity(point[axis])), 0),
  );
  const peak = Math.max(...logs);
  return peak + Math.log(sum(logs.map((each) => Math.exp(each - peak))) / logs.length);
}

function suggest(context: SamplerContext, initialTrials: number): Suggestion | undefined {
  const { space, random, finished, pending, isNew } = context;
  const points = observationsOf(context)
    .sort((a, b) => a.loss - b.loss)
    .map(({ point }) => point);
  if (finished.length < initialTrials || points.length < 2) return suggestAtRandom(context);
  const goodCount = Math.min(MOST_GOOD, Math.ceil(points.length / 10));
  // Failed and running trials count as poor, which steers the search away from both.
  const unscored = [...finished.filter(({ state }) => state === 'failed'), ...pending];
  const others = [...points.slice(goodCount), ...unscored.map(({ params }) => space.encode(params))];
  const stride = Math.ceil(others.length / MOST_POOR);
  const good = parzen(space.dimensions, points.slice(0, goodCount));
  const thinned = others.filter((_, at) => at % stride === 0);
  const poor = parzen(space.dimensions, thinned);
  const candidates = range(CANDIDATES)
    .map(() => space.decode(good[random.nextInteger(good.length)].map((bump) => bump.draw(random))))
    .filter(isNew)
    .map((params) => {
      const point = space.encode(params);
      return { params, merit: logDensity(good, point) - logDensity(poor, point) };
    })
    .sort((a, b) => b.merit - a.merit);
  return candidates.length ? { params: candidates[0].params } : suggestAtRandom(context);
}

/** The multivariate tree-structured Parzen estimator: tries where good trials are dense and poor ones are not. */
export function tpeSampler(options: { initialTrials?: number } = {}): Sampler {
  refuseUnknownOptions('tpeSampler', options, ['initialTrials']);
  const initialTrials = requireInteger('initialTrials', options.initialTrials ?? 10, 2);
  return { name: 'tpe', learns: true, suggest: (context) => suggest(context, initialTrials) };
}
