import { kerasSnakeCase } from '../common/names.js';
import { ownValue } from '../common/values.js';
import { declarationOf } from '../config/catalog.js';
import { allKeysOf } from '../config/declaration.js';
import type { Field, Fields, ValueType } from '../config/fields.js';
import { isJsonObject, type Json, type JsonObject, jsonEquals, markFloat } from '../config/json.js';
import {
  isObjectConfig,
  type KerasObjectConfig,
  type LayerEntry,
  layerEntriesOf,
  layerNameOf,
} from '../config/object-config.js';
import type { ObjectKind } from '../registry/kinds.js';
import { checkedEntriesOf, isOpEntry } from './structure.js';

const FLOAT_TYPES: ReadonlySet<ValueType> = new Set(['number', 'nonNegative', 'fraction', 'numbers']);
/** The names that Keras 3.0 knows these initializers by, and that later releases still take. */
const FIRST_NAMES = new Map([
  ['Orthogonal', 'OrthogonalInitializer'],
  ['Identity', 'IdentityInitializer'],
]);

function markFloats(container: JsonObject | Json[], key: string | number, value: Json): void {
  if (Number.isInteger(value)) markFloat(container, key);
  else if (Array.isArray(value)) for (const [i, item] of value.entries()) markFloats(value, i, item);
}

/** Every release takes the name of a plain policy, while its class has been renamed more than once. */
export function policyName(dtype: Json): Json {
  const isPlain = isObjectConfig(dtype) && /^(Float)?DTypePolicy$/.test(dtype.class_name) && isJsonObject(dtype.config);
  return isPlain && typeof dtype.config.name === 'string' ? dtype.config.name : dtype;
}

/**
 * Older releases refuse a name for most ops, and make one up. That is safe unless a layer may have that name already,
 * or the compile settings need the name. We take it from the entry.
 */
function dropOpNames(model: KerasObjectConfig): void {
  const entries = checkedEntriesOf(model) ?? [];
  const ops = entries.filter(isOpEntry);
  if (ops.length === 0) return;
  const stemOf = (name: string): string => name.replace(/_\d+$/, '');
  const settings = Object.values(model.compile_config ?? {}).filter(isJsonObject);
  const needed = new Set(
    [...entries.filter((entry) => !isOpEntry(entry)).map(layerNameOf), ...settings.flatMap(Object.keys)].map(stemOf),
  );
  const isDroppable = (entry: LayerEntry): boolean => {
    const stem = kerasSnakeCase(entry.class_name);
    return entry.name !== undefined && stemOf(entry.name) === stem && !needed.has(stem);
  };
  for (const entry of ops) if (!isDroppable(entry)) needed.add(stemOf(layerNameOf(entry)));
  for (const entry of ops.filter(isDroppable)) delete entry.config.name;
}

function visitObject(object: KerasObjectConfig, kind: ObjectKind | undefined): void {
  const { config } = object;
  const declaration = typeof (object.module ?? '') === 'string' ? declarationOf(object, kind) : undefined;
  const fields: Fields = declaration ? allKeysOf(declaration) : {};
  if (declaration?.kind === 'initializer') object.class_name = FIRST_NAMES.get(declaration.name) ?? object.class_name;
  if (declaration && config.lora_alpha === config.lora_rank) delete config.lora_alpha;
  if (config.output_layers !== undefined) dropOpNames(object);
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
