import { ownValue } from '../../common/values.js';
import { findDeclaration } from '../catalog.js';
import { isJsonObject, type JsonObject } from '../json.js';
import { functionConfig } from './classes.js';
import type { Dialect } from './dialect.js';

/** `clip(0.2 x + 0.5, 0, 1)`, the `hard_sigmoid` of Keras 1, Keras 2 and TensorFlow.js. Keras 3's has the slope 1/6. */
export const LEGACY_HARD_SIGMOID = 'legacy_hard_sigmoid';

const OLD_NAMES: Readonly<Record<string, string>> = {
  hard_sigmoid: LEGACY_HARD_SIGMOID,
  log_softmax_v2: 'log_softmax',
  softmax_v2: 'softmax',
  swish: 'silu',
  swish_f32: 'silu',
};

export function isActivationKey(key: string): boolean {
  return key === 'activation' || key.endsWith('_activation');
}

/** Renames activations whose name or meaning has changed, and marks those of the user as functions. */
export function upgradeActivations(config: JsonObject, isBuiltIn: boolean, { generation }: Dialect): void {
  for (const key of Object.keys(config).filter(isActivationKey)) {
    const value = config[key];
    const isKerasFunction =
      isJsonObject(value) && value.class_name === 'function' && /^(keras|tensorflow)\./.test(String(value.module));
    const written = isKerasFunction ? value.config : value;
    if (typeof written !== 'string') continue;
    const name = generation < 3 ? (ownValue(OLD_NAMES, written) ?? written) : written;
    const isKnown = name === LEGACY_HARD_SIGMOID || findDeclaration('activation', name) !== undefined;
    if (isKnown) config[key] = name;
    else if (isBuiltIn && !isKerasFunction) config[key] = functionConfig(name);
  }
}
