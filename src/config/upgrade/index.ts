import { KerasmithError, wrapError } from '../../common/errors.js';
import { showValue } from '../../common/values.js';
import { cloneJson, isJsonObject, type Json } from '../json.js';
import type { KerasObjectConfig } from '../object-config.js';
import { isClassConfig } from './classes.js';
import { upgradeCompileConfig } from './compile.js';
import { detectDialect, type Writer } from './dialect.js';
import { dropKeys, replaceDeep } from './edits.js';
import { upgradeKeras1 } from './keras1.js';
import { dropLoneSharedIds, upgradeObject } from './objects.js';
import { wrapLayerList } from './sequential.js';
import { plainValues } from './values.js';

export { LEGACY_HARD_SIGMOID } from './activations.js';
export type { Writer } from './dialect.js';

export interface UpgradeOptions extends Writer {
  /** The `training_config` that older formats keep beside the model's config. */
  trainingConfig?: Json;
  /** The file, for messages. */
  source?: string;
}

/** The writer as the options give it, or else as an architecture JSON states it. */
export function writerOf(config: Json, { version, backend }: Writer = {}): Writer {
  const stated = (key: string): string | undefined =>
    isJsonObject(config) && typeof config[key] === 'string' ? config[key] : undefined;
  return { version: version ?? stated('keras_version'), backend: backend ?? stated('backend') };
}

function upgrade(original: Json, options: UpgradeOptions): KerasObjectConfig {
  const dialect = detectDialect(original, writerOf(original, options));
  const isOld = dialect.generation < 3;
  const plain = (value: Json): Json => (isOld ? plainValues(cloneJson(value)) : cloneJson(value));
  const model = replaceDeep(plain(original), wrapLayerList);
  if (!isClassConfig(model)) {
    throw new KerasmithError(
      'INVALID_CONFIG',
      `A model's config needs a class_name and a config, not ${showValue(original)}`,
    );
  }
  dropKeys(model, 'keras_version', 'backend');
  if (dialect.generation === 1) upgradeKeras1(model);
  upgradeObject(model, ['layer', 'model'], dialect, true);
  if (isOld) dropLoneSharedIds(model);
  const training = plain(options.trainingConfig ?? (isOld ? (model.compile_config ?? null) : null));
  if (isJsonObject(training)) model.compile_config = upgradeCompileConfig(training, model, dialect);
  return model;
}

/**
 * A model's config in any dialect of Keras, or in several at once, as the Keras 3 config that computes the same.
 * What it does not know, it keeps: whether the result can be built is for the build to say.
 */
export function upgradeConfig(config: Json, options: UpgradeOptions = {}): KerasObjectConfig {
  try {
    return upgrade(config, options);
  } catch (error) {
    const context = error instanceof KerasmithError ? '' : 'The config is malformed';
    throw wrapError(error, 'INVALID_CONFIG', context, { path: options.source });
  }
}
