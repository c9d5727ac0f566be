import { KerasmithError } from '../common/errors.js';
import { snakeCase } from '../common/names.js';
import { isPlainObject, setKey, showValue } from '../common/values.js';
import type { Registrable } from '../registry/registry.js';
import { builtInDeclarationOf } from './built-ins.js';
import { type ClassSpec, type KeySpec, specOfClass } from './class-spec.js';
import { Decoder } from './decode.js';
import { encodeValue, markEncoded, withSharedIds } from './encode.js';
import { askExtensions } from './extensions.js';
import { cloneJson, type Json, type JsonObject, jsonEquals, markFloat } from './json.js';
import { instanceOrigins } from './origins.js';
import { checkField, unknownKeyError } from './validate.js';

type Options = Record<string, unknown>;

const FLOAT_TYPES: ReadonlySet<string> = new Set(['number', 'nonNegative', 'fraction']);

function resolveField({ option, field }: KeySpec, given: unknown, owner: string, decoder: () => Decoder): unknown {
  // tfjs writes such words as 'channelsLast'.
  const respelled = typeof given === 'string' && field.choices?.includes(snakeCase(given)) ? snakeCase(given) : given;
  checkField(field, respelled, { owner, key: option });
  const value = respelled === undefined ? field.default : respelled;
  if (field.rank !== undefined && typeof value === 'number') return new Array(field.rank).fill(value);
  if (field.kind === 'activation' && value === null) return decoder().named('linear', '', 'activation');
  if (!field.kind || (field.type === 'any' && typeof value === 'string'))
    return Array.isArray(value) ? cloneList(value) : value;
  const isLive = value === null || (typeof value !== 'string' && !Array.isArray(value) && !isPlainObject(value));
  const live = isLive ? value : decoder().value(value, option, { kind: field.kind, arrays: 'list' });
  if (field.kind !== 'activation' || typeof live !== 'object' || live === null) return live;
  return askExtensions((each) => each.asActivation?.(live)) ?? live;
}

/** Copies a list, so that the caller cannot change the object through it. */
function cloneList(list: unknown[]): unknown[] {
  return list.every((item) => typeof item !== 'object' || item === null) ? list.slice() : cloneJson(list);
}

/** Checks the options of a constructor, fills in the defaults and turns names into objects. */
export function resolveOptions(spec: ClassSpec, given: unknown = {}): Options {
  if (typeof given !== 'object' || given === null || Array.isArray(given)) {
    throw new KerasmithError('INVALID_ARGUMENT', `${spec.name} takes an object of options, not ${showValue(given)}`);
  }
  const merged: Options = cloneJson({ ...spec.defaults });
  const isLayer = spec.byKey.has('trainable');
  for (const key of Object.keys(given)) {
    const value = (given as Options)[key];
    if (value === undefined) continue;
    // In tfjs a layer's config is also its options, as in `layers.dense({ ...layer.getConfig(), units: 8 })`.
    const option = (isLayer && spec.byKey.get(key)?.option) || key;
    if (!spec.open && !spec.byOption.has(option))
      throw unknownKeyError({ owner: spec.name, key: option }, [...spec.byOption.keys()]);
    setKey<unknown>(merged, option, value);
  }
  let decoder: Decoder | undefined;
  const currentDecoder = (): Decoder => {
    decoder ??= Decoder.current();
    return decoder;
  };
  const resolved: Options = {};
  for (const key of spec.keys) resolved[key.option] = resolveField(key, merged[key.option], spec.name, currentDecoder);
  return spec.open ? { ...merged, ...resolved } : resolved;
}

function encodeField({ field }: KeySpec, value: unknown): Json {
  // Keras writes a built-in activation or loss by its bare name.
  const builtIn = field.kind && typeof value === 'function' ? builtInDeclarationOf(value as Registrable) : undefined;
  return builtIn ? builtIn.name : encodeValue(value);
}

/** The snake_case config of an object whose resolved options are `options`. */
export function configOfOptions(object: object, options: object): JsonObject {
  const spec = specOfClass(object.constructor as Registrable);
  const spellings = instanceOrigins.get(object)?.spellings;
  const config: JsonObject = {};
  withSharedIds(() => {
    for (const option of Object.keys(options)) {
      const value = (options as Options)[option];
      if (value === undefined) continue;
      const known = spec.byOption.get(option);
      const encoded = known ? encodeField(known, value) : encodeValue(value);
      if (known?.field.sparse && isDefault(known, encoded)) continue;
      const key = known?.key ?? spellings?.get(option) ?? snakeCase(option);
      setKey(config, key, encoded);
      if (known && FLOAT_TYPES.has(known.field.type) && Number.isInteger(encoded)) markFloat(config, key);
    }
  });
  return markEncoded(config);
}

function isDefault({ field }: KeySpec, encoded: Json): boolean {
  if (jsonEquals(encoded, field.default)) return true;
  return field.rank !== undefined && Array.isArray(encoded) && encoded.every((size) => size === field.default);
}

/** The default `fromConfig`. It takes tfjs's `(type, config)` as well as Keras's `(config)`. */
export function instanceFromConfig<Instance>(type: Registrable, args: readonly unknown[]): Instance {
  const [target, config] = typeof args[0] === 'function' ? args : [type, args[0]];
  if (!isPlainObject(config))
    throw new KerasmithError('INVALID_CONFIG', `A config must be a dict, not ${showValue(config)}`);
  const options = Decoder.current().options(specOfClass(target as Registrable), config as JsonObject);
  return Reflect.construct(target as Registrable, [options]);
}
