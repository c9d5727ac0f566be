import { type Declaration, declareLayer } from '../declaration.js';
import { field } from '../fields.js';
import { DATA_FORMAT_KEYS, inRank, PADDING_KEYS } from './layer-keys.js';

type Reduction = 'Max' | 'Average';
const SHORT_NAMES = { Max: 'MaxPool', Average: 'AvgPool' };

// Keras demands the size of an average pooling. TensorFlow.js and Keras 2 take 2, and so do we.
const LOCAL_KEYS = {
  pool_size: field.sizes(1)([2]),
  strides: field.sizes(1)(null),
  ...PADDING_KEYS,
  ...DATA_FORMAT_KEYS,
};
const GLOBAL_KEYS = { ...DATA_FORMAT_KEYS, keepdims: field.boolean(false) };
const ADAPTIVE_KEYS = { output_size: field.sizes(1)(), ...DATA_FORMAT_KEYS };

function declarePooling(reduction: Reduction, rank: number): Declaration<typeof LOCAL_KEYS> {
  return declareLayer(`${reduction}Pooling${rank}D`, inRank(rank, LOCAL_KEYS), {
    aliases: [`${SHORT_NAMES[reduction]}${rank}D`],
  });
}

function declareGlobal(reduction: Reduction, rank: number, callArgs: string[] = []): Declaration<typeof GLOBAL_KEYS> {
  return declareLayer(`Global${reduction}Pooling${rank}D`, GLOBAL_KEYS, {
    aliases: [`Global${SHORT_NAMES[reduction]}${rank}D`],
    callArgs,
  });
}

function declareAdaptive(reduction: Reduction, rank: number): Declaration<typeof ADAPTIVE_KEYS> {
  return declareLayer(`Adaptive${reduction}Pooling${rank}D`, inRank(rank, ADAPTIVE_KEYS));
}

export const MAX_POOLING_1D = declarePooling('Max', 1);
export const MAX_POOLING_2D = declarePooling('Max', 2);
export const MAX_POOLING_3D = declarePooling('Max', 3);
export const AVERAGE_POOLING_1D = declarePooling('Average', 1);
export const AVERAGE_POOLING_2D = declarePooling('Average', 2);
export const AVERAGE_POOLING_3D = declarePooling('Average', 3);
export const GLOBAL_MAX_POOLING_1D = declareGlobal('Max', 1);
export const GLOBAL_MAX_POOLING_2D = declareGlobal('Max', 2);
export const GLOBAL_MAX_POOLING_3D = declareGlobal('Max', 3);
export const GLOBAL_AVERAGE_POOLING_1D = declareGlobal('Average', 1, ['mask']);
export const GLOBAL_AVERAGE_POOLING_2D = declareGlobal('Average', 2);
export const GLOBAL_AVERAGE_POOLING_3D = declareGlobal('Average', 3);
export const ADAPTIVE_MAX_POOLING_1D = declareAdaptive('Max', 1);
export const ADAPTIVE_MAX_POOLING_2D = declareAdaptive('Max', 2);
export const ADAPTIVE_MAX_POOLING_3D = declareAdaptive('Max', 3);
export const ADAPTIVE_AVERAGE_POOLING_1D = declareAdaptive('Average', 1);
export const ADAPTIVE_AVERAGE_POOLING_2D = declareAdaptive('Average', 2);
export const ADAPTIVE_AVERAGE_POOLING_3D = declareAdaptive('Average', 3);
