import { declareFunction } from '../declaration.js';

export const ACTIVATION_NAMES = [
  'celu',
  'elu',
  'exponential',
  'gelu',
  'glu',
  'hard_shrink',
  'hard_sigmoid',
  'hard_silu',
  'hard_tanh',
  'leaky_relu',
  'legacy_hard_sigmoid',
  'linear',
  'log_sigmoid',
  'log_softmax',
  'mish',
  'relu',
  'relu6',
  'selu',
  'sigmoid',
  'silu',
  'soft_shrink',
  'softmax',
  'softplus',
  'softsign',
  'sparse_plus',
  'sparse_sigmoid',
  'sparsemax',
  'squareplus',
  'tanh',
  'tanh_shrink',
  'threshold',
] as const;

const ALIASES: Readonly<Record<string, string[]>> = { silu: ['swish'], hard_silu: ['hard_swish'] };

export const ACTIVATIONS = ACTIVATION_NAMES.map((name) =>
  declareFunction('activation', name, { aliases: ALIASES[name] }),
);
