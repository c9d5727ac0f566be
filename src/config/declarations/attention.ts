import { type DeclarationDetails, declareLayer } from '../declaration.js';
import { field } from '../fields.js';
import type { JsonObject } from '../json.js';
import type { KerasObjectConfig } from '../object-config.js';
import { BIAS_KEYS, KERNEL_KEYS } from './layer-keys.js';

const DROPOUT_KEYS = { dropout: field.fraction(0), seed: field.sparse(field.integer(null)) };
const SCORE_CALL_ARGS = ['mask', 'training', 'return_attention_scores', 'use_causal_mask'];

export const ATTENTION = declareLayer(
  'Attention',
  { use_scale: field.boolean(false), score_mode: field.choice(['dot', 'concat'], 'dot'), ...DROPOUT_KEYS },
  {
    callArgs: SCORE_CALL_ARGS,
    weights: (config) => [!!config.use_scale && 'scale', config.score_mode === 'concat' && 'concat_score_weight'],
  },
);

export const ADDITIVE_ATTENTION = declareLayer(
  'AdditiveAttention',
  { use_scale: field.boolean(true), ...DROPOUT_KEYS },
  { callArgs: SCORE_CALL_ARGS, weights: (config) => [!!config.use_scale && 'scale'] },
);

const HEADED_KEYS = {
  ...DROPOUT_KEYS,
  ...KERNEL_KEYS,
  ...BIAS_KEYS,
  use_gate: field.sparse(field.boolean(false)),
  sliding_window: field.sparse(field.size(null)),
  /** Chooses a GPU kernel in Keras, and has no effect on the result. */
  flash_attention: field.sparse(field.boolean(null)),
};

/** The equation depends on the input's rank, so this config tells only what the layout needs. */
function projection(name: string, { use_bias, dtype }: JsonObject): KerasObjectConfig {
  const config = { name, dtype: dtype ?? null, bias_axes: use_bias ? 'd' : null };
  return { module: 'keras.layers', class_name: 'EinsumDense', config };
}

function headedDetails(prefix: string): DeclarationDetails {
  return {
    inputArg: 'query',
    callArgs: [
      'value',
      'key',
      'query_mask',
      'value_mask',
      'key_mask',
      'attention_mask',
      'return_attention_scores',
      'training',
      'use_causal_mask',
    ],
    sublayers: (config) => ({
      [`${prefix}query_dense`]: projection('query', config),
      [`${prefix}key_dense`]: projection('key', config),
      ...(config.use_gate ? { _gate_dense: projection('gate', config) } : {}),
      [`${prefix}value_dense`]: projection('value', config),
      [`${prefix}output_dense`]: projection('attention_output', config),
    }),
  };
}

export const MULTI_HEAD_ATTENTION = declareLayer(
  'MultiHeadAttention',
  {
    num_heads: field.size(),
    key_dim: field.size(),
    value_dim: field.size(null),
    output_shape: field.integers(null),
    attention_axes: field.integers(null),
    ...HEADED_KEYS,
  },
  headedDetails(''),
);

export const GROUP_QUERY_ATTENTION = declareLayer(
  'GroupQueryAttention',
  { head_dim: field.size(), num_query_heads: field.size(), num_key_value_heads: field.size(), ...HEADED_KEYS },
  { ...headedDetails('_'), pythonName: 'GroupedQueryAttention', aliases: ['GroupedQueryAttention'] },
);
