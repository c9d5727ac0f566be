// The small in-place edits that the upgrade steps are made of.

import { setKey } from '../../common/values.js';
import { isJsonObject, isMarkedFloat, type Json, type JsonObject, jsonEquals, markFloat } from '../json.js';

/** Moves each value from its old key to the new one. */
export function renameKeys(config: JsonObject, renames: Readonly<Record<string, string>>): void {
  for (const [from, to] of Object.entries(renames)) {
    if (!Object.hasOwn(config, from)) continue;
    if (isMarkedFloat(config, from)) markFloat(config, to);
    config[to] = config[from];
    delete config[from];
  }
}

export function dropKeys(config: JsonObject, ...keys: string[]): void {
  for (const key of keys) delete config[key];
}

/** Drops keys that Keras 3 lacks while they say nothing. Any other value stays, for the build to refuse by name. */
export function dropDefaults(config: JsonObject, defaults: JsonObject): void {
  for (const [key, value] of Object.entries(defaults)) {
    if (config[key] === null || jsonEquals(config[key], value)) delete config[key];
  }
}

/** Replaces values, innermost first. */
export function replaceDeep(value: Json, replace: (value: Json) => Json): Json {
  if (Array.isArray(value)) for (let i = 0; i < value.length; i++) value[i] = replaceDeep(value[i], replace);
  else if (isJsonObject(value)) {
    for (const key of Object.keys(value)) {
      const item = value[key];
      const replaced = replaceDeep(item, replace);
      if (!Object.is(replaced, item)) setKey(value, key, replaced);
    }
  }
  return replace(value);
}

export function asList(value: Json | undefined): Json[] {
  if (value === undefined || value === null) return [];
  return Array.isArray(value) ? value : [value];
}

/** `wanted`, numbered if it is taken. The result is taken from then on. */
export function claimName(wanted: string, taken: Set<string>): string {
  let name = wanted;
  for (let number = 1; taken.has(name); number++) name = `${wanted}_${number}`;
  taken.add(name);
  return name;
}
