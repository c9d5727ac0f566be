import type { Json, JsonObject } from '../json.js';
import { functionConfig } from './classes.js';
import { asList, dropKeys } from './edits.js';

/** Bytecode stays data. Nothing in kerasmith decodes or runs it. */
function upgradeFunction(value: Json, type: Json | undefined): Json {
  if (type === 'function' && typeof value === 'string') return functionConfig(value);
  if (type !== 'lambda' || (typeof value !== 'string' && !Array.isArray(value))) return value;
  const [code, defaults = null, closure = null] = asList(value);
  return { class_name: '__lambda__', config: { code, defaults, closure } };
}

export function upgradeLambda(config: JsonObject): void {
  for (const key of ['function', 'output_shape', 'mask']) {
    if (key in config) config[key] = upgradeFunction(config[key], config[`${key}_type`]);
    dropKeys(config, `${key}_type`, `${key}_module`);
  }
  dropKeys(config, 'module');
  if (config.output_shape === null) dropKeys(config, 'output_shape');
}
