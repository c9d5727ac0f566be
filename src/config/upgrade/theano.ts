// Theano pads differently from TensorFlow. Its flipped kernels are a matter for document/old-weights.ts.
import { isJsonObject, type Json } from '../json.js';
import type { KerasObjectConfig } from '../object-config.js';
import { builtInConfig } from './classes.js';
import type { Dialect } from './dialect.js';
import { asList } from './edits.js';

const PADDED = /^(?:Separable|Depthwise)?Conv([123])D$/;
const OTHER_WINDOWS = /^((Max|Average)Pooling[123]D|ConvLSTM2D|Conv2DTranspose)$/;

function perAxis(value: Json | undefined, rank: number): number[] {
  const values = asList(value ?? 1).map(Number);
  return values.length === 1 ? new Array<number>(rank).fill(values[0]) : values;
}

/** Theano's `same` pads half a window before the data. TensorFlow's does so only for an odd window at stride 1. */
function padsAlike(sizes: number[], strides: number[]): boolean {
  return sizes.every((size, axis) => size === 1 || (size % 2 === 1 && strides[axis] === 1));
}

/** Has a convolution stop padding where Keras 3 would pad otherwise, and returns the layer to put before it. */
export function splitOffPadding(layer: KerasObjectConfig, { backend }: Dialect): KerasObjectConfig | undefined {
  const { config, class_name } = layer;
  const rank = Number(PADDED.exec(class_name)?.[1]);
  const isFull = config.padding === 'full';
  if (!rank || !(isFull || (config.padding === 'same' && backend === 'theano'))) return undefined;
  const dilations = perAxis(config.dilation_rate, rank);
  const sizes = perAxis(config.kernel_size, rank).map((size, axis) => (size - 1) * dilations[axis] + 1);
  if (!isFull && padsAlike(sizes, perAxis(config.strides, rank))) return undefined;
  const pairs = sizes.map((size) =>
    isFull ? [size - 1, size - 1] : [Math.floor(size / 2), Math.floor((size - 1) / 2)],
  );
  config.padding = 'valid';
  return builtInConfig('layer', `ZeroPadding${rank}D`, {
    padding: rank === 1 ? pairs[0] : pairs,
    data_format: config.data_format ?? 'channels_last',
  });
}

/** Where no padding layer can stand in, the padding gets a name that the build refuses. */
export function markTheanoPadding({ class_name, config }: KerasObjectConfig, { backend }: Dialect): void {
  if (backend !== 'theano' || !isJsonObject(config) || config.padding !== 'same') return;
  if (!PADDED.test(class_name) && !OTHER_WINDOWS.test(class_name)) return;
  const sizes = asList(config.pool_size ?? config.kernel_size).map(Number);
  // Theano pads a pool by its size less two, which is half a window only for a size of 3.
  const isWidePool = 'pool_size' in config && sizes.some((size) => size > 3);
  if (isWidePool || !padsAlike(sizes, perAxis(config.strides, sizes.length))) config.padding = 'theano_same';
}
