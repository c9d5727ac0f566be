import type { LayerVariable } from '@tensorflow/tfjs-layers';
import { isOwnLayer } from '../engine/calling.js';
import { loadWeightsByPosition, type OwnState, saveWeightsByPosition } from '../engine/own-state.js';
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

export function stateHolderOf(layer: AnyLayer): StateHolder {
  if (isOwnLayer(layer)) return layer;
  return {
    sublayers: () => stockSublayers(layer),
    saveState: () => saveWeightsByPosition(ownStockWeights(layer)),
    loadState(state): void {
      const weights = ownStockWeights(layer);
      withoutConstraints(weights, () => loadWeightsByPosition(weights, state));
    },
  };
}
