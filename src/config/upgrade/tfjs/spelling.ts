import { snakeCase } from '../../../common/names.js';
import { findDeclaration } from '../../catalog.js';
import { isJsonObject, type Json, type JsonObject } from '../../json.js';
import { renameKeys, replaceDeep } from '../edits.js';

const ENTRY_KEYS = { className: 'class_name', inboundNodes: 'inbound_nodes' };
const INPUT_KEYS = ['batch_input_shape', 'input_shape', 'batch_size', 'input_dim', 'input_length'];

function repairObject(object: JsonObject): void {
  renameKeys(object, ENTRY_KEYS);
  const { class_name: name, config } = object;
  if (typeof name !== 'string' || !isJsonObject(config)) return;
  const declaration = findDeclaration('layer', name) ?? findDeclaration('model', name);
  const isKnown = (key: string): boolean => INPUT_KEYS.includes(key) || Object.hasOwn(declaration?.keys ?? {}, key);
  const misspelt = Object.keys(config).filter((key) => snakeCase(key) !== key && isKnown(snakeCase(key)));
  renameKeys(config, Object.fromEntries(misspelt.map((key) => [key, snakeCase(key)])));
  if (!Array.isArray(config.input_shape) || !declaration || config.batch_input_shape || config.batch_shape) return;
  config.batch_input_shape = [config.batch_size ?? null, ...config.input_shape];
  delete config.input_shape;
  delete config.batch_size;
}

/** tfjs reads its own spelling of a key too, so people who repair a model.json by hand write `batchInputShape`. */
export function repairSpelling(config: Json): Json {
  return replaceDeep(config, (value) => {
    if (isJsonObject(value)) repairObject(value);
    return value;
  });
}
