import type { TableData } from '../data/table/read-table.js';
import type { DeepLearningOptions, DeepLearningResult, ResponseData } from './deep-learning-options.js';

/** Cleans the data, tunes a network by cross-validation and trains it on all rows. TensorFlow.js is loaded on the first call. */
export async function deepLearning(
  x: TableData,
  y: ResponseData,
  options?: DeepLearningOptions,
): Promise<DeepLearningResult> {
  return (await import('./deep-learning.js')).deepLearning(x, y, options);
}
