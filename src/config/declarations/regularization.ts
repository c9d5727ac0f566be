import { declareLayer } from '../declaration.js';
import { field } from '../fields.js';
import { DATA_FORMAT_KEYS } from './layer-keys.js';

const RATE_KEYS = { rate: field.fraction(), seed: field.integer(null) };
const SHAPED_KEYS = { ...RATE_KEYS, noise_shape: field.shape(null) };
const RANDOM = { callArgs: ['training'] };
const SPATIAL = { ...RANDOM, neverWritten: ['trainable', 'activity_regularizer', 'autocast'] };

export const DROPOUT = declareLayer('Dropout', SHAPED_KEYS, RANDOM);
export const ALPHA_DROPOUT = declareLayer('AlphaDropout', SHAPED_KEYS, RANDOM);
export const GAUSSIAN_DROPOUT = declareLayer('GaussianDropout', RATE_KEYS, RANDOM);
export const GAUSSIAN_NOISE = declareLayer(
  'GaussianNoise',
  { stddev: field.nonNegative(), seed: field.integer(null) },
  RANDOM,
);
export const SPATIAL_DROPOUT_1D = declareLayer('SpatialDropout1D', RATE_KEYS, SPATIAL);
export const SPATIAL_DROPOUT_2D = declareLayer('SpatialDropout2D', { ...RATE_KEYS, ...DATA_FORMAT_KEYS }, SPATIAL);
export const SPATIAL_DROPOUT_3D = declareLayer('SpatialDropout3D', { ...RATE_KEYS, ...DATA_FORMAT_KEYS }, SPATIAL);

export const ACTIVITY_REGULARIZATION = declareLayer(
  'ActivityRegularization',
  { l1: field.nonNegative(0), l2: field.nonNegative(0) },
  { neverWritten: ['activity_regularizer'] },
);
