// The public `schedules` namespace.
import { KerasmithError } from '../../common/errors.js';
import { Configurable } from '../../config/configurable.js';
import type { Declaration } from '../../config/declaration.js';
import * as declared from '../../config/declarations/schedules.js';
import type { GivenOptions, HeldOptions } from '../../config/option-types.js';
import type { ObjectKind } from '../../registry/kinds.js';
import { registerNamed } from '../functions.js';

/** The base of learning rates that change with the optimizer's step. */
export abstract class LearningRateSchedule<Description = object> extends Configurable<Description> {
  static override readonly kind: ObjectKind = 'schedule';

  /** The learning rate at a step, counted from 0. */
  abstract call(step: number): number;
}

type Schedule<Description> = LearningRateSchedule<Description> & { call(step: number): number };

function faultOf(options: {
  decaySteps?: number;
  firstDecaySteps?: number;
  boundaries?: number[];
  values?: number[];
}): string | undefined {
  const { decaySteps, firstDecaySteps, boundaries, values = [] } = options;
  if ((decaySteps ?? firstDecaySteps) === 0) return 'must decay over more than 0 steps';
  if (boundaries && values.length !== boundaries.length + 1) return 'needs one more value than it has boundaries';
  return [...(boundaries ?? []), ...values].every(Number.isFinite) ? undefined : 'takes only numbers';
}

function define<Description extends Declaration>(
  declaration: Description,
  rateAt: (step: number, options: HeldOptions<Description>) => number,
): [
  new (options: GivenOptions<Description>) => Schedule<Description>,
  (options: GivenOptions<Description>) => Schedule<Description>,
] {
  class BuiltIn extends LearningRateSchedule<Description> {
    static override readonly declaration: Declaration = declaration;

    constructor(options: GivenOptions<Description>) {
      super(options);
      const fault = faultOf(this.options);
      if (fault) throw new KerasmithError('INVALID_ARGUMENT', `${declaration.name} ${fault}`);
    }

    override call(step: number): number {
      return rateAt(step, this.options);
    }
  }
  return [registerNamed(declaration, BuiltIn), (options) => new BuiltIn(options)];
}

function periods(step: number, { decaySteps, staircase }: { decaySteps: number; staircase: boolean }): number {
  return staircase ? Math.floor(step / decaySteps) : step / decaySteps;
}

/** Falls from 1 to 0 as `fraction` goes from 0 to 1. */
const halfCosine = (fraction: number): number => (1 + Math.cos(Math.PI * fraction)) / 2;

export const [ExponentialDecay, exponentialDecay] = define(
  declared.EXPONENTIAL_DECAY,
  (step, options) => options.initialLearningRate * options.decayRate ** periods(step, options),
);

export const [InverseTimeDecay, inverseTimeDecay] = define(
  declared.INVERSE_TIME_DECAY,
  (step, options) => options.initialLearningRate / (1 + options.decayRate * periods(step, options)),
);

export const [PiecewiseConstantDecay, piecewiseConstantDecay] = define(
  declared.PIECEWISE_CONSTANT_DECAY,
  (step, { boundaries, values }) => values[boundaries.filter((boundary) => step > boundary).length],
);

export const [PolynomialDecay, polynomialDecay] = define(
  declared.POLYNOMIAL_DECAY,
  (step, { initialLearningRate, endLearningRate, decaySteps, power, cycle }) => {
    const span = cycle ? decaySteps * Math.max(1, Math.ceil(step / decaySteps)) : decaySteps;
    return endLearningRate + (initialLearningRate - endLearningRate) * (1 - Math.min(step / span, 1)) ** power;
  },
);

export const [CosineDecay, cosineDecay] = define(
  declared.COSINE_DECAY,
  (step, { initialLearningRate, decaySteps, alpha, warmupTarget, warmupSteps }) => {
    const [peak, warmup] = warmupTarget === null ? [initialLearningRate, 0] : [warmupTarget, warmupSteps];
    if (step < warmup) return initialLearningRate + ((peak - initialLearningRate) * step) / warmup;
    return peak * (alpha + (1 - alpha) * halfCosine(Math.min((step - warmup) / decaySteps, 1)));
  },
);

export const [CosineDecayRestarts, cosineDecayRestarts] = define(
  declared.COSINE_DECAY_RESTARTS,
  (step, { initialLearningRate, firstDecaySteps, tMul, mMul, alpha }) => {
    const elapsed = step / firstDecaySteps;
    // In float32, as in Keras, the quotient is whole on the very step of a restart.
    const log = (x: number): number => Math.fround(Math.log(x));
    const restarts = Math.floor(tMul === 1 ? elapsed : Math.fround(log(1 + elapsed * (tMul - 1)) / log(tMul)));
    const start = tMul === 1 ? restarts : (tMul ** restarts - 1) / (tMul - 1);
    return (
      initialLearningRate * (alpha + (1 - alpha) * mMul ** restarts * halfCosine((elapsed - start) / tMul ** restarts))
    );
  },
);
