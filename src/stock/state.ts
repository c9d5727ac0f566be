import { isOwnLayer } from '../engine/calling.js';
import { loadWeightsByPosition, type OwnState, saveWeightsByPosition } from '../engine/own-state.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';

/** What saving and cloning need of a layer, be it ours or a stock one. */
export interface StateHolder {
  sublayers(): Map<string, AnyLayer>;
  saveState(): OwnState;
  loadState(state: OwnState): void;
}

export function stateHolderOf(layer: AnyLayer): StateHolder {
  if (isOwnLayer(layer)) return layer;
  return {
    sublayers: () => new Map(),
    saveState: () => saveWeightsByPosition(layer.weights),
    loadState: (state) => loadWeightsByPosition(layer.weights, state),
  };
}
