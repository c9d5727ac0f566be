import { compare, parse, satisfies, validRange } from 'semver';
import { KerasmithError } from '../common/errors.js';
import { refuseUnknownOptions, showValue } from '../common/values.js';
import { VERSION } from '../common/version.js';
import type { JsonObject } from '../config/json.js';
import type { StoredArray } from '../document/stored-array.js';
import { type ConfigValidator, type Plugin, pluginOwners, type PluginMigration as Step } from '../registry/plugin.js';
import { bareName, globalRegistry, ownNameOf, type Registrable, Registry } from '../registry/registry.js';
import { lazyValidator } from './schema-validator.js';

export type PluginMigration = Step<JsonObject, Map<string, StoredArray>>;

export interface PluginDefinition {
  name: string;
  /** A semantic version, which saved files record. */
  version: string;
  /** Semver ranges, by plugin name or for `kerasmith`. */
  requires?: Record<string, string>;
  /** The package of its keys, as in `package>Name`. The default is the plugin's name. */
  package?: string;
  /** Its classes and functions, by name or in a list. A name with `>` is a whole key. */
  objects: Record<string, Registrable> | Registrable[];
  /** A JSON Schema, or a compiled validator, for the snake_case config of each object that has no `fields`. */
  schemas?: Record<string, object | ConfigValidator>;
  migrations?: PluginMigration[];
}

function invalid(plugin: unknown, reason: string): KerasmithError {
  return new KerasmithError('INVALID_ARGUMENT', `The plugin ${showValue(plugin)} ${reason}`);
}

function checkDefinition(definition: PluginDefinition): void {
  refuseUnknownOptions('definePlugin', definition, [
    'name',
    'version',
    'requires',
    'package',
    'objects',
    'schemas',
    'migrations',
  ]);
  const { name, version, requires = {}, objects, migrations = [] } = definition;
  if (typeof name !== 'string' || name === '') throw invalid(name, 'needs a name');
  if (!parse(version)) throw invalid(name, `needs a version such as "1.0.0", not ${showValue(version)}`);
  if (typeof objects !== 'object' || objects === null) throw invalid(name, 'needs objects');
  for (const [other, range] of Object.entries(requires)) {
    if (validRange(range) === null)
      throw invalid(name, `requires ${other} in ${showValue(range)}, which is no semver range`);
  }
  for (const step of migrations) {
    refuseUnknownOptions('a migration', step, ['version', 'object', 'renamedTo', 'config', 'weights']);
    if (typeof step.object !== 'string' || !parse(step.version) || compare(step.version, version) > 0) {
      throw invalid(name, `has a migration without an object, or whose version is not one up to ${version}`);
    }
  }
}

function checkRequirements({ name, requires = {} }: PluginDefinition, others: readonly Plugin[]): void {
  for (const [needed, range] of Object.entries(requires)) {
    const found = needed === 'kerasmith' ? VERSION : others.find((other) => other.name === needed)?.version;
    if (found && satisfies(found, range, { includePrerelease: true })) continue;
    throw new KerasmithError(
      'PLUGIN_VERSION',
      `The plugin "${name}" needs ${needed} ${range}, but ${found ? `has ${found}` : 'it is missing'}`,
      {
        remedy: found
          ? `Install a matching version of ${needed}.`
          : `Supply ${needed} along with it, or register it first.`,
      },
    );
  }
}

function migrationsFrom(
  { name, version, migrations = [] }: PluginDefinition,
  savedVersion: string,
  path: string,
): PluginMigration[] {
  const saved = parse(savedVersion);
  if (!saved) throw new KerasmithError('INVALID_CONFIG', `The version of the plugin "${name}" is not valid`, { path });
  // A patch release adds nothing that a file could depend on.
  if (compare(version, `${saved.major}.${saved.minor}.0-0`) < 0) {
    throw new KerasmithError(
      'PLUGIN_VERSION',
      `The file needs the plugin "${name}" ${savedVersion} or later, but ${version} is installed`,
      {
        path,
        remedy: `Upgrade ${name}.`,
      },
    );
  }
  return migrations.filter((step) => compare(saved, step.version) < 0).sort((a, b) => compare(a.version, b.version));
}

/** Bundles custom objects under a name and a version. Pass the result in `plugins`, or to `registerPlugin`. */
export function definePlugin(definition: PluginDefinition): Plugin {
  checkDefinition(definition);
  const { name, version, objects, schemas = {} } = definition;
  // Registering gives each object the key under which it is saved, and refuses duplicates.
  const own = new Registry();
  const named = Array.isArray(objects)
    ? objects.map((value) => [typeof value === 'function' ? ownNameOf(value) : '', value] as const)
    : Object.entries(objects);
  for (const [key, value] of named) {
    const prefix = key.includes('>') ? key.slice(0, key.lastIndexOf('>')) : (definition.package ?? name);
    own.register(value, { package: prefix, name: bareName(key) });
  }
  const validators = new Map<Registrable, () => ConfigValidator>();
  for (const [key, schema] of Object.entries(schemas)) {
    const value = named.find(([each]) => each === key || bareName(each) === key)?.[1];
    if (!value) throw invalid(name, `has a schema for "${key}", which is not among its objects`);
    validators.set(value, lazyValidator(schema, `"${key}" of the plugin "${name}"`));
  }
  const plugin: Plugin = {
    name,
    version,
    objects: Object.freeze(Object.fromEntries(own.entries())),
    checkRequirements: (others) => checkRequirements(definition, others),
    migrationsFrom: (savedVersion, path) => migrationsFrom(definition, savedVersion, path) as Step[],
    validatorOf: (value) => validators.get(value)?.(),
  };
  for (const [, value] of named) pluginOwners.set(value, plugin);
  return Object.freeze(plugin);
}

/** Makes a plugin's objects known to every load that uses `registry`: all of them, or none if one is refused. */
export function registerPlugin(plugin: Plugin, registry: Registry = globalRegistry): void {
  registry.registerPlugin(plugin);
}
