import { KerasmithError } from '../common/errors.js';
import { optionalNodeModule } from '../common/node.js';
import { showValue } from '../common/values.js';
import { checkIsPlugin, type Plugin, pluginsAmong } from './plugin.js';
import { bareName, globalRegistry, ownNameOf, type Registrable, Registry, registeredKeyOf } from './registry.js';

/** By the name that the file uses. A list takes each item's own name. */
export type CustomObjects =
  Readonly<Record<string, Registrable>> | ReadonlyMap<string, Registrable> | readonly Registrable[];

export interface LookupOptions {
  /** Classes and functions for this call alone. They win over registered ones. */
  customObjects?: CustomObjects;
  /** Used in place of the global registry. */
  registry?: Registry;
  /** Plugins for this call alone. */
  plugins?: readonly Plugin[];
}

export const LOOKUP_OPTIONS = ['customObjects', 'registry', 'plugins'];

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

  constructor({ customObjects, registry = globalRegistry, plugins = [] }: LookupOptions = {}, outer?: Lookup) {
    if (!(registry instanceof Registry)) {
      throw new KerasmithError('INVALID_ARGUMENT', `registry must be a Registry, not ${showValue(registry)}`);
    }
    const given = [plugins].flat();
    for (const plugin of given) checkIsPlugin(plugin);
    const fromPlugins = given.flatMap((plugin) => Object.entries(plugin.objects));
    this.#supplied = new Map([
      ...(outer ? outer.#supplied : scopedObjects()),
      ...fromPlugins,
      ...entriesOf(customObjects),
    ]);
    this.registry = outer && registry === globalRegistry ? outer.registry : registry;
    for (const plugin of given) plugin.checkRequirements(this.plugins());
  }

  exact(name: string): Registrable | undefined {
    return this.#supplied.get(name) ?? this.registry.get(name);
  }

  /** For a file that says `f` where the registry says `pkg>f`. Nothing matches if two packages have the name. */
  bySuffix(key: string): Registrable | undefined {
    // `Custom` is the package of what was registered without one.
    const name = key.replace(/^Custom>/, '');
    const matches = new Set(this.entries().flatMap(([key, value]) => (bareName(key) === name ? [value] : [])));
    return matches.size === 1 ? [...matches][0] : undefined;
  }

  /** Those given for the call come first. */
  plugins(): Plugin[] {
    return pluginsAmong(this.entries().reverse());
  }

  entries(): [string, Registrable][] {
    return [...this.registry.entries(), ...this.#supplied];
  }
}
