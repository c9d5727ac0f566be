export * as ops from './namespace.js';
