import type { Lookup } from '../registry/scope.js';
import type { KerasObjectConfig } from './object-config.js';
import type { PendingStep } from './plugin-records.js';

/** What a file said of a custom object. Saving says the same again, so that Keras finds the Python twin. */
export interface Origin {
  module?: string | null;
  class_name: string;
  registered_name?: string | null;
  /** Config keys by option name, since `beta1` cannot tell that it was `beta_1`. */
  spellings: ReadonlyMap<string, string>;
  /** What the load could see, which a clone's constructor may need again. */
  lookup: Lookup;
  pendingSteps: PendingStep[];
}

export const instanceOrigins = new WeakMap<object, Origin>();

/** The config that a supplied function stands in for: a name, or a Python lambda that is kept as data. */
export const functionOrigins = new WeakMap<object, KerasObjectConfig<unknown>>();
