import { isJsonObject, type JsonObject } from './json.js';

/** Keras's description of an object: which class, and the arguments that make it again. */
export type KerasObjectConfig<Config = JsonObject> = {
  module?: string | null;
  class_name: string;
  config: Config;
  registered_name?: string | null;
  build_config?: JsonObject | null;
  compile_config?: JsonObject | null;
  /** Equal ids mean one object that the config mentions in several places. */
  shared_object_id?: number;
  /** The plugin that the class came from. Keras ignores it. */
  plugin?: { format: number; name: string; version: string };
};

/** One call of a layer in a graph. Tensors stand in it as `__keras_tensor__` values. */
export type NodeConfig = {
  args: JsonObject[string][];
  kwargs: JsonObject;
  /** `kwargs.training` wins over the flag of the model's call, as in Keras 2. Keras 3 ignores this key. */
  fixed_training?: boolean;
};

/** An entry of a model's `layers`. Those of a Sequential have no `name` or `inbound_nodes`. */
export type LayerEntry = KerasObjectConfig & { name?: string; inbound_nodes?: NodeConfig[] };

export function isObjectConfig(value: unknown): value is KerasObjectConfig {
  return isJsonObject(value) && typeof value.class_name === 'string' && Object.hasOwn(value, 'config');
}

/** The entries of a Sequential or Functional model, or undefined for any other object. */
export function layerEntriesOf(model: KerasObjectConfig): LayerEntry[] | undefined {
  const { config } = model;
  if (!isJsonObject(config) || !Array.isArray(config.layers)) return undefined;
  const isGraph = model.class_name === 'Sequential' || config.output_layers !== undefined;
  return isGraph ? (config.layers as LayerEntry[]) : undefined;
}

export function layerNameOf(entry: LayerEntry): string {
  return entry.name ?? String(entry.config?.name);
}
