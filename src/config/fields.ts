import type { ObjectKind } from '../registry/kinds.js';
import type { Json, JsonObject } from './json.js';

/** The types that `schemas/values.schema.json` defines. */
export type ValueType =
  | 'any'
  | 'boolean'
  | 'string'
  | 'strings'
  | 'integer'
  | 'count'
  | 'size'
  | 'integers'
  | 'sizes'
  | 'shape'
  | 'number'
  | 'nonNegative'
  | 'fraction'
  | 'numbers'
  | 'list'
  | 'dict'
  | 'object'
  | 'objects';

/** Stands for a live object in a field's type. The engine, which knows tensors, replaces it by the real type. */
export interface Ref<Kind extends ObjectKind> {
  readonly refersTo: Kind;
}

/** One key of a class's config: `Given` is what users may pass, and `Held` what the class then reads. */
export interface Field<Given = unknown, Held = Given, Required extends boolean = boolean> {
  readonly type: ValueType;
  readonly required: Required;
  /** In config form. A default of null also makes null a valid value. */
  readonly default?: Json;
  readonly nullable: boolean;
  readonly choices?: readonly Json[];
  /** The kind of object that a name or a nested config stands for. */
  readonly kind?: ObjectKind;
  /** A single number is repeated to a list of this length, and a list must have it. */
  readonly rank?: number;
  /** Older Keras 3 releases refuse this key, so it is left out of configs while it holds its default. */
  readonly sparse?: boolean;
  /** Any value but the default is refused, for this reason. */
  readonly unsupported?: string;
  /** Only carries the types. */
  readonly types?: { given: Given; held: Held };
}

export type Fields = Readonly<Record<string, Field>>;

/** Without an argument the field is required; with null it is nullable; otherwise that is its default. */
export interface FieldMaker<Given, Held = Given> {
  (): Field<Given, Held, true>;
  (defaultValue: null): Field<Given | null, Held | null, false>;
  (defaultValue: Given extends Ref<ObjectKind> ? string | JsonObject : Given): Field<Given, Held, false>;
}

function maker<Given, Held = Given>(type: ValueType, extra: Partial<Field> = {}): FieldMaker<Given, Held> {
  const make = (defaultValue?: Json): Field => ({
    type,
    required: defaultValue === undefined,
    default: defaultValue,
    nullable: defaultValue === null || type === 'any',
    ...extra,
  });
  return make as FieldMaker<Given, Held>;
}

function choice<const Choice extends Json>(choices: readonly Choice[]): Field<Choice, Choice, true>;
function choice<const Choice extends Json>(
  choices: readonly Choice[],
  defaultValue: NoInfer<Choice>,
): Field<Choice, Choice, false>;
function choice(choices: readonly Json[], defaultValue?: Json): Field {
  return maker<Json>('any', { choices, nullable: choices.includes(null) })(defaultValue as Json);
}

/** The vocabulary of declarations, for built-in classes and for plugins alike. */
export const field = {
  boolean: maker<boolean>('boolean'),
  string: maker<string>('string'),
  /** A string or a list of them. */
  strings: maker<string | string[]>('strings'),
  integer: maker<number>('integer'),
  /** An integer from 0. */
  count: maker<number>('count'),
  /** An integer from 1. */
  size: maker<number>('size'),
  /** An integer or a list of them, as an axis is. */
  integers: maker<number | number[]>('integers'),
  /** A list of integers and nulls. */
  shape: maker<(number | null)[]>('shape'),
  number: maker<number>('number'),
  nonNegative: maker<number>('nonNegative'),
  /** A number from 0 to 1. */
  fraction: maker<number>('fraction'),
  /** A number or nested lists of them. */
  numbers: maker<number | number[]>('numbers'),
  choice,
  /** One size for each of `rank` dimensions, such as a kernel's. A single number stands for all. */
  sizes: (rank: number): FieldMaker<number | number[], number[]> => maker('sizes', { rank }),
  list: <Item>(): FieldMaker<Item[]> => maker('list'),
  dict: <Dict extends object>(): FieldMaker<Dict> => maker('dict'),
  /** A value that the class checks itself. Nested configs in it are decoded, as objects of `kind` if given. */
  any: <Value>(kind?: ObjectKind): FieldMaker<Value> => maker('any', { kind }),
  activation: maker<Ref<'activation'>>('object', { kind: 'activation', nullable: true }),
  initializer: maker<Ref<'initializer'>>('object', { kind: 'initializer' }),
  regularizer: maker<Ref<'regularizer'>>('object', { kind: 'regularizer' }),
  constraint: maker<Ref<'constraint'>>('object', { kind: 'constraint' }),
  layer: maker<Ref<'layer'>>('object', { kind: 'layer' }),
  layers: maker<Ref<'layer'>[]>('objects', { kind: 'layer' }),

  /** Admits null, although the default is something else. */
  orNull: <Given, Held, Required extends boolean>(
    base: Field<Given, Held, Required>,
  ): Field<Given | null, Held | null, Required> => ({ ...base, nullable: true }),
  /** For a key that some Keras 3 release lacks: it is written only when it differs from its default. */
  sparse: <Given, Held>(base: Field<Given, Held, false>): Field<Given, Held, false> => ({ ...base, sparse: true }),
  /** For a key that is understood only at its default. */
  onlyDefault: <Given, Held>(base: Field<Given, Held, false>, reason: string): Field<Given, Held, false> => ({
    ...base,
    unsupported: reason,
  }),
};
