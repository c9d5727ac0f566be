import { KerasmithError } from '../common/errors.js';
import { showValue } from '../common/values.js';
import type { Registrable } from './registry.js';

/** One step between two versions of a plugin, for the files that older versions saved. */
export interface PluginMigration<Config = Record<string, unknown>, Weights = unknown> {
  /** The version that made the change. The step runs on what earlier versions saved. */
  version: string;
  /** The object's name before the change. */
  object: string;
  /** Its name after the change, if that differs. */
  renamedTo?: string;
  /** Returns the new snake_case config, or changes the copy that it gets. */
  config?(config: Config): unknown;
  /** Likewise for a layer's arrays, by path: `0` is its first weight, `inner/1` the second of its sublayer `inner`. */
  weights?(weights: Weights, oldConfig: Config): unknown;
}

/** Checks a config, as a validator compiled by ajv does. */
export type ConfigValidator = ((config: unknown) => boolean) & {
  errors?: { instancePath: string; message?: string }[] | null;
};

/** A named, versioned set of custom objects, made by `definePlugin`. */
export interface Plugin {
  readonly name: string;
  readonly version: string;
  /** By registry key. It can be passed as `customObjects`. */
  readonly objects: Readonly<Record<string, Registrable>>;
  /** Throws unless the versions that it requires are there. */
  checkRequirements(others: readonly Plugin[]): void;
  /** Throws if this version is too old for what `savedVersion` saved, and else gives the steps that it needs. */
  migrationsFrom(savedVersion: string, path: string): readonly PluginMigration[];
  validatorOf(value: Registrable): ConfigValidator | undefined;
}

/** Which plugin each object came in, so that saving can record it. */
export const pluginOwners = new WeakMap<Registrable, Plugin>();

export function checkIsPlugin(plugin: Plugin): void {
  if (typeof plugin?.checkRequirements === 'function') return;
  throw new KerasmithError('INVALID_ARGUMENT', `${showValue(plugin)} is not a plugin`, {
    remedy: 'Make one with definePlugin.',
  });
}

export function pluginsAmong(entries: readonly [string, Registrable][]): Plugin[] {
  return [...new Set(entries.flatMap(([, value]) => pluginOwners.get(value) ?? []))];
}
