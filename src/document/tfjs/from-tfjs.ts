import type { Json } from '../../config/json.js';
import { type TfjsUpgradeOptions, upgradeTfjsConfig } from '../../config/upgrade/tfjs/index.js';
import { checkLayerCount } from '../document-limits.js';
import type { Limits } from '../limits.js';
import type { ModelDocument, NamedArray } from '../model-document.js';
import { keepStockMasking } from './explicit-masks.js';
import { placeNamedWeights } from './named-weights.js';

/** A model that tfjs itself described, in a file or live, as the Keras 3 model that computes the same. */
export function documentFromTfjs(
  topology: Json,
  weights: readonly NamedArray[] | undefined,
  options: TfjsUpgradeOptions,
  limits?: Limits,
): ModelDocument {
  const config = upgradeTfjsConfig(topology, options);
  if (limits) checkLayerCount(config, limits);
  const state = weights && placeNamedWeights(config, weights);
  keepStockMasking(config, state);
  return { config, state, metadata: {} };
}
