// Classes that Keras 3 dropped or changed, as the classes that now compute the same. Those that have no such
// equivalent are declared as refused, in declarations/retired.ts.
import { ownValue } from '../../common/values.js';
import { warn } from '../../common/warnings.js';
import { mayBeBuiltIn } from '../catalog.js';
import type { JsonObject } from '../json.js';
import type { KerasObjectConfig } from '../object-config.js';
import type { Dialect } from './dialect.js';
import { dropKeys, renameKeys } from './edits.js';

const CUDNN = { activation: 'tanh', recurrent_activation: 'sigmoid', use_bias: true };

/** Each edits the config and returns the new class. */
type Replacement = (config: JsonObject, className: string) => string;

const withKeys =
  (className: string, keys: JsonObject): Replacement =>
  (config) => {
    Object.assign(config, keys);
    return className;
  };

function warnOfLostAugmentation(config: JsonObject, className: string, now: string): void {
  warn(
    `Keras 3 has nothing like the ${className} layer "${config.name}", so it ${now}, in training too. Predictions are the same.`,
  );
}

const withoutAugmentation: Replacement = (config, className) => {
  warnOfLostAugmentation(config, className, 'passes its input on');
  dropKeys(config, 'factor', 'interpolation', 'seed');
  return 'Identity';
};

const REPLACEMENTS: Readonly<Record<string, Replacement>> = {
  CuDNNGRU: withKeys('GRU', { ...CUDNN, reset_after: true }),
  CuDNNLSTM: withKeys('LSTM', CUDNN),
  SyncBatchNormalization: withKeys('BatchNormalization', { synchronized: true }),
  RandomHeight: withoutAugmentation,
  RandomWidth: withoutAugmentation,
  // Outside training, Keras 2's resizes its input and Keras 3's leaves it alone.
  RandomCrop: (config, className) => {
    warnOfLostAugmentation(config, `Keras 2 ${className}`, 'resizes its input');
    dropKeys(config, 'seed');
    return withKeys('Resizing', { interpolation: 'bilinear', crop_to_aspect_ratio: true })(config, className);
  },
  ThresholdedReLU: (config) => {
    renameKeys(config, { theta: 'threshold' });
    return 'ReLU';
  },
};

export function replaceRetiredLayer(layer: KerasObjectConfig, { generation }: Dialect): void {
  const replace = generation < 3 && mayBeBuiltIn(layer) && ownValue(REPLACEMENTS, layer.class_name);
  if (replace) layer.class_name = replace(layer.config, layer.class_name);
}
