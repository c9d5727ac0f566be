import type { LayerVariable } from '@tensorflow/tfjs-layers';
import { isOwnLayer } from '../engine/calling.js';
import { loadWeightsByPosition, type OwnState, saveWeightsByPosition } from '../engine/own-state.js';
import { layersHeldBy, weightsHeldBy } from '../engine/stock-holdings.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';
import { memberOf, ownStockWeights, stockSublayers } from './parts.js';

/** What saving and cloning need of a layer, be it ours or a stock one. */
export interface StateHolder {
  sublayers(): Map<string, AnyLayer>;
  saveState(): OwnState;
  loadState(state: OwnState): void;
}

/** tfjs applies a weight's constraint whenever it is written, which would change stored values. */
export function withoutConstraints(weights: readonly LayerVariable[], action: () => void): void {
  const constraints = weights.map((weight) => memberOf(weight, 'constraint'));
  for (const weight of weights) Reflect.set(weight, 'constraint', null);
  try {
    action();
  } finally {
    for (const [index, weight] of weights.entries()) Reflect.set(weight, 'constraint', constraints[index]);
  }
}

/** `asWhole` has a custom stock layer store the weights of the layers in its properties as its own, as tfjs's files do. */
export function stateHolderOf(layer: AnyLayer, asWhole = false): StateHolder {
  if (isOwnLayer(layer)) return layer;
  const ownWeights = (): LayerVariable[] => {
    const held = new Set(asWhole ? [] : weightsHeldBy(layer));
    return ownStockWeights(layer).filter((weight) => !held.has(weight));
  };
  return {
    sublayers: () => new Map([...stockSublayers(layer), ...(asWhole ? [] : layersHeldBy(layer))]),
    saveState: () => saveWeightsByPosition(ownWeights()),
    loadState(state): void {
      const weights = ownWeights();
      withoutConstraints(weights, () => loadWeightsByPosition(weights, state));
    },
  };
}
