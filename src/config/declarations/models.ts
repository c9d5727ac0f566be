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
