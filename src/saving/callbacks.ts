// The public `callbacks` namespace. It lies here because one of them saves.
import { factoryOf } from '../config/configurable.js';
import { ModelCheckpoint } from './model-checkpoint.js';

export * from '../training/callbacks/index.js';
export { ModelCheckpoint };

export const modelCheckpoint = factoryOf(ModelCheckpoint);
