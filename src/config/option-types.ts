import type { CamelCase } from '../common/names.js';
import type { Declaration } from './declaration.js';
import type { Field, Ref } from './fields.js';
import type { KerasObjectConfig } from './object-config.js';

// In these types, `Description` is the type of a declaration, of a class's `fields`, or a plain options interface.
// `Live` maps each kind of object to its type.

type KeysOf<Description> = Description extends Declaration<infer Keys> ? Keys : Description;

type Substitute<Value, Live, Also> =
  Value extends Ref<infer Kind>
    ? (Kind extends keyof Live ? Live[Kind] : unknown) | Also
    : Value extends Ref<infer Kind>[]
      ? Substitute<Ref<Kind>, Live, Also>[]
      : Value;

type GivenOf<Key, Live> =
  Key extends Field<infer Given, unknown> ? Substitute<Given, Live, string | KerasObjectConfig> : Key;
type HeldOf<Key, Live> = Key extends Field<unknown, infer Held> ? Substitute<Held, Live, never> : Key;
type IsRequired<Key> = Key extends Field<unknown, unknown, false> ? false : undefined extends Key ? false : true;

type GivenKeys<Keys, Live> = {
  -readonly [Key in keyof Keys as IsRequired<Keys[Key]> extends true ? CamelCase<Key> : never]: GivenOf<
    Keys[Key],
    Live
  >;
} & {
  -readonly [Key in keyof Keys as IsRequired<Keys[Key]> extends true ? never : CamelCase<Key>]?: GivenOf<
    Keys[Key],
    Live
  >;
};

/** What a constructor takes: camelCase, with names allowed in place of objects. */
export type GivenOptions<Description, Live = object> = GivenKeys<KeysOf<Description>, Live>;

type HeldKeys<Keys, Live> = { readonly [Key in keyof Keys as CamelCase<Key>]-?: HeldOf<Keys[Key], Live> };

/** What the instance reads: every default filled in and every name resolved. */
export type HeldOptions<Description, Live = object> = HeldKeys<KeysOf<Description>, Live>;

/** The arguments of a constructor or factory: the options may be left out if none is required. */
export type OptionsArgument<Options> = object extends Options ? [options?: Options] : [options: Options];
