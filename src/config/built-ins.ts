import { KerasmithError } from '../common/errors.js';
import { type Registrable, Registry } from '../registry/registry.js';
import type { Declaration } from './declaration.js';

const implementations = new Registry();
const declarations = new WeakMap<Registrable, Declaration>();

/** Gives a declaration its class or function. One value may serve several, and then the first names it in configs. */
export function registerBuiltIn<Value extends Registrable>(declaration: Declaration, value: Value): Value {
  if (!declarations.has(value)) declarations.set(value, declaration);
  return implementations.register(value, { package: declaration.kind, name: declaration.name });
}

/** Registers each class among `exported` that has a `declaration` of its own, such as all that a module exports. */
export function registerBuiltInClasses(exported: object): void {
  for (const value of Object.values(exported)) {
    if (typeof value === 'function' && Object.hasOwn(value, 'declaration')) registerBuiltIn(value.declaration, value);
  }
}

/** Undefined for a custom class, even one that extends a built-in. */
export function builtInDeclarationOf(value: Registrable): Declaration | undefined {
  return declarations.get(value);
}

export function isImplemented({ kind, name }: Declaration): boolean {
  return implementations.has(`${kind}>${name}`);
}

export function refusalOf({ name, refused }: Declaration, path?: string): KerasmithError {
  return new KerasmithError('UNSUPPORTED', `${name} is not supported${refused ? `: ${refused}` : ''}`, {
    path,
    remedy: `Replace it with a migration, or pass your own class as customObjects: { ${name}: ... }.`,
  });
}

export function implementationOf(declaration: Declaration, path?: string): Registrable {
  const found = implementations.get(`${declaration.kind}>${declaration.name}`);
  if (!found || declaration.refused) throw refusalOf(declaration, path);
  return found;
}
