import { cloneJson, isJsonObject, type Json } from '../../json.js';
import type { KerasObjectConfig } from '../../object-config.js';
import { classConfigsDeep } from '../classes.js';
import { upgradeConfig } from '../index.js';
import { upgradeObject } from '../objects.js';
import { groupInitialStates, type TfjsOrigin, upgradeTfjsLayer, upgradeTfjsMember } from './layers.js';
import { upgradeTfjsTraining } from './training.js';
import { keepBilinearUpsampling } from './upsampling.js';

/** The release of Keras whose configs tfjs imitates. */
const IMITATED_VERSION = '2.2.4-tf';

export interface TfjsUpgradeOptions extends TfjsOrigin {
  trainingConfig?: Json;
  /** The file, for messages. */
  source?: string;
}

/** A layer or a model that tfjs itself described, as the Keras 3 config that computes the same, but for masks. */
export function upgradeTfjsConfig(given: Json, options: TfjsUpgradeOptions): KerasObjectConfig {
  const config = cloneJson(given);
  if (isJsonObject(config) && config.config && typeof config.config === 'object')
    upgradeTfjsLayer(config as KerasObjectConfig, options);
  const trainingConfig = upgradeTfjsTraining(options.trainingConfig);
  const upgraded = upgradeConfig(config, {
    version: IMITATED_VERSION,
    backend: 'tensorflow',
    trainingConfig,
    source: options.source,
  });
  for (const entry of classConfigsDeep(upgraded)) groupInitialStates(entry);
  keepBilinearUpsampling(upgraded);
  return upgraded;
}

/** The same for an initializer, a regularizer, a constraint or an activation of a live model. */
export function upgradeTfjsSetting(given: Json): KerasObjectConfig {
  const object = upgradeTfjsMember('initializer', cloneJson(given), { isFile: false }, false) as KerasObjectConfig;
  upgradeObject(object, ['initializer', 'regularizer', 'constraint'], { generation: 2 });
  return object;
}
