// An object from a plugin is saved with a `plugin` key beside `class_name`, where Keras does not look.
import { KerasmithError, wrapError } from '../common/errors.js';
import { isPlainObject, mapValues } from '../common/values.js';
import { type PluginMigration, pluginOwners } from '../registry/plugin.js';
import { bareName, type Registrable } from '../registry/registry.js';
import type { Lookup } from '../registry/scope.js';
import { cloneJson, copyFloatMarks, isJsonObject, type JsonObject } from './json.js';
import { isObjectConfig, type KerasObjectConfig } from './object-config.js';
import { childPath, MAX_CONFIG_DEPTH, schemaError } from './validate.js';

const RECORD_FORMAT = 1;

type PluginRecord = NonNullable<KerasObjectConfig['plugin']>;

/** A migration of weights that waits for the layer's state, with the config as it was before that step. */
export type PendingStep = [step: PluginMigration, oldConfig: JsonObject];

// A symbol survives the shallow copies that models make of their entries, and is never written.
export const PENDING_STEPS: unique symbol = Symbol('pending weight migrations');

export function pluginRecordOf(value: Registrable): { plugin?: PluginRecord } {
  const owner = pluginOwners.get(value);
  return owner ? { plugin: { format: RECORD_FORMAT, name: owner.name, version: owner.version } } : {};
}

export function recordIn(object: KerasObjectConfig<unknown>): PluginRecord | undefined {
  const { plugin } = object;
  return isJsonObject(plugin) && typeof plugin.name === 'string' ? plugin : undefined;
}

function migrated(object: KerasObjectConfig, lookup: Lookup, path: string): KerasObjectConfig {
  const record = recordIn(object);
  if (record && record.format !== RECORD_FORMAT) {
    throw new KerasmithError('UNSUPPORTED', `The plugin record has the format ${record.format}`, {
      path,
      remedy: 'Upgrade kerasmith.',
    });
  }
  const plugin = record && lookup.plugins().find(({ name }) => name === record.name);
  if (!plugin) return object;
  const pending: PendingStep[] = [];
  const result = { ...object, [PENDING_STEPS]: pending };
  const isFunction = typeof object.config === 'string';
  for (const step of plugin.migrationsFrom(record.version, path)) {
    const key = isFunction ? String(result.config) : result.registered_name || result.class_name;
    if (bareName(key) !== step.object) continue;
    const newKey = key.slice(0, -step.object.length) + (step.renamedTo ?? step.object);
    if (isFunction) {
      result.config = newKey as never;
      continue;
    }
    if (step.weights) pending.push([step, result.config]);
    try {
      const copy = cloneJson(result.config);
      const returned = step.config?.(copy);
      Object.assign(result, {
        config: isJsonObject(returned) ? returned : copy,
        class_name: bareName(newKey),
        registered_name: newKey,
      });
    } catch (error) {
      throw wrapError(
        error,
        'CALL_FAILED',
        `The migration of "${step.object}" to ${plugin.name} ${step.version} failed`,
        { path },
      );
    }
  }
  return result;
}

/** The config with what older versions of plugins saved brought up to date. The argument is not changed. */
export function migratePluginObjects<Value>(value: Value, lookup: Lookup, path = '', depth = 0): Value {
  if (typeof value !== 'object' || value === null || depth > MAX_CONFIG_DEPTH) return value;
  const inner = (item: unknown, key: string | number): unknown =>
    migratePluginObjects(item, lookup, childPath(path, key), depth + 1);
  if (Array.isArray(value))
    return value.some((item) => typeof item === 'object') ? (copyFloatMarks(value, value.map(inner)) as Value) : value;
  if (!isPlainObject(value)) return value;
  const copy = copyFloatMarks(value, mapValues(value, inner));
  return (isObjectConfig(copy) ? migrated(copy, lookup, path) : copy) as Value;
}

/** Throws unless a config meets the schema that the class's plugin gives for it. */
export function checkPluginSchema(type: Registrable, config: JsonObject, path: string): void {
  const validate = pluginOwners.get(type)?.validatorOf(type);
  if (validate && !validate(config)) throw schemaError(validate, path);
}
