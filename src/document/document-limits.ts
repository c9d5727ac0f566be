import { type KerasObjectConfig, layerEntriesOf } from '../config/object-config.js';
import { checkLimit, type Limits } from './limits.js';
import type { ModelDocument } from './model-document.js';
import { byteLengthOf } from './stored-array.js';
import { arraysIn, checkedEntriesOf, sublayersOf } from './structure.js';

function countLayers(owner: KerasObjectConfig): number {
  const inner = checkedEntriesOf(owner) ?? [...new Set(sublayersOf(owner).map(([, sublayer]) => sublayer))];
  return inner.reduce((count, layer) => count + countLayers(layer), layerEntriesOf(owner)?.length ?? 0);
}

/** The limits that hold for every format. Nothing has been built yet, and the weights still lie in their files. */
export function checkDocumentLimits({ config, state }: ModelDocument, limits: Limits): void {
  checkLimit(limits, 'maxLayers', countLayers(config), 'The number of layers');
  const bytes = arraysIn(state).reduce((sum, array) => sum + byteLengthOf(array), 0);
  checkLimit(limits, 'maxTotalBytes', bytes, 'The size of the weights');
}
