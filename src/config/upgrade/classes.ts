// Older configs name a class and nothing more. These steps add the module, which tells Keras's classes from the user's.
import { ownValue } from '../../common/values.js';
import type { ObjectKind } from '../../registry/kinds.js';
import { findDeclaration, mayBeBuiltIn, moduleOf } from '../catalog.js';
import type { Declaration } from '../declaration.js';
import { isJsonObject, type Json, type JsonObject } from '../json.js';
import { isObjectConfig, type KerasObjectConfig } from '../object-config.js';

const RENAMED_CLASSES: Readonly<Record<string, string>> = {
  BatchNormalizationV1: 'BatchNormalization',
  BatchNormalizationV2: 'BatchNormalization',
  OrthogonalInitializer: 'Orthogonal',
  IdentityInitializer: 'Identity',
  UnifiedGRU: 'GRU',
  UnifiedLSTM: 'LSTM',
};

/** People often give these names to their own layers. Keras's own always writes the key. */
const SIGNATURE_KEYS: Readonly<Record<string, string>> = {
  AdditiveAttention: 'use_scale',
  Attention: 'use_scale',
  GroupNormalization: 'gamma_initializer',
  GroupQueryAttention: 'num_query_heads',
  LayerNormalization: 'axis',
  MultiHeadAttention: 'key_dim',
  Normalization: 'axis',
  RMSNormalization: 'axis',
  Rescaling: 'scale',
  Resizing: 'height',
};

export function functionConfig(name: string): JsonObject {
  return { module: 'builtins', class_name: 'function', config: name, registered_name: 'function' };
}

/** A new config of one of Keras's own classes. */
export function builtInConfig(kind: ObjectKind, name: string, config: JsonObject): KerasObjectConfig {
  const declaration = findDeclaration(kind, name);
  if (!declaration) throw new TypeError(`Keras has no ${kind} called ${name}`);
  const isPublic = !moduleOf(declaration).startsWith('keras.src.');
  return { module: moduleOf(declaration), class_name: name, config, registered_name: isPublic ? null : name };
}

function findBuiltIn(object: KerasObjectConfig, kinds: readonly ObjectKind[]): Declaration | undefined {
  // Keras 2.11 to 2.15 register their own optimizers as `Custom>Adam`.
  const bare = kinds.includes('optimizer')
    ? object.class_name.replace(/^(Custom|experimental|keras)>/, '')
    : object.class_name;
  const name = ownValue(RENAMED_CLASSES, bare) ?? bare;
  const signature = ownValue(SIGNATURE_KEYS, name);
  if (!mayBeBuiltIn(object) || (signature && !object.module && !Object.hasOwn(object.config, signature)))
    return undefined;
  return kinds.map((kind) => findDeclaration(kind, name)).find((found) => found && !found.isFunction);
}

/** Gives an object Keras 3's `module`, `class_name` and `registered_name`. Returns its class, if that is built in. */
export function identifyClass(object: KerasObjectConfig, kinds: readonly ObjectKind[]): Declaration | undefined {
  const declaration = findBuiltIn(object, kinds);
  if (declaration) Object.assign(object, builtInConfig(declaration.kind, declaration.name, object.config));
  else if (object.module === undefined) markCustom(object, object.registered_name ?? object.class_name);
  return declaration;
}

export function markCustom(object: KerasObjectConfig, registeredName: string): void {
  const class_name = registeredName.slice(registeredName.lastIndexOf('>') + 1);
  Object.assign(object, { module: null, class_name, registered_name: registeredName });
}

/** A config of a class, as opposed to a function or a tagged value such as `__numpy__`. */
export function isClassConfig(value: Json | undefined): value is JsonObject & KerasObjectConfig {
  return isObjectConfig(value) && isJsonObject(value.config) && !value.class_name.startsWith('__');
}

/** Every config of a class in a value, the value itself too. */
export function classConfigsDeep(value: Json | KerasObjectConfig): KerasObjectConfig[] {
  const found: KerasObjectConfig[] = [];
  const visit = (item: Json | undefined): void => {
    if (typeof item !== 'object' || item === null) return;
    const members = Array.isArray(item) ? item : Object.values(item);
    if (members !== item && isClassConfig(item)) found.push(item);
    for (const member of members) if (typeof member === 'object') visit(member);
  };
  visit(value as Json);
  return found;
}
