import { factoryOf } from '../../config/configurable.js';
import { BatchNormalization } from './batch.js';
import { GroupNormalization, LayerNormalization, RMSNormalization, UnitNormalization } from './per-example.js';
import { SpectralNormalization } from './spectral.js';

export {
  BatchNormalization,
  GroupNormalization,
  LayerNormalization,
  RMSNormalization,
  SpectralNormalization,
  UnitNormalization,
};
export const batchNormalization = factoryOf(BatchNormalization);
export const layerNormalization = factoryOf(LayerNormalization);
export const groupNormalization = factoryOf(GroupNormalization);
export const rmsNormalization = factoryOf(RMSNormalization);
export const unitNormalization = factoryOf(UnitNormalization);
export const spectralNormalization = factoryOf(SpectralNormalization);
