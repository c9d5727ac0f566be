import { KerasmithError } from '../common/errors.js';
import { isPlainObject, mapValues, showValue } from '../common/values.js';
import { warn } from '../common/warnings.js';
import { bareName, ownNameOf, type Registrable, registeredKeyOf } from '../registry/registry.js';
import { builtInDeclarationOf } from './built-ins.js';
import { moduleOf } from './catalog.js';
import { askExtensions } from './extensions.js';
import { cloneJson, copyFloatMarks, type Json, type JsonObject } from './json.js';
import type { KerasObjectConfig } from './object-config.js';
import { functionOrigins, instanceOrigins } from './origins.js';
import { pluginRecordOf } from './plugin-records.js';
import { withSingleSpellings } from './spellings.js';
import { encodeTagged, listTagOf, tagged } from './tagged.js';

/** What the codec needs of an object. */
export interface Serializable {
  getConfig(): object;
  getBuildConfig?(): JsonObject | undefined;
  getCompileConfig?(): JsonObject | undefined;
}

interface Session {
  /** Where each object has been written so far. */
  written: Map<object, KerasObjectConfig>;
  /** The values being written, outermost first. */
  open: object[];
  lastId: number;
  /** Set while cloning: live objects stay in the config, or are replaced by what this gives. */
  keepLive?: (value: object) => unknown;
}

// `getConfig` methods call back into the codec without arguments, so the session cannot be passed along.
let session: Session | undefined;

function inSession<Result>(next: Session | undefined, action: () => Result): Result {
  const outer = session;
  session = next;
  try {
    return action();
  } finally {
    session = outer;
  }
}

/** Runs `action` so that all it serializes shares one set of object ids. */
export function withSharedIds<Result>(action: () => Result): Result {
  return session ? action() : inSession({ written: new Map(), open: [], lastId: 0 }, action);
}

/** An object's config in which functions and other objects stay live, each passed through `replace`. */
export function liveConfigOf(object: Serializable, replace: (value: object) => unknown): JsonObject {
  const outer = session;
  const keepLive = (value: object): unknown => inSession(outer, () => replace(value));
  const live: Session = { written: new Map(), open: [], lastId: 0, keepLive };
  return inSession(live, () => encodeValue(ownConfigOf(object)) as JsonObject);
}

function ownConfigOf(object: Serializable): Record<string, unknown> {
  const config = object.getConfig() as Record<string, unknown>;
  if (builtInDeclarationOf(object.constructor as Registrable)) return config;
  if (!isPlainObject(config)) {
    const reason = `getConfig of ${object.constructor.name} must return a plain object, not ${showValue(config)}`;
    throw new KerasmithError('INVALID_CONFIG', reason);
  }
  return copyFloatMarks(config, withSingleSpellings(config, instanceOrigins.get(object)?.spellings));
}

export function isSerializable(value: unknown): value is Serializable {
  return typeof value === 'object' && value !== null && typeof (value as Serializable).getConfig === 'function';
}

/** Describes an object, a function, or lists and dicts of them, as Keras's `serialize_keras_object` does. */
export function serializeKerasObject(value: { getConfig(): object }): KerasObjectConfig;
export function serializeKerasObject(value: unknown): Json;
export function serializeKerasObject(value: unknown): unknown {
  return withSharedIds(() => encodeValue(value));
}

export function encodeValue(value: unknown): Json {
  if (value === undefined || value === null) return null;
  if (typeof value !== 'object' && typeof value !== 'function' && typeof value !== 'symbol') return value as Json;
  const current = session;
  if (!current) return serializeKerasObject(value);
  if (typeof value === 'symbol') return encodeTagged(value, encodeValue) ?? refuse(value);
  if (current.open.includes(value)) throw new KerasmithError('INVALID_ARGUMENT', 'A config cannot hold itself');
  current.open.push(value);
  try {
    return encodeReference(value, current);
  } finally {
    current.open.pop();
  }
}

