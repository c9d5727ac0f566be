import { KerasmithError } from '../common/errors.js';
import { isJsonObject, type Json, type JsonObject } from './json.js';
import type { KerasObjectConfig } from './object-config.js';
import { checkSchema, childPath } from './validate.js';

/** Python's `start:stop:step`. In a graph a bound may be a tensor. */
export class Slice<Bound = number> {
  constructor(
    readonly start: Bound | null = null,
    readonly stop: Bound | null = null,
    readonly step: Bound | null = null,
  ) {}
}

/** Python's `...`. */
export const ELLIPSIS: unique symbol = Symbol.for('kerasmith.ellipsis');

/** A constant array among the arguments of a graph node. The layer receives it as a tensor. */
export class ArrayConstant {
  constructor(
    readonly value: Json,
    readonly dtype: string,
    readonly tag: '__numpy__' | '__tensor__' = '__tensor__',
  ) {}
}

export type KerasHistory = [layerName: string, nodeIndex: number, tensorIndex: number];

/** A config's mention of a symbolic tensor. */
export class TensorReference {
  constructor(
    readonly shape: (number | null)[],
    readonly dtype: string,
    readonly history: KerasHistory | null,
  ) {}
}

/** Keras's dtype policy, such as `mixed_float16` or `int8_from_float32`. */
export class DTypePolicy {
  constructor(
    readonly name: string,
    readonly source: KerasObjectConfig = {
      module: 'keras',
      class_name: 'DTypePolicy',
      config: { name },
      registered_name: null,
    },
  ) {}
}

export function isPolicyConfig({ class_name }: KerasObjectConfig): boolean {
  return /^(Float|Quantized\w*|GPTQ|AWQ|Int4)?DTypePolicy(Map)?$|^Policy$/.test(class_name);
}

export function decodePolicy(object: KerasObjectConfig, path: string): DTypePolicy {
  const { name, mode, source_name: sourceName, default_policy: fallback, policy_map: map } = object.config;
  if (typeof mode === 'string') return new DTypePolicy(`${mode}_from_${sourceName ?? 'float32'}`, object);
  if (typeof name === 'string') return new DTypePolicy(name, object);
  if (isJsonObject(map) && Object.keys(map).length === 0) return new DTypePolicy(String(fallback ?? 'float32'), object);
  throw new KerasmithError('UNSUPPORTED', `The dtype policy ${object.class_name} names no single dtype`, {
    path,
    remedy: 'Give each layer its own dtype in Keras, and save the model again.',
  });
}

// Tuples and numpy arrays become plain lists. What they were is kept aside, so that they are written back the same.
const listTags = new WeakMap<readonly unknown[], { tag: string; dtype?: string }>();

export function tagList<List extends readonly unknown[]>(list: List, tag: string, dtype?: string): List {
  listTags.set(list, { tag, dtype });
  return list;
}

export function listTagOf(list: readonly unknown[]): { tag: string; dtype?: string } | undefined {
  return listTags.get(list);
}

export const TAGS: ReadonlySet<string> = new Set(
  ['tuple', 'bytes', 'slice', 'ellipsis', 'numpy', 'tensor', 'keras_tensor'].map((name) => `__${name}__`),
);

export function tagged(tag: string, config: JsonObject): JsonObject {
  return { class_name: tag, config };
}

/** Decodes one of `TAGS`. Arrays come back as `ArrayConstant`, for the caller to turn into what it needs. */
export function decodeTagged(
  { class_name: tag, config }: KerasObjectConfig,
  path: string,
  decodeInner: (value: unknown, path: string) => unknown,
): unknown {
  const at = (key: string): string => childPath(childPath(path, 'config'), key);
  const malformed = (key: string, expected: string): KerasmithError =>
    new KerasmithError('INVALID_CONFIG', `"${key}" of a ${tag} must be ${expected}`, { path: at(key) });
  const { value } = config;
  switch (tag) {
    case '__tuple__':
      if (!Array.isArray(value)) throw malformed('value', 'a list');
      return tagList(decodeInner(value, at('value')) as unknown[], tag);
    case '__bytes__':
      if (typeof value !== 'string') throw malformed('value', 'text');
      return new TextEncoder().encode(value);
    case '__slice__':
      return new Slice(...['start', 'stop', 'step'].map((key) => decodeInner(config[key] ?? null, at(key))));
    case '__ellipsis__':
      return ELLIPSIS;
    case '__keras_tensor__': {
      const { shape, dtype, keras_history: history = null } = config;
      if (history !== null) checkSchema('history', history, at('keras_history'));
      return new TensorReference(shape as (number | null)[], String(dtype), history as KerasHistory | null);
    }
    default:
      if (value === undefined || isJsonObject(value)) throw malformed('value', 'a number or lists of them');
      return new ArrayConstant(value, String(config.dtype ?? 'float32'), tag as '__numpy__' | '__tensor__');
  }
}

/** The config of a value that `decodeTagged` gives, or undefined for any other. */
export function encodeTagged(value: unknown, encodeInner: (value: unknown) => Json): Json | undefined {
  if (value === ELLIPSIS) return tagged('__ellipsis__', {});
  if (value instanceof Uint8Array) return tagged('__bytes__', { value: new TextDecoder().decode(value) });
  if (value instanceof ArrayConstant) return tagged(value.tag, { value: encodeInner(value.value), dtype: value.dtype });
  if (value instanceof DTypePolicy) return encodeInner(value.source);
  if (value instanceof Slice) {
    const [start, stop, step] = [value.start, value.stop, value.step].map(encodeInner);
    return tagged('__slice__', { start, stop, step });
  }
  if (value instanceof TensorReference) {
    const { shape, dtype, history } = value;
    return tagged('__keras_tensor__', { shape: encodeInner(shape), dtype, keras_history: history && [...history] });
  }
  if (ArrayBuffer.isView(value) && !(value instanceof DataView)) {
    const dtype = value.constructor.name.replace(/^Big|Clamped|Array$/g, '').toLowerCase();
    return tagged('__numpy__', { value: [...(value as Float32Array)], dtype });
  }
  return undefined;
}
