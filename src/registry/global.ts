import { globalRegistry, ownNameOf, type RegisterOptions, type Registrable, registeredKeyOf } from './registry.js';
import { Lookup, type LookupOptions } from './scope.js';

/** Registers a class or function for the whole process. With options alone it gives a class decorator. */
export function registerKerasSerializable<Value extends Registrable>(
  value: Value,
  options?: RegisterOptions | DecoratorContext,
): Value;
export function registerKerasSerializable(
  options?: RegisterOptions,
): <Value extends Registrable>(value: Value) => Value;
export function registerKerasSerializable(
  first?: Registrable | RegisterOptions,
  second: RegisterOptions | DecoratorContext = {},
): unknown {
  if (typeof first === 'function') {
    return 'kind' in second ? decorate(first, {}, second) : globalRegistry.register(first, second);
  }
  if (first !== undefined && (typeof first !== 'object' || first === null)) return globalRegistry.register(first);
  return (value: Registrable, context?: DecoratorContext): Registrable => decorate(value, first, context);
}

function decorate(value: Registrable, options?: RegisterOptions, context?: DecoratorContext): Registrable {
  // A standard decorator runs before static fields such as `className` exist.
  if (context?.kind === 'class') context.addInitializer(() => void globalRegistry.register(value, options));
  else globalRegistry.register(value, options);
  return value;
}

/** The `package>name` of a registered class or function, or else its own name. */
export function getRegisteredName(value: Registrable): string {
  return registeredKeyOf(value) ?? ownNameOf(value);
}

/** The custom class or function that a file's name would resolve to. */
export function getRegisteredObject(name: string, options?: LookupOptions): Registrable | undefined {
  const lookup = new Lookup(options);
  return lookup.exact(name) ?? lookup.bySuffix(name);
}

/** A copy of the global registry, with the objects of the current scope. */
export function getCustomObjects(): Record<string, Registrable> {
  return Object.fromEntries(new Lookup().entries());
}
