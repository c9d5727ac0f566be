import { declareClass } from '../declaration.js';
import { field, type Ref } from '../fields.js';

const quantizer = field.any<Ref<'quantizer'>>('quantizer');

export const ABS_MAX_QUANTIZER = declareClass('quantizer', 'AbsMaxQuantizer', {
  /** The layers choose the axes of their inputs themselves. */
  axis: field.sparse(field.integers(null)),
  value_range: field.list<number>()([-127, 127]),
  epsilon: field.nonNegative(1e-7),
  output_dtype: field.choice(['int8'], 'int8'),
});

export const INT8_QUANTIZATION_CONFIG = declareClass('quantizer', 'Int8QuantizationConfig', {
  weight_quantizer: quantizer(null),
  activation_quantizer: quantizer(null),
});

export const OTHER_QUANTIZATIONS = [
  'Int4QuantizationConfig',
  'Float8QuantizationConfig',
  'GPTQConfig',
  'AWQConfig',
].map((name) => declareClass('quantizer', name, {}, { refused: 'of the quantization modes, only int8 is' }));
