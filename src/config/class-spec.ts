import { camelCase, snakeCase } from '../common/names.js';
import type { ObjectKind } from '../registry/kinds.js';
import { ownNameOf, type Registrable } from '../registry/registry.js';
import { allKeysOf, type Declaration } from './declaration.js';
import type { Field, Fields } from './fields.js';

/** The static members through which a class describes its options. */
export interface DescribedClass {
  /** Set by the base classes. */
  readonly kind?: ObjectKind;
  /** Set by built-ins. */
  readonly declaration?: Declaration;
  /** A custom class's options. With these, values are validated and unknown keys refused. */
  readonly fields?: Fields;
  /** Values for the options that are not given, for a custom class without `fields`. */
  readonly defaults?: object;
}

export interface KeySpec {
  /** As in configs. */
  key: string;
  /** As in options. */
  option: string;
  field: Field;
}

export interface ClassSpec {
  name: string;
  keys: readonly KeySpec[];
  byKey: ReadonlyMap<string, KeySpec>;
  byOption: ReadonlyMap<string, KeySpec>;
  /** It takes options beyond the declared ones. */
  open: boolean;
  defaults: object;
}

const specs = new WeakMap<object, ClassSpec>();

function makeSpec(name: string, fields: Fields, open: boolean, defaults: object = {}): ClassSpec {
  const keys = Object.entries(fields).map(([key, field]) => ({ key: snakeCase(key), option: camelCase(key), field }));
  const byKey = new Map(keys.map((spec) => [spec.key, spec]));
  const byOption = new Map(keys.map((spec) => [spec.option, spec]));
  return { name, keys: [...byKey.values()], byKey, byOption, open, defaults };
}

function remember(owner: object, spec: ClassSpec): ClassSpec {
  specs.set(owner, spec);
  return spec;
}

export function specOfDeclaration(declaration: Declaration): ClassSpec {
  return specs.get(declaration) ?? remember(declaration, makeSpec(declaration.name, allKeysOf(declaration), false));
}

/** A class's keys, with those of the classes that it extends. */
export function specOfClass(type: Registrable & DescribedClass): ClassSpec {
  const known = specs.get(type);
  if (known) return known;
  const { kind } = type;
  // The layers of a Functional or Sequential model are no options that the base class could resolve.
  const declaration = kind === 'model' ? undefined : type.declaration;
  if (declaration && Object.hasOwn(type, 'declaration') && !type.fields)
    return remember(type, specOfDeclaration(declaration));
  const lineage: DescribedClass[] = [];
  for (let each: DescribedClass | null = type; each; each = Object.getPrototypeOf(each)) lineage.unshift(each);
  const inherited = kind ? allKeysOf(declaration ?? { kind, name: '', keys: {} }) : {};
  const fields: Fields = Object.assign({}, inherited, ...lineage.map((each) => each.fields));
  const defaults: object = Object.assign({}, ...lineage.map((each) => each.defaults));
  return remember(type, makeSpec(ownNameOf(type), fields, !Object.hasOwn(type, 'fields'), defaults));
}
