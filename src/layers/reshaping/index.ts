import { factoryOf } from '../../config/configurable.js';
import { Cropping1D, Cropping2D, Cropping3D, ZeroPadding1D, ZeroPadding2D, ZeroPadding3D } from './margins.js';
import { Flatten, Permute, RepeatVector, Reshape } from './rearranging.js';
import { UpSampling1D, UpSampling2D, UpSampling3D } from './up-sampling.js';

export {
  Cropping1D,
  Cropping2D,
  Cropping3D,
  Flatten,
  Permute,
  RepeatVector,
  Reshape,
  UpSampling1D,
  UpSampling2D,
  UpSampling3D,
  ZeroPadding1D,
  ZeroPadding2D,
  ZeroPadding3D,
};
export const cropping1d = factoryOf(Cropping1D);
export const cropping2d = factoryOf(Cropping2D);
export const cropping3d = factoryOf(Cropping3D);
export const zeroPadding1d = factoryOf(ZeroPadding1D);
export const zeroPadding2d = factoryOf(ZeroPadding2D);
export const zeroPadding3d = factoryOf(ZeroPadding3D);
export const flatten = factoryOf(Flatten);
export const reshape = factoryOf(Reshape);
export const permute = factoryOf(Permute);
export const repeatVector = factoryOf(RepeatVector);
export const upSampling1d = factoryOf(UpSampling1D);
export const upSampling2d = factoryOf(UpSampling2D);
export const upSampling3d = factoryOf(UpSampling3D);
// TensorFlow.js spells it so.
export { cropping2d as cropping2D };
