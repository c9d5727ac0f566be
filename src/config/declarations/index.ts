// Every declaration that this file exports enters the catalog.

export * from './activations.js';
export * from './constraints.js';
export * from './image.js';
export * from './initializers.js';
export * from './losses.js';
export * from './metrics.js';
export * from './models.js';
export * from './ops.js';
export * from './optimizers.js';
export * from './preprocessing.js';
export * from './regularizers.js';
export * from './schedules.js';
