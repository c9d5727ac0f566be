import { declareLayer } from '../declaration.js';
import { field } from '../fields.js';
import { DATA_FORMAT_KEYS, filled } from './layer-keys.js';

/** One amount for all sides, one for each dimension, or a pair for each. In 1D: one amount, or a pair. */
const margins = field.any<number | (number | number[])[]>();
const pairs = (rank: number, amount: number): number[][] => filled(rank, amount).map(() => [amount, amount]);

export const FLATTEN = declareLayer('Flatten', DATA_FORMAT_KEYS);
export const RESHAPE = declareLayer('Reshape', { target_shape: field.shape() });
export const PERMUTE = declareLayer('Permute', { dims: field.list<number>()() });
export const REPEAT_VECTOR = declareLayer('RepeatVector', { n: field.size() });

export const CROPPING_1D = declareLayer('Cropping1D', { cropping: margins([1, 1]) });
export const CROPPING_2D = declareLayer('Cropping2D', { cropping: margins(pairs(2, 0)), ...DATA_FORMAT_KEYS });
export const CROPPING_3D = declareLayer('Cropping3D', { cropping: margins(pairs(3, 1)), ...DATA_FORMAT_KEYS });

export const ZERO_PADDING_1D = declareLayer('ZeroPadding1D', {
  padding: margins([1, 1]),
  data_format: field.sparse(DATA_FORMAT_KEYS.data_format),
});
export const ZERO_PADDING_2D = declareLayer('ZeroPadding2D', { padding: margins(pairs(2, 1)), ...DATA_FORMAT_KEYS });
export const ZERO_PADDING_3D = declareLayer('ZeroPadding3D', { padding: margins(pairs(3, 1)), ...DATA_FORMAT_KEYS });

export const UP_SAMPLING_1D = declareLayer('UpSampling1D', { size: field.size(2) });
export const UP_SAMPLING_2D = declareLayer('UpSampling2D', {
  size: field.sizes(2)([2, 2]),
  ...DATA_FORMAT_KEYS,
  interpolation: field.choice(['nearest', 'bilinear', 'bicubic', 'lanczos3', 'lanczos5'], 'nearest'),
});
export const UP_SAMPLING_3D = declareLayer('UpSampling3D', { size: field.sizes(3)([2, 2, 2]), ...DATA_FORMAT_KEYS });
