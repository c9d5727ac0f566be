import type { KerasObjectConfig } from '../config/object-config.js';
import { checkLimit, type Limits } from './limits.js';
import type { ModelDocument } from './model-document.js';
import { byteLengthOf } from './stored-array.js';
import { arraysIn, checkedEntriesOf, sublayersOf } from './structure.js';

/** Counts sublayers too, and stops early: each Bidirectional around a layer doubles it, without adding to the config. */
export function checkLayerCount(model: KerasObjectConfig, limits: Limits): void {
  const layers = [model];
  for (const layer of layers) {
    for (const inner of checkedEntriesOf(layer) ?? sublayersOf(layer).map(([, sublayer]) => sublayer))
      layers.push(inner);
    checkLimit(limits, 'maxLayers', layers.length - 1, 'The number of layers found so far');
  }
}

/** The limits that hold for every format. Nothing has been built yet, and the weights still lie in their files. */
export function checkDocumentLimits({ config, state }: ModelDocument, limits: Limits): void {
  checkLayerCount(config, limits);
  const bytes = arraysIn(state).reduce((sum, array) => sum + byteLengthOf(array), 0);
  checkLimit(limits, 'maxTotalBytes', bytes, 'The size of the weights');
}
