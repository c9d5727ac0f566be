import { declareLayer } from '../declaration.js';
import { field } from '../fields.js';
import type { JsonObject } from '../json.js';
import { quantizationModeOf } from '../quantization.js';
import { ACTIVATION_KEYS, BIAS_KEYS, KERNEL_KEYS, LORA_KEYS, QUANTIZATION_KEYS, weightKeys } from './layer-keys.js';

// Keras merges LoRA factors into the kernel when it saves, so they have no place in a layout.
const isInt8 = (config: JsonObject): boolean => quantizationModeOf(config.dtype) === 'int8';

export const DENSE = declareLayer(
  'Dense',
  { units: field.size(), ...ACTIVATION_KEYS, ...KERNEL_KEYS, ...BIAS_KEYS, ...LORA_KEYS, ...QUANTIZATION_KEYS },
  {
    callArgs: ['training'],
    weights: (config) => ['kernel', !!config.use_bias && 'bias'],
    state: (config) => [isInt8(config) && 'kernel_scale'],
  },
);

export const EINSUM_DENSE = declareLayer(
  'EinsumDense',
  {
    equation: field.string(),
    output_shape: field.any<number | (number | null)[]>()(),
    ...ACTIVATION_KEYS,
    bias_axes: field.string(null),
    ...KERNEL_KEYS,
    ...weightKeys('bias', 'zeros'),
    ...LORA_KEYS,
    gptq_unpacked_column_size: field.onlyDefault(field.sparse(field.count(null)), 'GPTQ quantization is not supported'),
    ...QUANTIZATION_KEYS,
  },
  {
    callArgs: ['training'],
    weights: (config) => ['kernel', config.bias_axes !== null && 'bias'],
    state: (config) => [isInt8(config) && 'kernel_scale'],
  },
);

const EMBEDDING_KEYS = {
  input_dim: field.size(),
  output_dim: field.size(),
  ...weightKeys('embeddings', 'uniform'),
  mask_zero: field.boolean(false),
  /** Only gives a first layer its input shape, and is not written. */
  input_length: field.sparse(field.any<number | (number | null)[]>()(null)),
  ...LORA_KEYS,
  ...QUANTIZATION_KEYS,
};

export const EMBEDDING = declareLayer('Embedding', EMBEDDING_KEYS, {
  weights: () => ['embeddings'],
  state: (config) => [isInt8(config) && 'embeddings_scale'],
});

export const REVERSIBLE_EMBEDDING = declareLayer(
  'ReversibleEmbedding',
  {
    ...EMBEDDING_KEYS,
    tie_weights: field.boolean(true),
    reverse_dtype: field.string(null),
    logit_soft_cap: field.number(null),
  },
  {
    callArgs: ['reverse'],
    weights: (config) => ['embeddings', !config.tie_weights && !isInt8(config) && 'reverse_embeddings'],
    state(config) {
      if (!isInt8(config)) return [];
      return ['embeddings_scale', ...(config.tie_weights ? [] : ['reverse_embeddings', 'reverse_embeddings_scale'])];
    },
  },
);

export const IDENTITY_LAYER = declareLayer('Identity', {});
export const MASKING = declareLayer('Masking', { mask_value: field.any<number | boolean | number[]>()(0) });

const bridgeTo = (framework: string): { refused: string } => ({
  refused: `it wraps ${framework}, which cannot run in JavaScript`,
});

export const BRIDGES = [
  declareLayer('TFSMLayer', {}, bridgeTo('a TensorFlow SavedModel')),
  declareLayer('JaxLayer', {}, bridgeTo('a JAX function')),
  declareLayer('FlaxLayer', {}, bridgeTo('a Flax module')),
  declareLayer('TorchModuleWrapper', {}, bridgeTo('a PyTorch module')),
];
