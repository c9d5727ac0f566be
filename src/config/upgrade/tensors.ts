import { isJsonObject, type Json, type JsonObject } from '../json.js';
import type { LayerEntry } from '../object-config.js';

/** Where a tensor comes from: the layer, which of its calls, and which output of that call. */
export type History = [layer: string, node: number, output: number];

export function isHistory(value: Json | undefined): value is History {
  return Array.isArray(value) && typeof value[0] === 'string' && typeof value[1] === 'number' && value.length >= 3;
}

/** Keras wants a shape and a dtype here, but uses neither, and old configs have neither. */
export function tensorConfig(keras_history: History): JsonObject {
  return { class_name: '__keras_tensor__', config: { shape: [], dtype: 'float32', keras_history } };
}

export function historyOf(value: unknown): History | undefined {
  if (!isJsonObject(value) || value.class_name !== '__keras_tensor__' || !isJsonObject(value.config)) return undefined;
  return isHistory(value.config.keras_history) ? value.config.keras_history : undefined;
}

/** The histories in nodes, or in `input_layers` and `output_layers`. They are the config's own lists, to edit. */
export function historiesIn(value: Json | undefined, areBare = false): History[] {
  const history = areBare && isHistory(value) ? value : historyOf(value);
  if (history) return [history];
  if (typeof value !== 'object' || value === null) return [];
  return Object.values(value).flatMap((item) => historiesIn(item, areBare));
}

export function inputHistoriesOf(entry: LayerEntry): History[] {
  return historiesIn(entry.inbound_nodes);
}
