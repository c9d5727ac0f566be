import type { ObjectKind } from '../registry/kinds.js';
import { type Fields, field } from './fields.js';
import type { JsonObject } from './json.js';
import type { KerasObjectConfig } from './object-config.js';

/** How a layer's stored state is laid out. `config` is snake_case, with the defaults filled in. */
export interface WeightLayout {
  /** The names of the layer's own trainable weights, in Keras's order. Falsy items are skipped. */
  weights?(config: JsonObject): (string | false | null | undefined)[];
  /** The names of its non-trainable weights, which Keras stores after those. */
  state?(config: JsonObject): (string | false | null | undefined)[];
  /** The layers inside it, by the path that Keras stores each under, such as `cell` or `cells/lstm_cell_1`. */
  sublayers?(config: JsonObject): Record<string, KerasObjectConfig>;
}

export interface DeclarationDetails extends WeightLayout {
  /** Other names that Keras knows it by. */
  aliases?: readonly string[];
  /** The module that configs name, if it is not the usual one of its kind. */
  module?: string;
  /** The arguments of the Python `call` after the first, in order and in snake_case. */
  callArgs?: readonly string[];
  /** The name of the first argument of the Python `call`, if it is not `inputs`. */
  inputArg?: string;
  /** The name of the Python class, if configs use another. Default names and weight groups derive from it. */
  pythonName?: string;
  /** Keys that every layer has, but that this class's Python constructor refuses. A config must not hold them. */
  neverWritten?: readonly string[];
  /** It cannot be built here, for this reason. */
  refused?: string;
}

/** All that is known of a built-in without TensorFlow.js. Option types, validation, schema and docs come from it. */
export interface Declaration<Keys extends Fields = Fields> extends DeclarationDetails {
  readonly kind: ObjectKind;
  /** The name in Keras. */
  readonly name: string;
  /** By Keras's snake_case key. */
  readonly keys: Keys;
  /** Configs mention a function by its name alone. */
  readonly isFunction?: boolean;
}

/** What every layer takes. */
export const LAYER_KEYS = {
  name: field.string(null),
  trainable: field.boolean(true),
  dtype: field.any<string | JsonObject>()(null),
  activity_regularizer: field.sparse(field.regularizer(null)),
  autocast: field.sparse(field.boolean(true)),
};

export function declareClass<Keys extends Fields>(
  kind: ObjectKind,
  name: string,
  keys: Keys,
  details: DeclarationDetails = {},
): Declaration<Keys> {
  return { kind, name, keys, ...details };
}

/** `keys` are the layer's own; those of `LAYER_KEYS` are implied. */
export function declareLayer<Keys extends Fields>(
  name: string,
  keys: Keys,
  details: DeclarationDetails = {},
): Declaration<Keys> {
  return declareClass('layer', name, keys, details);
}

export function declareFunction(kind: ObjectKind, name: string, details: DeclarationDetails = {}): Declaration {
  return { kind, name, keys: {}, isFunction: true, ...details };
}

const keysWithImplied = new WeakMap<Fields, Fields>();

/** A declaration's own keys with those that its kind implies. */
export function allKeysOf({ kind, keys }: Declaration): Fields {
  if (kind !== 'layer' && kind !== 'model' && kind !== 'op') return keys;
  const all = keysWithImplied.get(keys) ?? { ...LAYER_KEYS, ...keys };
  keysWithImplied.set(keys, all);
  return all;
}
