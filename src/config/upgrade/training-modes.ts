// What Keras 2 did with the training flag, and Keras 3 does otherwise.

import { warn } from '../../common/warnings.js';
import { declarationOf } from '../catalog.js';
import type { Json } from '../json.js';
import { type KerasObjectConfig, type LayerEntry, layerNameOf } from '../object-config.js';
import { classConfigsDeep, isClassConfig } from './classes.js';

const learnsStatistics = ({ class_name, config }: KerasObjectConfig): boolean =>
  class_name === 'BatchNormalization' && config.trainable !== false;

function dependsOnMode(object: KerasObjectConfig): boolean {
  const { class_name, config } = object;
  const isCustom = 'trainable' in config && !declarationOf(object, 'layer');
  const isRandom = /Dropout|Noise|^Random(?!Normal|Uniform)|^SpectralNormalization$/.test(class_name);
  return isCustom || isRandom || learnsStatistics(object) || Boolean(config.dropout || config.recurrent_dropout);
}

/** A flag that a call recorded, as in `base(x, training=False)`, won over the model's. */
export function keepOldTrainingModes(entries: LayerEntry[]): void {
  // The build reports a malformed entry or call, with its place.
  for (const entry of entries.filter((each) => isClassConfig(each as Json))) {
    const calls = Array.isArray(entry.inbound_nodes) ? entry.inbound_nodes : [];
    const recorded = calls.filter((node) => typeof node?.kwargs?.training === 'boolean');
    if (recorded.length && classConfigsDeep(entry).some(dependsOnMode))
      for (const node of recorded) node.fixed_training = true;
    if (entry.class_name === 'TimeDistributed' && classConfigsDeep(entry).some(learnsStatistics)) {
      warn(
        `In training, "${layerNameOf(entry)}" normalizes each step's batch by itself, where Keras 2 took all steps together. Predictions are the same.`,
      );
    }
  }
}

/** For a file that Keras 3 is to read. */
export function warnOfFixedModes(entries: readonly LayerEntry[]): void {
  for (const entry of entries) {
    const fixed = Array.isArray(entry.inbound_nodes) && entry.inbound_nodes.find((node) => node?.fixed_training);
    if (!fixed) continue;
    const [mode, remedy] = fixed.kwargs?.training
      ? ['training', 'predict() does not: call model(x), with no training argument, for the same results']
      : [
          'inference',
          'fit() does not: freeze its BatchNormalization layers and remove its dropout there. Predictions are the same',
        ];
    warn(`Keras 2 and kerasmith keep "${layerNameOf(entry)}" in ${mode} mode. Keras 3's ${remedy}.`);
  }
}
