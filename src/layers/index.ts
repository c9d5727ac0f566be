import { registerBuiltInClasses } from '../config/built-ins.js';
import { extendCodec } from '../config/extensions.js';
import { tensorCodec } from '../engine/tensor-codec.js';
import './activations/index.js';
import './constraints/index.js';
import './initializers/index.js';
import * as layers from './namespace.js';
import './ops/index.js';
import './regularizers/index.js';

registerBuiltInClasses(layers);
extendCodec(tensorCodec);

export { layers };
