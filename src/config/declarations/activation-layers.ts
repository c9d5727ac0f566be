import { declareLayer } from '../declaration.js';
import { field } from '../fields.js';
import { weightKeys } from './layer-keys.js';

export const ACTIVATION_LAYER = declareLayer('Activation', { activation: field.activation() });
export const ELU_LAYER = declareLayer('ELU', { alpha: field.number(1) });

export const LEAKY_RELU_LAYER = declareLayer('LeakyReLU', {
  negative_slope: field.nonNegative(0.3),
  /** The older name of `negative_slope`. It wins. */
  alpha: field.sparse(field.nonNegative(null)),
});

export const PRELU_LAYER = declareLayer(
  'PReLU',
  { ...weightKeys('alpha', 'zeros'), shared_axes: field.integers(null) },
  { weights: () => ['alpha'] },
);

export const RELU_LAYER = declareLayer('ReLU', {
  max_value: field.nonNegative(null),
  negative_slope: field.nonNegative(0),
  threshold: field.nonNegative(0),
});

export const SOFTMAX_LAYER = declareLayer('Softmax', { axis: field.integers(-1) }, { callArgs: ['mask'] });
