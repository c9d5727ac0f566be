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
  for (const key of floatKeys.get(original) ?? []) markFloat(copy, key);
  return copy;
}

export function isJsonObject(value: unknown): value is JsonObject {
  return isPlainObject(value);
}

/** A deep copy that, unlike `structuredClone`, remembers which whole numbers are floats. */
export function cloneJson<Value>(value: Value): Value {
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

/** Most text in a config needs no escapes, and the test is cheaper than the call. */
const quote = (text: string): string => (/^[\w.]*$/.test(text) ? `"${text}"` : JSON.stringify(text));

/** Writes text that Python's `json` reads back with the same types. */
export function stringifyJson(value: unknown, isFloat = false): string {
  if (typeof value === 'number') {
    const text = Object.is(value, -0) && isFloat ? '-0' : String(value);
    return isFloat && /^-?\d+$/.test(text) ? `${text}.0` : text;
  }
  if (typeof value === 'string') return quote(value);
  if (typeof value === 'bigint' || value === null) return String(value);
  if (typeof value !== 'object') return JSON.stringify(value) ?? 'null';
  const floats = floatKeys.get(value);
  let text = '';
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) text += (i ? ', ' : '') + stringifyJson(value[i], floats?.has(String(i)));
    return `[${text}]`;
  }
  for (const key of Object.keys(value)) {
    const item = (value as Record<string, unknown>)[key];
    if (item !== undefined) text += `${text ? ', ' : ''}${quote(key)}: ${stringifyJson(item, floats?.has(key))}`;
  }
  return `{${text}}`;
}
