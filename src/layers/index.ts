import { registerBuiltInClasses } from '../config/built-ins.js';
import { extendCodec } from '../config/extensions.js';
import { tensorCodec } from '../engine/tensor-codec.js';
import { exposeOptions } from './base/option-properties.js';
import './activations/index.js';
import './applications/index.js';
import './constraints/index.js';
import './initializers/index.js';
import * as layers from './namespace.js';
import './ops/index.js';
import { ConvLSTMCell } from './recurrent/cells.js';
import './regularizers/index.js';

registerBuiltInClasses({ ...layers, ConvLSTMCell });
exposeOptions(Object.values(layers));
extendCodec(tensorCodec);

export { layers };
