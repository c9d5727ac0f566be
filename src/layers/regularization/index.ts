import { factoryOf } from '../../config/configurable.js';
import { ActivityRegularization } from './activity.js';
import {
  AlphaDropout,
  Dropout,
  GaussianDropout,
  GaussianNoise,
  SpatialDropout1D,
  SpatialDropout2D,
  SpatialDropout3D,
} from './noise.js';

export {
  ActivityRegularization,
  AlphaDropout,
  Dropout,
  GaussianDropout,
  GaussianNoise,
  SpatialDropout1D,
  SpatialDropout2D,
  SpatialDropout3D,
};
export const activityRegularization = factoryOf(ActivityRegularization);
export const dropout = factoryOf(Dropout);
export const spatialDropout1d = factoryOf(SpatialDropout1D);
export const spatialDropout2d = factoryOf(SpatialDropout2D);
export const spatialDropout3d = factoryOf(SpatialDropout3D);
export const alphaDropout = factoryOf(AlphaDropout);
export const gaussianDropout = factoryOf(GaussianDropout);
export const gaussianNoise = factoryOf(GaussianNoise);
