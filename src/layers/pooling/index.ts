import { factoryOf } from '../../config/configurable.js';
import {
  AdaptiveAveragePooling1D,
  AdaptiveAveragePooling2D,
  AdaptiveAveragePooling3D,
  AdaptiveMaxPooling1D,
  AdaptiveMaxPooling2D,
  AdaptiveMaxPooling3D,
} from './adaptive.js';
import {
  GlobalAveragePooling1D,
  GlobalAveragePooling2D,
  GlobalAveragePooling3D,
  GlobalMaxPooling1D,
  GlobalMaxPooling2D,
  GlobalMaxPooling3D,
} from './global.js';
import {
  AveragePooling1D,
  AveragePooling2D,
  AveragePooling3D,
  MaxPooling1D,
  MaxPooling2D,
  MaxPooling3D,
} from './local.js';

export {
  AdaptiveAveragePooling1D,
  AdaptiveAveragePooling2D,
  AdaptiveAveragePooling3D,
  AdaptiveMaxPooling1D,
  AdaptiveMaxPooling2D,
  AdaptiveMaxPooling3D,
  AveragePooling1D,
  AveragePooling2D,
  AveragePooling3D,
  GlobalAveragePooling1D,
  GlobalAveragePooling2D,
  GlobalAveragePooling3D,
  GlobalMaxPooling1D,
  GlobalMaxPooling2D,
  GlobalMaxPooling3D,
  MaxPooling1D,
  MaxPooling2D,
  MaxPooling3D,
};
export const adaptiveMaxPooling1d = factoryOf(AdaptiveMaxPooling1D);
export const adaptiveMaxPooling2d = factoryOf(AdaptiveMaxPooling2D);
export const adaptiveMaxPooling3d = factoryOf(AdaptiveMaxPooling3D);
export const adaptiveAveragePooling1d = factoryOf(AdaptiveAveragePooling1D);
export const adaptiveAveragePooling2d = factoryOf(AdaptiveAveragePooling2D);
export const adaptiveAveragePooling3d = factoryOf(AdaptiveAveragePooling3D);
export const globalMaxPooling1d = factoryOf(GlobalMaxPooling1D);
export const globalMaxPooling2d = factoryOf(GlobalMaxPooling2D);
export const globalMaxPooling3d = factoryOf(GlobalMaxPooling3D);
export const globalAveragePooling1d = factoryOf(GlobalAveragePooling1D);
export const globalAveragePooling2d = factoryOf(GlobalAveragePooling2D);
export const globalAveragePooling3d = factoryOf(GlobalAveragePooling3D);
export const maxPooling1d = factoryOf(MaxPooling1D);
export const maxPooling2d = factoryOf(MaxPooling2D);
export const maxPooling3d = factoryOf(MaxPooling3D);
export const averagePooling1d = factoryOf(AveragePooling1D);
export const averagePooling2d = factoryOf(AveragePooling2D);
export const averagePooling3d = factoryOf(AveragePooling3D);
// Other spellings, as TensorFlow.js and Keras have them.
export {
  averagePooling1d as avgPool1d,
  averagePooling1d as avgPooling1d,
  averagePooling2d as avgPool2d,
  averagePooling2d as avgPooling2d,
  averagePooling3d as avgPool3d,
  averagePooling3d as avgPooling3d,
  globalAveragePooling1d as globalAvgPool1d,
  globalAveragePooling2d as globalAvgPool2d,
  globalAveragePooling3d as globalAvgPool3d,
  globalMaxPooling1d as globalMaxPool1d,
  globalMaxPooling2d as globalMaxPool2d,
  globalMaxPooling3d as globalMaxPool3d,
  maxPooling1d as maxPool1d,
  maxPooling2d as maxPool2d,
  maxPooling3d as maxPool3d,
};
