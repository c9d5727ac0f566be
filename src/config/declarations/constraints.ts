import { declareClass } from '../declaration.js';
import { field } from '../fields.js';

const axis = field.orNull(field.integers(0));

export const MAX_NORM = declareClass(
  'constraint',
  'MaxNorm',
  { max_value: field.number(2), axis },
  { aliases: ['max_norm'] },
);
export const MIN_MAX_NORM = declareClass(
  'constraint',
  'MinMaxNorm',
  { min_value: field.number(0), max_value: field.number(1), rate: field.number(1), axis },
  { aliases: ['min_max_norm'] },
);
export const NON_NEG = declareClass('constraint', 'NonNeg', {}, { aliases: ['non_neg'] });
export const UNIT_NORM = declareClass('constraint', 'UnitNorm', { axis }, { aliases: ['unit_norm'] });
