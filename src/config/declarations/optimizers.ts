import { type Declaration, declareClass } from '../declaration.js';
import { type Fields, field, type Ref } from '../fields.js';

const learningRate = field.any<number | Ref<'schedule'>>('schedule');

/** What every optimizer takes. */
export const OPTIMIZER_KEYS = {
  name: field.string(null),
  learning_rate: learningRate(0.001),
  weight_decay: field.number(null),
  clipnorm: field.number(null),
  global_clipnorm: field.number(null),
  clipvalue: field.number(null),
  use_ema: field.boolean(false),
  ema_momentum: field.fraction(0.99),
  ema_overwrite_frequency: field.size(null),
  loss_scale_factor: field.number(null),
  gradient_accumulation_steps: field.sparse(field.size(null)),
};

function declareOptimizer<Keys extends Fields>(name: string, keys: Keys): Declaration<typeof OPTIMIZER_KEYS & Keys> {
  return declareClass('optimizer', name, { ...OPTIMIZER_KEYS, ...keys }, { aliases: [name.toLowerCase()] });
}

const EPSILON = { epsilon: field.nonNegative(1e-7) };
const MOMENTS = { beta_1: field.fraction(0.9), beta_2: field.fraction(0.999), ...EPSILON };
const ADAM_KEYS = { ...MOMENTS, amsgrad: field.boolean(false) };

export const SGD = declareOptimizer('SGD', {
  learning_rate: learningRate(0.01),
  momentum: field.fraction(0),
  nesterov: field.boolean(false),
});
export const RMSPROP = declareOptimizer('RMSprop', {
  rho: field.fraction(0.9),
  momentum: field.nonNegative(0),
  ...EPSILON,
  centered: field.boolean(false),
});
export const ADAM = declareOptimizer('Adam', ADAM_KEYS);
export const ADAMW = declareOptimizer('AdamW', { weight_decay: field.number(0.004), ...ADAM_KEYS });
export const ADADELTA = declareOptimizer('Adadelta', { rho: field.fraction(0.95), ...EPSILON });
export const ADAGRAD = declareOptimizer('Adagrad', { initial_accumulator_value: field.nonNegative(0.1), ...EPSILON });
export const ADAMAX = declareOptimizer('Adamax', MOMENTS);
export const NADAM = declareOptimizer('Nadam', MOMENTS);
export const LAMB = declareOptimizer('Lamb', MOMENTS);
export const LION = declareOptimizer('Lion', { beta_1: field.fraction(0.9), beta_2: field.fraction(0.99) });
export const FTRL = declareOptimizer('Ftrl', {
  learning_rate_power: field.number(-0.5),
  initial_accumulator_value: field.nonNegative(0.1),
  l1_regularization_strength: field.nonNegative(0),
  l2_regularization_strength: field.nonNegative(0),
  l2_shrinkage_regularization_strength: field.nonNegative(0),
  beta: field.number(0),
});
export const ADAFACTOR = declareOptimizer('Adafactor', {
  beta_2_decay: field.number(-0.8),
  epsilon_1: field.nonNegative(1e-30),
  epsilon_2: field.nonNegative(1e-3),
  clip_threshold: field.nonNegative(1),
  relative_step: field.boolean(true),
});

const ON_THE_INNER = 'set it on the inner optimizer';

// Earlier Keras 3 releases wrote the keys of every optimizer here too, at their defaults.
export const LOSS_SCALE_OPTIMIZER = declareClass('optimizer', 'LossScaleOptimizer', {
  name: OPTIMIZER_KEYS.name,
  inner_optimizer: field.any<Ref<'optimizer'>>('optimizer')(),
  initial_scale: field.nonNegative(2 ** 15),
  dynamic_growth_steps: field.size(2000),
  weight_decay: field.onlyDefault(field.sparse(OPTIMIZER_KEYS.weight_decay), ON_THE_INNER),
  clipnorm: field.onlyDefault(field.sparse(OPTIMIZER_KEYS.clipnorm), ON_THE_INNER),
  global_clipnorm: field.onlyDefault(field.sparse(OPTIMIZER_KEYS.global_clipnorm), ON_THE_INNER),
  clipvalue: field.onlyDefault(field.sparse(OPTIMIZER_KEYS.clipvalue), ON_THE_INNER),
  use_ema: field.onlyDefault(field.sparse(OPTIMIZER_KEYS.use_ema), ON_THE_INNER),
  ema_momentum: field.onlyDefault(field.sparse(OPTIMIZER_KEYS.ema_momentum), ON_THE_INNER),
  ema_overwrite_frequency: field.onlyDefault(field.sparse(OPTIMIZER_KEYS.ema_overwrite_frequency), ON_THE_INNER),
  loss_scale_factor: field.onlyDefault(field.sparse(OPTIMIZER_KEYS.loss_scale_factor), ON_THE_INNER),
  gradient_accumulation_steps: field.onlyDefault(OPTIMIZER_KEYS.gradient_accumulation_steps, ON_THE_INNER),
});
