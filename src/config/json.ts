import { isPlainObject, setKey } from '../common/values.js';

/** JSON as Python writes it: numbers may be NaN or infinite, and an integer beyond 2^53 is a bigint. */
export type Json = null | boolean | number | bigint | string | Json[] | JsonObject;
export interface JsonObject {
  [key: string]: Json;
}

// Python tells 1.0 from 1, and Keras refuses an int for some floats. JavaScript cannot, so the fact is kept aside.
const floatKeys = new WeakMap<object, Set<string>>();

/** Has `container[key]` written as `1.0` rather than `1`. */
export function markFloat(container: object, key: string | number): void {
  const keys = floatKeys.get(container);
  if (keys) keys.add(String(key));
  else floatKeys.set(container, new Set([String(key)]));
}

export function isMarkedFloat(container: object, key: string | number): boolean {
  return floatKeys.get(container)?.has(String(key)) ?? false;
}

export function copyFloatMarks<Copy extends object>(original: object, copy: Copy): Copy {
  const keys = floatKeys.get(original);
  if (keys) for (const key of keys) markFloat(copy, key);
  return copy;
}

export function isJsonObject(value: unknown): value is JsonObject {
  return isPlainObject(value);
}

/** A deep copy that, unlike `structuredClone`, remembers which whole numbers are floats. */
export function cloneJson<Value>(value: Value): Value {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return copyFloatMarks(value, value.map(cloneJson)) as Value;
  if (!isPlainObject(value)) return value;
  const copy: Record<string, unknown> = {};
  for (const key of Object.keys(value)) setKey(copy, key, cloneJson(value[key]));
  return copyFloatMarks(value, copy) as Value;
}

export function jsonEquals(a: unknown, b: unknown): boolean {
  if (Array.isArray(a))
    return Array.isArray(b) && a.length === b.length && a.every((item, i) => jsonEquals(item, b[i]));
  if (!isPlainObject(a) || !isPlainObject(b)) return a === b || Object.is(a, b);
  const keys = Object.keys(a);
  return (
    keys.length === Object.keys(b).length && keys.every((key) => Object.hasOwn(b, key) && jsonEquals(a[key], b[key]))
  );
}

function stringifyScalar(value: unknown, isFloat: boolean | undefined): string {
  if (typeof value === 'number') {
    const text = Object.is(value, -0) && isFloat ? '-0' : String(value);
    return isFloat && /^-?\d+$/.test(text) ? `${text}.0` : text;
  }
  const isWord = typeof value === 'bigint' || typeof value === 'boolean' || value === null;
  return isWord ? String(value) : (JSON.stringify(value) ?? 'null');
}

/** Writes text that Python's `json` reads back with the same types. */
export function stringifyJson(root: unknown, isRootFloat = false): string {
  // A config repeats a few keys and words many times.
  const quoted = new Map<string, string>();
  const quote = (text: string): string => {
    let known = quoted.get(text);
    if (known === undefined) {
      known = JSON.stringify(text);
      quoted.set(text, known);
    }
    return known;
  };
  const write = (value: unknown, isFloat: boolean | undefined): string => {
    if (typeof value === 'string') return quote(value);
    if (typeof value !== 'object' || value === null) return stringifyScalar(value, isFloat);
    const floats = floatKeys.get(value);
    const members: string[] = [];
    if (Array.isArray(value)) {
      for (let i = 0; i < value.length; i++) members.push(write(value[i], floats?.has(String(i))));
      return `[${members.join(', ')}]`;
    }
    for (const key of Object.keys(value)) {
      const item = (value as Record<string, unknown>)[key];
      if (item !== undefined) members.push(`${quote(key)}: ${write(item, floats?.has(key))}`);
    }
    return `{${members.join(', ')}}`;
  };
  return write(root, isRootFloat);
}
