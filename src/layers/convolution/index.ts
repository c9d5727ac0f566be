import { factoryOf } from '../../config/configurable.js';
import { Conv1D, Conv2D, Conv3D } from './conv.js';
import { DepthwiseConv1D, DepthwiseConv2D, SeparableConv1D, SeparableConv2D } from './depthwise.js';
import { Conv1DTranspose, Conv2DTranspose, Conv3DTranspose } from './transposed.js';

export {
  Conv1D,
  Conv1DTranspose,
  Conv2D,
  Conv2DTranspose,
  Conv3D,
  Conv3DTranspose,
  DepthwiseConv1D,
  DepthwiseConv2D,
  SeparableConv1D,
  SeparableConv2D,
};
export const conv1d = factoryOf(Conv1D);
export const conv2d = factoryOf(Conv2D);
export const conv3d = factoryOf(Conv3D);
export const depthwiseConv1d = factoryOf(DepthwiseConv1D);
export const depthwiseConv2d = factoryOf(DepthwiseConv2D);
export const separableConv1d = factoryOf(SeparableConv1D);
export const separableConv2d = factoryOf(SeparableConv2D);
export const conv1dTranspose = factoryOf(Conv1DTranspose);
export const conv2dTranspose = factoryOf(Conv2DTranspose);
export const conv3dTranspose = factoryOf(Conv3DTranspose);
