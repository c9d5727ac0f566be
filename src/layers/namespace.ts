// The public `layers`: each class, and the function that makes one as in tfjs.
import { factoryOf } from '../config/configurable.js';
import { InputLayer, input } from '../engine/input-layer.js';
import { Layer } from '../engine/layer.js';

export * from './core/index.js';
export * from './preprocessing/index.js';
export { InputLayer, input, Layer };
export const inputLayer = factoryOf(InputLayer);
