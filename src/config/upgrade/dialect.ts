import { isJsonObject, type Json } from '../json.js';

/** What a file says of the program that wrote it. */
export interface Writer {
  /** The release of Keras, such as `2.2.4-tf`. */
  version?: string;
  /** Its backend, such as `theano`. */
  backend?: string;
}

export type Generation = 1 | 2 | 3;

export interface Dialect extends Writer {
  generation: Generation;
}

export function generationOf(version: string | undefined): Generation | undefined {
  const major = /^(\d+)(\.|$)/.exec(version ?? '')?.[1];
  return major === undefined ? undefined : (Math.min(3, Math.max(1, Number(major))) as Generation);
}

const TELLING_KEYS: readonly [Generation, string[]][] = [
  [1, ['nb_filter', 'border_mode', 'dim_ordering', 'W_regularizer', 'inner_init', 'input_dtype', 'init']],
  [3, ['batch_shape', 'keras_history']],
  [2, ['batch_input_shape']],
];

function collectKeys(value: Json, keys: Set<string>): Set<string> {
  if (isJsonObject(value)) for (const key of Object.keys(value)) keys.add(key);
  if (typeof value === 'object' && value !== null) for (const item of Object.values(value)) collectKeys(item, keys);
  return keys;
}

/** The generation is the stated version's, or else told from the keys. */
export function detectDialect(config: Json, { version, backend }: Writer): Dialect {
  const stated = generationOf(version);
  if (stated) return { version, backend, generation: stated };
  const keys = collectKeys(config, new Set());
  // A custom layer may use one of Keras 1's keys, but Keras 1 has none of the later ones.
  const isLater = ['kernel_initializer', 'batch_shape', 'embeddings_initializer'].some((key) => keys.has(key));
  const told = TELLING_KEYS.slice(isLater ? 1 : 0).find(([, telling]) => telling.some((key) => keys.has(key)));
  return { version, backend, generation: told?.[0] ?? (keys.has('registered_name') ? 3 : 2) };
}
