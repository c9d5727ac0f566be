import { mapValues, ownValue } from '../common/values.js';
import { declarationOf, findDeclaration, withDefaults } from '../config/catalog.js';
import { allKeysOf } from '../config/declaration.js';
import type { Field } from '../config/fields.js';
import { isJsonObject, type Json, type JsonObject } from '../config/json.js';
import { isObjectConfig, type KerasObjectConfig } from '../config/object-config.js';
import type { ObjectKind } from '../registry/kinds.js';
import { policyName } from './portable-config.js';

/** A custom class is known by its registered name. */
export function classKeyOf(object: KerasObjectConfig, kind?: ObjectKind): string {
  return declarationOf(object, kind)?.name ?? (object.registered_name || object.class_name);
}

/** An object's keys with their defaults, each in one of the several forms that mean the same. */
export function canonicalConfig(object: KerasObjectConfig, kind?: ObjectKind): JsonObject {
  const declaration = declarationOf(object, kind);
  const fields = declaration ? allKeysOf(declaration) : {};
  const config = declaration ? withDefaults({ ...declaration, keys: fields }, object.config) : object.config;
  return mapValues(config, (value, key) =>
    key === 'dtype' ? canonicalValue(policyName(value) ?? 'float32') : canonicalValue(value, ownValue(fields, key)),
  );
}

export function canonicalValue(value: Json, field?: Pick<Field, 'kind' | 'rank'>): Json {
  const kind = field?.kind;
  if (typeof value === 'number' && field?.rank) return new Array(field.rank).fill(value);
  if (typeof value === 'string') {
    const named = kind && findDeclaration(kind, value);
    return named && !named.isFunction ? canonicalValue({ class_name: named.name, config: {} }, field) : value;
  }
  if (Array.isArray(value)) return value.map((item) => canonicalValue(item, { kind }));
  if (!isJsonObject(value)) return value;
  if (!isObjectConfig(value)) return mapValues(value, (item) => canonicalValue(item, { kind }));
  if (!isJsonObject(value.config)) return value.class_name === 'function' ? value.config : value;
  if (value.class_name === '__tuple__') return canonicalValue(value.config.value ?? null);
  // Shapes follow from the graph, and older formats do not store them.
  if (value.class_name === '__keras_tensor__') return { tensor: value.config.keras_history ?? null };
  const isNamed = typeof (value.module ?? '') === 'string';
  return isNamed ? { class_name: classKeyOf(value, kind), config: canonicalConfig(value, kind) } : value;
}
