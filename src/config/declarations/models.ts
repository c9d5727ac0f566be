import { declareClass, declareLayer } from '../declaration.js';
import { field } from '../fields.js';
import type { Json, JsonObject } from '../json.js';

export const INPUT_LAYER = declareLayer('InputLayer', {
  batch_shape: field.shape(),
  sparse: field.boolean(false),
  ragged: field.onlyDefault(field.sparse(field.boolean(false)), 'TensorFlow.js has no ragged tensors'),
  optional: field.sparse(field.boolean(false)),
});

export const SEQUENTIAL = declareClass(
  'model',
  'Sequential',
  { layers: field.list<JsonObject>()([]), build_input_shape: field.any<Json>()(null) },
  { module: 'keras' },
);

export const FUNCTIONAL = declareClass(
  'model',
  'Functional',
  { layers: field.list<JsonObject>()(), input_layers: field.any<Json>()(), output_layers: field.any<Json>()() },
  { module: 'keras.src.models.functional', aliases: ['Model'] },
);

// biome-ignore lint/suspicious/noExplicitAny: it takes a tensor, a list or a dict, and its author knows which
export type LambdaFunction = (inputs: any, args: Record<string, any>) => unknown;

export const LAMBDA = declareLayer(
  'Lambda',
  {
    function: field.any<LambdaFunction>()(),
    output_shape: field.sparse(field.any<unknown>()(null)),
    mask: field.sparse(field.any<unknown>()(null)),
    arguments: field.orNull(field.dict<Record<string, unknown>>()({})),
  },
  { callArgs: ['mask', 'training'] },
);
