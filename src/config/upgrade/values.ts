import { isJsonObject, type Json } from '../json.js';
import { dropKeys, replaceDeep } from './edits.js';

function plainValue(value: Json): Json {
  if (!isJsonObject(value)) return value;
  dropKeys(value, '__passive_serialization__');
  const { class_name, items, config } = value;
  if ((class_name === '__tuple__' || class_name === 'TensorShape') && items !== undefined) return items;
  if (class_name === '__tuple__' && Array.isArray(config)) return config;
  if (class_name === '__ellipsis__') return { class_name, config: {} };
  if (class_name === '__bytes__' && typeof value.value === 'string') return value.value;
  if (value.type === 'ndarray' && value.value !== undefined) return value.value;
  const isPolicy = class_name === 'Policy' || class_name === 'PolicyV1' || class_name === 'FloatDTypePolicy';
  return isPolicy && isJsonObject(config) && typeof config.name === 'string' ? config.name : value;
}

/** Replaces Keras 2's spellings of tuples, shapes, arrays and dtype policies by the plain values. */
export function plainValues(value: Json): Json {
  return replaceDeep(value, plainValue);
}
