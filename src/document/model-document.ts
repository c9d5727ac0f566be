import type { JsonObject } from '../config/json.js';
import type { KerasObjectConfig } from '../config/object-config.js';
import type { StoredArray } from './stored-array.js';

export type ModelFormat = 'keras' | 'h5' | 'json' | 'savedmodel' | 'tfjs';

export interface NamedArray {
  name: string;
  array: StoredArray;
}

/** What one layer, model or optimizer stores, laid out as Keras 3 does it. */
export interface ObjectState {
  /** Its own variables, by Keras's key: `0`, `1`, ... with the trainable ones first. */
  variables: Map<string, StoredArray>;
  /** The objects inside it, by Keras's attribute name: `cell`, `query_dense`, `optimizer`. A list is a level too. */
  children: Map<string, ObjectState>;
  /**
   * By layer name, for the document's own Sequential or Functional model and those nested directly in such a model.
   * A layer that several of them share has the same state object in each. Any other model, such as one inside a
   * wrapper, keeps Keras's positional groups under `children.get('layers')`, numbered in the order of its config.
   */
  layers?: Map<string, ObjectState>;
  /** Files such as `vocabulary.txt`. */
  assets: Map<string, Uint8Array>;
  /** Arrays of strings that a custom layer stores beside its variables. */
  texts?: Map<string, { readonly shape: readonly number[]; readonly values: readonly string[] }>;
  /** An older format's flat list of weights, in its order, where only the custom class can tell the structure. */
  flat?: NamedArray[];
}

/** A model as plain data. It keeps what it does not understand, so converting loses nothing. */
export interface ModelDocument {
  /** Always in the Keras 3 dialect, with `build_config` and `compile_config`. */
  config: KerasObjectConfig;
  /** Undefined for an architecture without weights. */
  state: ObjectState | undefined;
  /** The contents of `metadata.json`. */
  metadata: JsonObject;
  /** Members of a `.keras` archive that Keras itself does not read, by path. */
  extraFiles?: Map<string, Uint8Array>;
  /** Where it was read from. `version` is that of the program that wrote the file. */
  origin?: { format: ModelFormat; version?: string };
}

export function emptyState(): ObjectState {
  return { variables: new Map(), children: new Map(), assets: new Map() };
}

/** The state at a path such as `forward_layer/cell`, made if it is absent. */
export function ensureChild(state: ObjectState, path: string): ObjectState {
  return path.split('/').reduce((parent, name) => {
    const child = parent.children.get(name) ?? emptyState();
    parent.children.set(name, child);
    return child;
  }, state);
}
