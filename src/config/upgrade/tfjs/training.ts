import { snakeCase } from '../../../common/names.js';
import { isJsonObject, type Json, type JsonObject } from '../../json.js';
import { isClassConfig } from '../classes.js';
import { dropDefaults, renameKeys } from '../edits.js';

const CLASS_NAMES = new Map([
  ['Momentum', 'SGD'],
  ['RMSProp', 'RMSprop'],
]);
const KEYS = { beta1: 'beta_1', beta2: 'beta_2', use_nesterov: 'nesterov' };

/** tfjs's `trainingConfig` as Keras 2's `training_config`. */
export function upgradeTfjsTraining(training: Json | undefined): Json | undefined {
  if (!isJsonObject(training) || !isClassConfig(training.optimizer_config)) return undefined;
  const { class_name: name, config: given } = training.optimizer_config;
  const config: JsonObject = Object.fromEntries(Object.entries(given).map(([key, value]) => [snakeCase(key), value]));
  renameKeys(config, name === 'RMSProp' ? { decay: 'rho' } : KEYS);
  dropDefaults(config, { epsilon: null });
  return { ...training, optimizer_config: { class_name: CLASS_NAMES.get(name) ?? name, config } };
}
