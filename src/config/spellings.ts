// A custom class may spell an option as Python does or as tfjs does. It finds the value under either.
import { camelCase, snakeCase } from '../common/names.js';

/** Adds the other spelling of each key as a hidden property, so that copying or saving `options` has it once. */
export function withBothSpellings<Options extends object>(options: Options): Options {
  for (const [key, value] of Object.entries(options)) {
    for (const alias of [camelCase(key), snakeCase(key)]) {
      if (!(alias in options)) Object.defineProperty(options, alias, { value, writable: true, configurable: true });
    }
  }
  return options;
}

/**
 * One key for each option, where a class's `getConfig` has added a key that the inherited one spells otherwise.
 * The later value wins, under the spelling of the file that the object came from, or else under the class's.
 */
export function withSingleSpellings<Value>(
  config: Record<string, Value>,
  spellings?: ReadonlyMap<string, string>,
): Record<string, Value> {
  const options = new Map<string, [string, Value]>();
  for (const [key, value] of Object.entries(config)) {
    const option = camelCase(key);
    options.set(option, [spellings?.get(option) ?? key, value]);
  }
  return Object.fromEntries(options.values());
}
