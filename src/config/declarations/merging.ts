import { declareLayer } from '../declaration.js';
import { field } from '../fields.js';

export const ADD_LAYER = declareLayer('Add', {});
export const SUBTRACT_LAYER = declareLayer('Subtract', {});
export const MULTIPLY_LAYER = declareLayer('Multiply', {});
export const AVERAGE_LAYER = declareLayer('Average', {});
export const MAXIMUM_LAYER = declareLayer('Maximum', {});
export const MINIMUM_LAYER = declareLayer('Minimum', {});
export const CONCATENATE_LAYER = declareLayer('Concatenate', { axis: field.integer(-1) });
export const DOT_LAYER = declareLayer('Dot', { axes: field.integers(), normalize: field.boolean(false) });