function encodeReference(value: object, current: Session): Json {
  if (Array.isArray(value)) {
    const items = copyFloatMarks(value, [...value].map(encodeValue));
    const { tag, dtype } = listTagOf(value) ?? {};
    return tag ? tagged(tag, dtype ? { value: items, dtype } : { value: items }) : items;
  }
  if (isPlainObject(value)) return copyFloatMarks(value, mapValues(value, encodeValue));
  const asTagged = encodeTagged(value, encodeValue);
  if (asTagged !== undefined) return asTagged;
  const live = current.keepLive?.(value);
  if (live !== undefined) return live as Json;
  if (typeof value === 'function') return encodeFunction(value as Registrable);
  const config = (askExtensions((each) => each.encode?.(value)) ?? encodeInstance(value)) as KerasObjectConfig;
  return (isSerializable(value) ? markShared(value, config, current) : config) as Json;
}

function refuse(value: unknown): never {
  throw new KerasmithError('INVALID_ARGUMENT', `${showValue(value)} cannot be serialized`, {
    remedy: 'Use numbers, text, lists, plain objects, functions, or an object with a getConfig method.',
  });
}

function markShared(object: object, config: KerasObjectConfig, current: Session): KerasObjectConfig {
  const first = current.written.get(object);
  if (first) {
    first.shared_object_id ??= ++current.lastId;
    config.shared_object_id = first.shared_object_id;
  } else current.written.set(object, config);
  return config;
}

/** Classes in tfjs's style may tell their name by a method of their own. */
function statedNameOf(object: object): string | undefined {
  const prototype = Object.getPrototypeOf(object);
  // The base classes, which say their kind, ask this module.
  const saysItself = Object.hasOwn(prototype, 'getClassName') && !Object.hasOwn(prototype.constructor, 'kind');
  return saysItself ? prototype.getClassName.call(object) : undefined;
}

/** The names by which a config mentions an object's class. */
export function classNamesOf(object: object): Omit<KerasObjectConfig, 'config'> {
  const type = object.constructor as Registrable;
  const declaration = builtInDeclarationOf(type);
  if (declaration) {
    const module = moduleOf(declaration);
    // Keras finds a class under a private module only by its registered name.
    return {
      module,
      class_name: declaration.name,
      registered_name: module.startsWith('keras.src') ? declaration.name : null,
    };
  }
  const origin = instanceOrigins.get(object);
  if (origin) {
    return {
      module: origin.module ?? null,
      class_name: origin.class_name,
      registered_name: origin.registered_name ?? origin.class_name,
    };
  }
  const key = registeredKeyOf(type) ?? statedNameOf(object) ?? ownNameOf(type);
  return { module: null, class_name: bareName(key), registered_name: key };
}

// Ours are encoded already. Encoding them again would copy the entries whose ids are filled in later.
const encodedConfigs = new WeakSet<object>();

/** Notes that each value now in `config` is encoded. Keys that an overriding `getConfig` adds are still encoded later. */
export function markEncoded(config: JsonObject): JsonObject {
  for (const value of Object.values(config))
    if (Array.isArray(value) || isPlainObject(value)) encodedConfigs.add(value);
  return config;
}

function encodeInstance(object: object): KerasObjectConfig {
  if (!isSerializable(object)) refuse(object);
  const given = ownConfigOf(object);
  const config = mapValues(given, (value) =>
    typeof value === 'object' && encodedConfigs.has(value as object) ? (value as Json) : encodeValue(value),
  );
  const { module, class_name, registered_name } = classNamesOf(object);
  const result: KerasObjectConfig = { module, class_name, config: copyFloatMarks(given, config), registered_name };
  Object.assign(result, pluginRecordOf(object.constructor as Registrable));
  const buildConfig = object.getBuildConfig?.();
  if (buildConfig) result.build_config = buildConfig;
  const compileConfig = object.getCompileConfig?.();
  if (compileConfig) result.compile_config = compileConfig;
  return result;
}

export function functionConfig(name: string): JsonObject {
  return { module: 'builtins', class_name: 'function', config: name, registered_name: 'function' };
}

function encodeFunction(value: Registrable): Json {
  const name = builtInDeclarationOf(value)?.name ?? registeredKeyOf(value);
  if (name) return { ...functionConfig(name), ...pluginRecordOf(value) };
  const origin = functionOrigins.get(value);
  if (origin) return cloneJson(origin) as Json;
  warn(
    `${showValue(value)} is not registered, so it is saved as JavaScript source. It loads only with safeMode: false ` +
      'or from customObjects, and not in Keras. Pass it to registerKerasSerializable instead.',
  );
  return tagged('__lambda__', { value: String(value), language: 'javascript' });
}
