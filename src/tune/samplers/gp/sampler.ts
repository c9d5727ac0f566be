import { requireInteger } from '../../../common/arguments.js';
import { RandomStream } from '../../../common/random.js';
import { clamp, sum } from '../../../common/statistics.js';
import { refuseUnknownOptions } from '../../../common/values.js';
import type { Params } from '../../space/parameters.js';
import type { Suggestion } from '../../study/records.js';
import { observationsOf, type Sampler, type SamplerContext, suggestAtRandom } from '../sampler.js';
import { chanceOfSuccess, expectedImprovement, type Merit } from './acquisition.js';
import { filled, maximize } from './maximize.js';

/** The opening keeps to this much of each long range: a point near a wall says little about the inside. */
const OPENING_SPAN = 0.7;
/** Every third trial looks only for gains above this share of the losses' range, so that polishing cannot take all. */
const BOLD_MARGIN = 0.05;
const LEADERS = 5;

/** A Latin hypercube: along each axis, the first `size` trials fall one in each of `size` slices. */
function openingPoint({ space, seed, number, random }: SamplerContext, size: number): Params {
  const plan = new RandomStream(seed);
  const point = space.dimensions.map(({ levels, ordered }) => {
    const unit = (plan.permutation(size)[number] + random.next()) / size;
    return ordered && levels > size ? 0.5 + OPENING_SPAN * (unit - 0.5) : unit;
  });
  return space.decode(point);
}

/** Undefined while the trials give nothing to learn from. */
function likeliestImprovement(context: SamplerContext): Params | undefined {
  const { space, number, finished, pending } = context;
  const observations = observationsOf(context)
    .map(({ point, loss }) => ({ point: filled(space, point), loss }))
    .sort((a, b) => a.loss - b.loss);
  if (observations.length < 3 || observations[0].loss === observations.at(-1)?.loss) return undefined;
  const pointOf = ({ params }: Suggestion): Float64Array => filled(space, space.encode(params));
  const ordered = space.dimensions.map((dimension) => dimension.ordered);
  const points = observations.map(({ point }) => point);
  const failed = finished.filter(({ state }) => state === 'failed').map(pointOf);
  const margin = number % 3 ? 0 : BOLD_MARGIN;
  const factors = [expectedImprovement(ordered, observations, [...failed, ...pending.map(pointOf)], margin)];
  if (failed.length) factors.push(chanceOfSuccess(ordered, points, failed));
  const merit: Merit = (point, gradient) => sum(factors.map((factor) => factor(point, gradient)));
  return maximize(context, merit, points.slice(0, LEADERS));
}

/** Bayesian optimization with a Gaussian process, which is the default. It opens with 6 to 10 spread-out trials. */
export function gpSampler(options: { initialTrials?: number } = {}): Sampler {
  refuseUnknownOptions('gpSampler', options, ['initialTrials']);
  const { initialTrials } = options;
  if (initialTrials !== undefined) requireInteger('initialTrials', initialTrials, 2);
  return {
    name: 'gp',
    learns: true,
    suggest: (context) => {
      const opening = initialTrials ?? clamp(context.space.dimensions.length + 4, 6, 10);
      const params = context.number < opening ? openingPoint(context, opening) : likeliestImprovement(context);
      return params && context.isNew(params) ? { params } : suggestAtRandom(context);
    },
  };
}
