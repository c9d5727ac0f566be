import { KerasmithError } from './errors.js';
import { didYouMean } from './names.js';

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  // The last test admits objects from another realm, as test runners make them.
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Safe for keys that come from a file: `__proto__` stays an ordinary key. */
export function mapValues<From, To>(
  source: Readonly<Record<string, From>>,
  change: (value: From, key: string) => To,
): Record<string, To> {
  const result: Record<string, To> = {};
  for (const key of Object.keys(source)) setKey(result, key, change(source[key], key));
  return result;
}

/** `target[key] = value`, where `__proto__` is a key like any other. */
export function setKey<Value>(target: Record<string, Value>, key: string, value: Value): void {
  if (key === '__proto__') {
    Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
  } else target[key] = value;
}

/** `table[key]`, but never an inherited member such as `constructor`. */
export function ownValue<Value>(table: Readonly<Record<string, Value>>, key: string): Value | undefined {
  return Object.hasOwn(table, key) ? table[key] : undefined;
}

/** A short rendering of any value, for messages. */
export function showValue(value: unknown): string {
  if (typeof value === 'function') return `the function ${value.name || '(anonymous)'}`;
  if (typeof value !== 'string' && (typeof value !== 'object' || value === null)) return String(value);
  if (typeof value === 'object' && !Array.isArray(value) && !isPlainObject(value)) return `a ${value.constructor.name}`;
  try {
    const text = JSON.stringify(value, (_, item: unknown) => (typeof item === 'bigint' ? String(item) : item));
    return text.length > 80 ? `${text.slice(0, 77)}...` : text;
  } catch {
    return 'a circular value';
  }
}

/** Refuses an option that `owner` does not have, so that a misspelling is never ignored. */
export function refuseUnknownOptions(owner: string, options: object, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null) {
    throw new KerasmithError(
      'INVALID_ARGUMENT',
      `The options of ${owner} must be an object, not ${showValue(options)}`,
    );
  }
  for (const key of Object.keys(options)) {
    if (known.includes(key) || Reflect.get(options, key) === undefined) continue;
    throw new KerasmithError('INVALID_ARGUMENT', `${owner} has no option "${key}"`, {
      remedy: didYouMean(key, known) ?? `Its options are: ${known.join(', ')}.`,
    });
  }
}
