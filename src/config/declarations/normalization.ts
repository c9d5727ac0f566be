import { declareLayer } from '../declaration.js';
import { field } from '../fields.js';
import type { JsonObject } from '../json.js';
import type { KerasObjectConfig } from '../object-config.js';
import { weightKeys } from './layer-keys.js';

const AFFINE_KEYS = {
  epsilon: field.nonNegative(0.001),
  center: field.boolean(true),
  scale: field.boolean(true),
  ...weightKeys('beta', 'zeros'),
  ...weightKeys('gamma', 'ones'),
};

const affineWeights = (config: JsonObject): (string | false)[] => [
  !!config.scale && 'gamma',
  !!config.center && 'beta',
];

export const BATCH_NORMALIZATION = declareLayer(
  'BatchNormalization',
  {
    axis: field.integer(-1),
    momentum: field.fraction(0.99),
    ...AFFINE_KEYS,
    moving_mean_initializer: field.initializer('zeros'),
    moving_variance_initializer: field.initializer('ones'),
    synchronized: field.boolean(false),
    renorm: field.sparse(field.boolean(false)),
    renorm_clipping: field.sparse(
      field.dict<{ rmin?: number | null; rmax?: number | null; dmax?: number | null }>()(null),
    ),
    renorm_momentum: field.sparse(field.fraction(0.99)),
  },
  {
    callArgs: ['training', 'mask'],
    weights: affineWeights,
    state: (config) => [
      'moving_mean',
      'moving_variance',
      ...(config.renorm ? ['moving_stddev', 'renorm_mean', 'renorm_stddev'] : []),
    ],
  },
);

export const LAYER_NORMALIZATION = declareLayer(
  'LayerNormalization',
  { axis: field.integers(-1), ...AFFINE_KEYS, rms_scaling: field.boolean(false) },
  { weights: (config) => (config.rms_scaling ? ['gamma'] : affineWeights(config)) },
);

export const GROUP_NORMALIZATION = declareLayer(
  'GroupNormalization',
  { groups: field.integer(32), axis: field.integer(-1), ...AFFINE_KEYS },
  { weights: affineWeights },
);

export const RMS_NORMALIZATION = declareLayer(
  'RMSNormalization',
  { axis: field.integers(-1), epsilon: field.nonNegative(1e-6) },
  { inputArg: 'x', weights: () => ['scale'] },
);

export const UNIT_NORMALIZATION = declareLayer('UnitNormalization', { axis: field.integers(-1) });

export const SPECTRAL_NORMALIZATION = declareLayer(
  'SpectralNormalization',
  { layer: field.layer(), power_iterations: field.size(1) },
  {
    callArgs: ['training'],
    // Keras stores the wrapped layer's kernel twice: here, and with that layer.
    weights: () => ['kernel'],
    state: () => ['vector_u'],
    sublayers: (config) => ({ layer: config.layer as KerasObjectConfig }),
  },
);
