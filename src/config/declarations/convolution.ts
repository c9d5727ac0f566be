import { type Declaration, declareLayer } from '../declaration.js';
import { type Fields, field } from '../fields.js';
import { ACTIVATION_KEYS, BIAS_KEYS, inRank, KERNEL_KEYS, LORA_KEYS, WINDOW_KEYS, weightKeys } from './layer-keys.js';

const SHARED_KEYS = { ...WINDOW_KEYS, ...ACTIVATION_KEYS, ...BIAS_KEYS };
const FILTER_KEYS = { filters: field.size(), ...SHARED_KEYS };
const CONV_KEYS = { ...FILTER_KEYS, groups: field.size(1), ...KERNEL_KEYS, ...LORA_KEYS };
const CAUSAL_KEYS = { ...CONV_KEYS, padding: field.choice(['valid', 'same', 'causal'], 'valid') };
const TRANSPOSED_KEYS = { ...FILTER_KEYS, output_padding: field.sparse(field.integers(null)), ...KERNEL_KEYS };
const DEPTHWISE_KEYS = {
  ...SHARED_KEYS,
  depth_multiplier: field.size(1),
  ...weightKeys('depthwise', 'glorot_uniform'),
};
const SEPARABLE_KEYS = { ...FILTER_KEYS, ...DEPTHWISE_KEYS, ...weightKeys('pointwise', 'glorot_uniform') };

function declareConv<Keys extends Fields>(name: string, rank: number, keys: Keys): Declaration<Keys> {
  const kernels = 'pointwise_initializer' in keys ? ['depthwise_kernel', 'pointwise_kernel'] : ['kernel'];
  return declareLayer(name, inRank(rank, keys), {
    aliases: name.startsWith('Depthwise') ? [] : [name.replace('Conv', 'Convolution')],
    weights: (config) => [...kernels, !!config.use_bias && 'bias'],
  });
}

export const CONV_1D = declareConv('Conv1D', 1, CAUSAL_KEYS);
export const CONV_2D = declareConv('Conv2D', 2, CONV_KEYS);
export const CONV_3D = declareConv('Conv3D', 3, CONV_KEYS);
export const CONV_1D_TRANSPOSE = declareConv('Conv1DTranspose', 1, TRANSPOSED_KEYS);
export const CONV_2D_TRANSPOSE = declareConv('Conv2DTranspose', 2, TRANSPOSED_KEYS);
export const CONV_3D_TRANSPOSE = declareConv('Conv3DTranspose', 3, TRANSPOSED_KEYS);
export const DEPTHWISE_CONV_1D = declareConv('DepthwiseConv1D', 1, DEPTHWISE_KEYS);
export const DEPTHWISE_CONV_2D = declareConv('DepthwiseConv2D', 2, DEPTHWISE_KEYS);
export const SEPARABLE_CONV_1D = declareConv('SeparableConv1D', 1, SEPARABLE_KEYS);
export const SEPARABLE_CONV_2D = declareConv('SeparableConv2D', 2, SEPARABLE_KEYS);
