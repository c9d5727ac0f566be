import { isJsonObject, isMarkedFloat, type Json, type JsonObject } from '../../json.js';
import type { Expression } from '../expression.js';
import { historiesIn } from '../tensors.js';

/** Translates one TensorFlow function. It calls `refuse` for arguments that `keras.ops` cannot express. */
export type Rule = (call: OpCall) => Expression;

/** Thrown inside a rule, and caught around it. */
export class Untranslatable extends Error {}

export function refuse(): never {
  throw new Untranslatable();
}

export function holdsTensors(value: Json): boolean {
  return historiesIn(value).length > 0;
}

function holdsFloats(list: Json[]): boolean {
  return list.some((item, index) =>
    Array.isArray(item)
      ? holdsFloats(item)
      : isMarkedFloat(list, index) || (typeof item === 'number' && !Number.isInteger(item)),
  );
}

export function arrayConstant(value: Json, dtype: string): JsonObject {
  return { class_name: '__numpy__', config: { value, dtype } };
}

/** Keras 2 wrote a constant array as bare lists, which Keras 3 takes for several arguments. */
export function asArray(value: Json): Json {
  if (!Array.isArray(value)) return value;
  const isBoolean = typeof (value as unknown[]).flat(Number.POSITIVE_INFINITY as 1)[0] === 'boolean';
  return arrayConstant(value, isBoolean ? 'bool' : holdsFloats(value) ? 'float32' : 'int32');
}

export function operand(value: Json): Json {
  return Array.isArray(value) && holdsTensors(value) ? refuse() : asArray(value);
}

/** The arguments of one call. It notes which were read, so that none is ignored. */
export class OpCall {
  private readonly unread: Set<string>;

  constructor(
    readonly first: Json,
    private readonly kwargs: JsonObject,
    /** Whether a value is the size of the first argument's first axis. */
    readonly isBatchSize: (size: Json) => boolean = () => false,
  ) {
    this.unread = new Set(Object.keys(kwargs).filter((key) => key !== 'name' && kwargs[key] !== null));
  }

  /** The first argument, as an operand. */
  get x(): Json {
    return operand(this.first);
  }

  get hasUnread(): boolean {
    return this.unread.size > 0;
  }

  /** An argument as it was written. `names` lists its names in all versions, with spaces between. */
  raw(names: string): Json {
    const name = names.split(' ').find((key) => this.unread.has(key) || (this.kwargs[key] ?? null) !== null);
    if (name === undefined) return null;
    this.unread.delete(name);
    return this.kwargs[name];
  }

  operand(names: string): Json {
    return operand(this.raw(names) ?? refuse());
  }

  isFloat(name: string): boolean {
    return isMarkedFloat(this.kwargs, name);
  }

  /** An argument that `keras.ops` needs to know beforehand. */
  constant(names: string, fallback: Json = null): Json {
    const value = this.raw(names) ?? fallback;
    if (holdsTensors(value)) refuse();
    const isArray = isJsonObject(value) && isJsonObject(value.config) && value.config.value !== undefined;
    return isArray ? (value.config as JsonObject).value : value;
  }

  /** For an argument that is understood only at its default. */
  expect(names: string, value: Json): void {
    if (this.constant(names, value) !== value) refuse();
  }
}
