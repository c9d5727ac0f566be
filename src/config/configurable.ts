import type { ObjectKind } from '../registry/kinds.js';
import type { Registrable } from '../registry/registry.js';
import { specOfClass } from './class-spec.js';
import type { Declaration } from './declaration.js';
import { trustedReaders } from './decode.js';
import { classNamesOf } from './encode.js';
import type { Fields } from './fields.js';
import type { JsonObject } from './json.js';
import type { GivenOptions, HeldOptions, OptionsArgument } from './option-types.js';
import { configOfOptions, instanceFromConfig, resolveOptions } from './options.js';

/**
 * The base of every serializable object but layers. Its config follows from its options.
 * `Description` is the type of its declaration or `fields`, or a plain interface of its options.
 */
export abstract class Configurable<Description = object, Live = object> {
  declare static readonly kind?: ObjectKind;
  declare static readonly declaration?: Declaration;
  /** Declares the options of a custom class, so that they are validated and unknown ones refused. */
  declare static readonly fields?: Fields;
  /** Values for the options that are not given. */
  declare static readonly defaults?: object;

  readonly options: HeldOptions<Description, Live>;

  constructor(options?: GivenOptions<Description, Live>) {
    this.options = resolveOptions(specOfClass(new.target), options) as HeldOptions<Description, Live>;
  }

  static fromConfig(...args: [config: JsonObject]): object {
    // biome-ignore lint/complexity/noThisInStatic: it is the subclass that must be made
    return instanceFromConfig(this, args);
  }

  getConfig(): JsonObject {
    return configOfOptions(this, this.options);
  }

  getClassName(): string {
    return classNamesOf(this).class_name;
  }
}

trustedReaders.add(Configurable.fromConfig);

export type Factory<Type extends new (options: never) => unknown> = Type extends new (
  options: infer Options,
) => infer Instance
  ? (...args: OptionsArgument<NonNullable<Options>>) => Instance
  : never;

/** The function form of a class, as in `layers.dense({ units })`. */
export function factoryOf<Type extends (new (options: never) => unknown) & Registrable>(type: Type): Factory<Type> {
  return ((options: never): unknown => new type(options)) as Factory<Type>;
}
