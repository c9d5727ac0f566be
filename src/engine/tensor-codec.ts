import * as tf from '../backend/tf.js';
import { encodeValue } from '../config/encode.js';
import type { CodecExtension } from '../config/extensions.js';
import type { Json } from '../config/json.js';
import { ArrayConstant, TensorReference } from '../config/tagged.js';
import { tensorFromConstant } from './convert.js';
import { isTensor } from './nested.js';
import { isSymbolic } from './specs.js';

/** Teaches the codec real and symbolic tensors. */
export const tensorCodec: CodecExtension = {
  encode(value): Json | undefined {
    if (isTensor(value)) return encodeValue(new ArrayConstant(value.arraySync() as Json, value.dtype));
    if (!isSymbolic(value)) return undefined;
    return encodeValue(
      new TensorReference(value.shape, value.dtype, [value.sourceLayer.name, value.nodeIndex, value.tensorIndex]),
    );
  },
  makeTensor: tensorFromConstant,
  lambdaScope: { tf },
};
