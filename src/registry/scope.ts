import { KerasmithError } from '../common/errors.js';
import { optionalNodeModule } from '../common/node.js';
import { showValue } from '../common/values.js';
import { bareName, globalRegistry, ownNameOf, type Registrable, Registry, registeredKeyOf } from './registry.js';

/** By the name that the file uses. A list takes each item's own name. */
export type CustomObjects =
  Readonly<Record<string, Registrable>> | ReadonlyMap<string, Registrable> | readonly Registrable[];

export interface LookupOptions {
  /** Classes and functions for this call alone. They win over registered ones. */
  customObjects?: CustomObjects;
  /** Used in place of the global registry. */
  registry?: Registry;
}

type Table = ReadonlyMap<string, Registrable>;

// Node carries a scope across `await`. Browsers cannot, so there a scope ends when its function returns.
const asyncHooks = optionalNodeModule('node:async_hooks');
const asyncScope = asyncHooks && new asyncHooks.AsyncLocalStorage<Table>();
let syncScope: Table | undefined;

function scopedObjects(): Table {
  return asyncScope?.getStore() ?? syncScope ?? new Map();
}

function entriesOf(objects: CustomObjects = {}): [string, Registrable][] {
  const nameOf = (item: Registrable): string =>
    typeof item === 'function' ? (registeredKeyOf(item) ?? ownNameOf(item)) : '';
  const entries: [string, Registrable][] = Array.isArray(objects)
    ? objects.map((item) => [nameOf(item), item])
    : [...(objects instanceof Map ? objects : Object.entries(objects ?? {}))];
  for (const [name, value] of entries) {
    if (typeof value === 'function') continue;
    throw new KerasmithError('INVALID_ARGUMENT', `The custom object "${name}" is ${showValue(value)}`, {
      remedy: 'Pass a class or a function.',
    });
  }
  return entries;
}

/** Makes `objects` known to every load that `action` starts, and to no other. */
export function withCustomObjects<Result>(objects: CustomObjects, action: () => Result): Result {
  const table = new Map([...scopedObjects(), ...entriesOf(objects)]);
  if (asyncScope) return asyncScope.run(table, action);
  const outer = syncScope;
  syncScope = table;
  try {
    return action();
  } finally {
    syncScope = outer;
  }
}

/** The custom objects that one call can see, fixed when the call starts. */
export class Lookup {
  readonly #supplied: Table;
  readonly registry: Registry;

  constructor({ customObjects, registry = globalRegistry }: LookupOptions = {}, outer?: Lookup) {
    if (!(registry instanceof Registry)) {
      throw new KerasmithError('INVALID_ARGUMENT', `registry must be a Registry, not ${showValue(registry)}`);
    }
    this.#supplied = new Map([...(outer ? outer.#supplied : scopedObjects()), ...entriesOf(customObjects)]);
    this.registry = outer && registry === globalRegistry ? outer.registry : registry;
  }

  exact(name: string): Registrable | undefined {
    return this.#supplied.get(name) ?? this.registry.get(name);
  }

  /** For a file that says `f` where the registry says `pkg>f`. Nothing matches if two packages have the name. */
  bySuffix(name: string): Registrable | undefined {
    const matches = new Set(this.entries().flatMap(([key, value]) => (bareName(key) === name ? [value] : [])));
    return matches.size === 1 ? [...matches][0] : undefined;
  }

  entries(): [string, Registrable][] {
    return [...this.registry.entries(), ...this.#supplied];
  }
}
