import { KerasmithError } from '../common/errors.js';
import { refuseUnknownOptions, showValue } from '../common/values.js';

import { checkIsPlugin, type Plugin, pluginsAmong } from './plugin.js';

export type AnyClass = abstract new (...args: never[]) => unknown;
export type AnyFunction = (...args: never[]) => unknown;
/** A class or a function that configs can name. */
export type Registrable = AnyClass | AnyFunction;

export interface RegisterOptions {
  /** The part of the key before `>`. The default is `Custom`, as in Keras. */
  package?: string;
  /** The default is the static `className`, or else the JavaScript name. */
  name?: string;
  /** Takes over a key that is in use, as reloading a module needs. */
  replace?: boolean;
}

// A model outlives the call that loaded it, so saving must know a key without being given the registry again.
const keys = new WeakMap<Registrable, string>();

/** The key that `value` has in whichever registry holds it. */
export function registeredKeyOf(value: Registrable): string | undefined {
  return keys.get(value);
}

export function ownNameOf(value: Registrable): string {
  const className: unknown = Object.hasOwn(value, 'className') ? Reflect.get(value, 'className') : undefined;
  return typeof className === 'string' ? className : value.name;
}

/** `Dense` of `pkg>Dense`. */
export function bareName(key: string): string {
  return key.slice(key.lastIndexOf('>') + 1);
}

/** Classes and functions by `package>name`. A load that is given a registry sees it in place of the global one. */
export class Registry {
  readonly #objects = new Map<string, Registrable>();

  register<Value extends Registrable>(value: Value, options: RegisterOptions = {}): Value {
    refuseUnknownOptions('register', options, ['package', 'name', 'replace']);
    if (typeof value !== 'function') {
      throw new KerasmithError(
        'INVALID_ARGUMENT',
        `Only a class or a function can be registered, not ${showValue(value)}`,
      );
    }
    const parts = [options.package ?? 'Custom', options.name ?? ownNameOf(value)];
    const key = parts.join('>');
    if (parts.some((part) => typeof part !== 'string' || part === '' || part.includes('>'))) {
      throw new KerasmithError('INVALID_ARGUMENT', `"${key}" is not a valid key`, {
        remedy: 'Pass a package and a name that are not empty and have no ">".',
      });
    }
    const holder = this.#objects.get(key);
    if (holder && holder !== value && !options.replace) {
      throw new KerasmithError('DUPLICATE_OBJECT', `"${key}" is registered already`, {
        remedy: 'Choose another package or name, or pass { replace: true }.',
      });
    }
    if (holder && keys.get(holder) === key && holder !== value) keys.delete(holder);
    // tfjs names a new layer after this property, and throws without it.
    const isNameless = 'getClassName' in (value.prototype ?? {}) && !('className' in value) && !('kind' in value);
    if (isNameless) Reflect.set(value, 'className', parts[1]);
    this.#objects.set(key, value);
    keys.set(value, key);
    return value;
  }

  /** Registers all of a plugin's objects, or none if one is refused. */
  registerPlugin(plugin: Plugin): this {
    checkIsPlugin(plugin);
    plugin.checkRequirements(pluginsAmong(this.entries()));
    const entries = Object.entries(plugin.objects);
    const taken = entries.find(([key, value]) => (this.get(key) ?? value) !== value);
    if (taken)
      throw new KerasmithError(
        'DUPLICATE_OBJECT',
        `"${taken[0]}" of the plugin "${plugin.name}" is registered already`,
      );
    for (const [key, value] of entries) this.#objects.set(key, value);
    return this;
  }

  /** Returns whether the key was in use. */
  unregister(key: string): boolean {
    const holder = this.#objects.get(key);
    if (holder && keys.get(holder) === key) keys.delete(holder);
    return this.#objects.delete(key);
  }

  get(key: string): Registrable | undefined {
    return this.#objects.get(key);
  }

  has(key: string): boolean {
    return this.#objects.has(key);
  }

  entries(): [string, Registrable][] {
    return [...this.#objects];
  }
}

export const globalRegistry = new Registry();
