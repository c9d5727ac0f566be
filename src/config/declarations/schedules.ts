import { declareClass } from '../declaration.js';
import { field } from '../fields.js';

const INITIAL = { initial_learning_rate: field.number() };
const DECAY = { ...INITIAL, decay_steps: field.nonNegative() };
const RATED_DECAY = { ...DECAY, decay_rate: field.number(), staircase: field.boolean(false) };

export const EXPONENTIAL_DECAY = declareClass('schedule', 'ExponentialDecay', {
  ...RATED_DECAY,
  name: field.orNull(field.string('ExponentialDecay')),
});
export const INVERSE_TIME_DECAY = declareClass('schedule', 'InverseTimeDecay', {
  ...RATED_DECAY,
  name: field.orNull(field.string('InverseTimeDecay')),
});
export const PIECEWISE_CONSTANT_DECAY = declareClass('schedule', 'PiecewiseConstantDecay', {
  boundaries: field.list<number>()(),
  values: field.list<number>()(),
  name: field.orNull(field.string('PiecewiseConstant')),
});
export const POLYNOMIAL_DECAY = declareClass('schedule', 'PolynomialDecay', {
  ...DECAY,
  end_learning_rate: field.number(0.0001),
  power: field.number(1),
  cycle: field.boolean(false),
  name: field.orNull(field.string('PolynomialDecay')),
});
export const COSINE_DECAY = declareClass('schedule', 'CosineDecay', {
  ...DECAY,
  alpha: field.number(0),
  name: field.orNull(field.string('CosineDecay')),
  warmup_target: field.number(null),
  warmup_steps: field.nonNegative(0),
});
export const COSINE_DECAY_RESTARTS = declareClass('schedule', 'CosineDecayRestarts', {
  ...INITIAL,
  first_decay_steps: field.nonNegative(),
  t_mul: field.nonNegative(2),
  m_mul: field.number(1),
  alpha: field.number(0),
  name: field.orNull(field.string('SGDRDecay')),
});
