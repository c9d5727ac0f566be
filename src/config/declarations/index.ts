// Every declaration that this file exports enters the catalog.
export * from './models.js';
