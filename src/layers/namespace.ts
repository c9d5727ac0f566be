// The public `layers`: each class, and the function that makes one as in tfjs.
import { factoryOf } from '../config/configurable.js';
import { InputLayer, input } from '../engine/input-layer.js';
import { Layer } from '../engine/layer.js';

export * from './activation-layers/index.js';
export * from './attention/index.js';
export * from './convolution/index.js';
export * from './core/index.js';
export * from './merging/index.js';
export * from './normalization/index.js';
export * from './pooling/index.js';
export * from './preprocessing/index.js';
export * from './recurrent/index.js';
export * from './regularization/index.js';
export * from './reshaping/index.js';
export * from './wrappers/index.js';
export { InputLayer, input, Layer };
export const inputLayer = factoryOf(InputLayer);
