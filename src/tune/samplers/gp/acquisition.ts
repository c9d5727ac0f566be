import { range } from '../../../common/statistics.js';
import { logExpectedGain, logNormalDensity, logNormalShare } from '../normal.js';
import type { Observation } from '../sampler.js';
import { fitHyperparameters, type Hyperparameters } from './evidence.js';
import { Posterior } from './posterior.js';
import { warp, withoutCliff } from './warp.js';

/** How much a point is worth trying, as a logarithm. With `gradient`, adds its gradient to that. */
export type Merit = (point: Float64Array, gradient?: Float64Array) => number;

/** Caps on the points that fix the hyperparameters and that inform the predictions, which bound a suggestion's cost. */
const MOST_FITTED = 64;
const MOST_SEEN = 160;
const MOST_PENDING = 64;
/** The power of the chance of success: unexplored ground always looks promising, and failures never explore it. */
const CAUTION = 3;

/** Of a list that is best first: the best, and an even selection from the rest. */
function thin<Item>(items: readonly Item[], most: number): readonly Item[] {
  if (items.length <= most) return items;
  const head = Math.floor(most / 3);
  const spacing = (items.length - 1 - head) / (most - 1 - head);
  return range(most).map((at) => items[at < head ? at : Math.round(head + (at - head) * spacing)]);
}

interface Lesson {
  hyperparameters: Hyperparameters;
  points: Float64Array[];
  /** The losses, scaled from 0 to 1 and warped. */
  targets: Float64Array;
  posterior: Posterior;
}

function learn(ordered: readonly boolean[], observations: readonly Observation[]): Lesson {
  // Halved, so that the span of two huge losses is finite.
  const least = observations[0].loss / 2;
  const span = observations[observations.length - 1].loss / 2 - least;
  const unitOf = ({ loss }: Observation): number => (loss / 2 - least) / span;
  const fitted = thin(observations, MOST_FITTED);
  const hyperparameters = fitHyperparameters(
    ordered,
    fitted.map(({ point }) => point),
    fitted.map(unitOf),
  );
  const seen = thin(observations, MOST_SEEN);
  const points = seen.map(({ point }) => point);
  const targets = Float64Array.from(seen, (observation) => warp(unitOf(observation), hyperparameters.bend));
  return { hyperparameters, points, targets, posterior: new Posterior(hyperparameters, points, targets) };
}

/**
 * The expected improvement on the best so far, beyond `margin`. `observations` are best first, and not all equal.
 * Points in `unscored` are taken to have turned out as expected, but no better than the best, so that trials
 * side by side spread out.
 */
export function expectedImprovement(
  ordered: readonly boolean[],
  observations: readonly Observation[],
  unscored: readonly Float64Array[],
  margin: number,
): Merit {
  const losses = withoutCliff(observations.map(({ loss }) => loss));
  const tamed = observations.map(({ point }, at) => ({ point, loss: losses[at] }));
  const { hyperparameters, points, targets, posterior: plain } = learn(ordered, tamed);
  // With noise the lowest loss is partly luck, so the bar is the lowest that the model believes.
  const bar = Math.min(...points.slice(0, 20).map((point) => plain.at(point).mean));
  const assumed = unscored.slice(-MOST_PENDING);
  const guesses = assumed.map((point) => Math.max(bar, plain.at(point).mean));
  const posterior = assumed.length
    ? new Posterior(hyperparameters, [...points, ...assumed], Float64Array.of(...targets, ...guesses), {
        exactFrom: points.length,
        scale: plain,
      })
    : plain;
  return (point, gradient) => {
    const belief = posterior.at(point);
    const z = (bar - margin - belief.mean) / belief.deviation;
    const gain = logExpectedGain(z);
    if (gradient) {
      const byMean = -Math.exp(logNormalShare(z) - gain) / belief.deviation;
      posterior.addGradient(belief, byMean, Math.exp(logNormalDensity(z) - gain) / belief.deviation, gradient);
    }
    return gain + Math.log(belief.deviation);
  };
}

/** The chance that a trial does not fail. Failures that strike at random look like noise, and change little. */
export function chanceOfSuccess(
  ordered: readonly boolean[],
  succeeded: readonly Float64Array[],
  failed: readonly Float64Array[],
): Merit {
  const labelled = [...succeeded.map((point) => ({ point, loss: 0 })), ...failed.map((point) => ({ point, loss: 1 }))];
  const { posterior } = learn(ordered, labelled);
  return (point, gradient) => {
    const belief = posterior.at(point);
    const spread = Math.hypot(belief.deviation, posterior.noise);
    const z = (0.5 - belief.mean) / spread;
    const chance = logNormalShare(z);
    if (gradient) {
      const byMean = -Math.exp(logNormalDensity(z) - chance) / spread;
      posterior.addGradient(belief, CAUTION * byMean, (CAUTION * byMean * z * belief.deviation) / spread, gradient);
    }
    return CAUTION * chance;
  };
}
