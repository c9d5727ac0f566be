// Every declaration that this file exports enters the catalog.

export * from './losses.js';
export * from './metrics.js';
export * from './models.js';
export * from './optimizers.js';
export * from './schedules.js';
