import { registerBuiltInClasses } from '../config/built-ins.js';
import '../layers/index.js';
import { Functional } from './functional.js';
import { Sequential } from './sequential.js';

registerBuiltInClasses({ Functional, Sequential });

export { Functional, type FunctionalOptions, model } from './functional.js';
export { Model } from './model.js';
export type { ModelInputs, PredictOptions } from './network.js';
export { Sequential, type SequentialOptions, sequential } from './sequential.js';
