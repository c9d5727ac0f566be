import { factoryOf } from '../../config/configurable.js';
import { Concatenate } from './concatenate.js';
import { Dot } from './dot.js';
import { Add, Average, Maximum, Minimum, Multiply, Subtract } from './elementwise.js';

export { Add, Average, Concatenate, Dot, Maximum, Minimum, Multiply, Subtract };
export const concatenate = factoryOf(Concatenate);
export const dot = factoryOf(Dot);
export const add = factoryOf(Add);
export const subtract = factoryOf(Subtract);
export const average = factoryOf(Average);
export const multiply = factoryOf(Multiply);
export const maximum = factoryOf(Maximum);
export const minimum = factoryOf(Minimum);
