import { ownValue } from '../common/values.js';
import { declarationOf } from '../config/catalog.js';
import { allKeysOf, type Declaration } from '../config/declaration.js';
import type { Field, Fields, ValueType } from '../config/fields.js';
import { isJsonObject, type Json, type JsonObject, jsonEquals, markFloat } from '../config/json.js';
import { isObjectConfig, type KerasObjectConfig, layerEntriesOf } from '../config/object-config.js';
import type { ObjectKind } from '../registry/kinds.js';

const FLOAT_TYPES: ReadonlySet<ValueType> = new Set(['number', 'nonNegative', 'fraction', 'numbers']);
const fieldsByDeclaration = new Map<Declaration, Fields>();

function markFloats(container: JsonObject | Json[], key: string | number, value: Json): void {
  if (Number.isInteger(value)) markFloat(container, key);
  else if (Array.isArray(value)) for (const [i, item] of value.entries()) markFloats(value, i, item);
}

/** Every release takes the name of a plain policy, while its class has been renamed more than once. */
export function policyName(dtype: Json): Json {
  const isPlain = isObjectConfig(dtype) && /^(Float)?DTypePolicy$/.test(dtype.class_name) && isJsonObject(dtype.config);
  return isPlain && typeof dtype.config.name === 'string' ? dtype.config.name : dtype;
}

function visitObject(object: KerasObjectConfig, kind: ObjectKind | undefined): void {
  const { config } = object;
  const declaration = typeof (object.module ?? '') === 'string' ? declarationOf(object, kind) : undefined;
  const fields = declaration ? (fieldsByDeclaration.get(declaration) ?? allKeysOf(declaration)) : {};
  if (declaration) fieldsByDeclaration.set(declaration, fields);
  const hasEntries = layerEntriesOf(object) !== undefined;
  for (const key of Object.keys(config)) {
    const field: Field | undefined = ownValue(fields, key);
    const value = config[key];
    if (declaration?.neverWritten?.includes(key) || (field?.sparse && jsonEquals(value, field.default))) {
      delete config[key];
    } else if (field && FLOAT_TYPES.has(field.type)) markFloats(config, key, value);
    else if (field && key === 'dtype') config[key] = policyName(value);
    else makePortable(value, hasEntries && key === 'layers' ? 'layer' : field?.kind);
  }
  makePortable(object.compile_config ?? null);
}

/**
 * Changes a config, in place, into what the most Keras 3 releases open: newer keys that hold their default go, and
 * whole numbers that Python must see as floats are marked. The keys of custom classes stay as they are.
 */
export function makePortable(value: Json | KerasObjectConfig, kind?: ObjectKind): void {
  if (typeof value !== 'object' || value === null) return;
  if (isObjectConfig(value) && isJsonObject(value.config)) visitObject(value, kind);
  else for (const item of Object.values(value)) makePortable(item as Json, kind);
}
