import { declareClass } from '../declaration.js';
import { type Field, field } from '../fields.js';

export const DEFAULT_PENALTY = 0.01;

const factor = (value: number): Field<number | null, number | null, false> => field.orNull(field.nonNegative(value));

export const L1 = declareClass('regularizer', 'L1', { l1: factor(DEFAULT_PENALTY) }, { aliases: ['l1'] });
export const L2 = declareClass('regularizer', 'L2', { l2: factor(DEFAULT_PENALTY) }, { aliases: ['l2'] });
export const L1_L2 = declareClass(
  'regularizer',
  'L1L2',
  { l1: factor(0), l2: factor(0) },
  { aliases: ['l1_l2', 'l1l2'] },
);
export const ORTHOGONAL_REGULARIZER = declareClass(
  'regularizer',
  'OrthogonalRegularizer',
  { factor: field.nonNegative(0.01), mode: field.choice(['rows', 'columns'], 'rows') },
  { aliases: ['orthogonal_regularizer'] },
);
