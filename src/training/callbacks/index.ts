import { factoryOf } from '../../config/configurable.js';
import { LearningRateScheduler, ReduceLROnPlateau } from './learning-rate.js';
import { EarlyStopping, TerminateOnNaN } from './stopping.js';

export { Callback } from './callback.js';
export { History } from './history.js';
export { EarlyStopping, LearningRateScheduler, ReduceLROnPlateau, TerminateOnNaN };

export const earlyStopping = factoryOf(EarlyStopping);
export const terminateOnNaN = factoryOf(TerminateOnNaN);
export const reduceLROnPlateau = factoryOf(ReduceLROnPlateau);
export const learningRateScheduler = factoryOf(LearningRateScheduler);
