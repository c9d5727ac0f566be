// A custom stock layer may keep layers in its properties. tfjs neither trains nor saves their weights, but Keras does.
import type { LayerVariable } from '@tensorflow/tfjs-layers';
import { STOCK_LAYERS, STOCK_MODELS } from '../config/upgrade/tfjs/layers.js';
import { findSublayers } from './sublayers.js';
import type { AnyLayer } from './tfjs-internals.js';

/** By the paths of a Python twin's. One that a graph calls belongs to that graph. */
export function layersHeldBy(layer: AnyLayer): Map<string, AnyLayer> {
  const name = layer.getClassName();
  if ('kind' in layer.constructor || STOCK_LAYERS.has(name) || STOCK_MODELS.has(name)) return new Map();
  const found = findSublayers(Object.entries(layer).filter(([key]) => !/^(in|out)boundNodes$/.test(key)));
  return new Map([...found].filter(([, inner]) => inner.inboundNodes.length <= ('layers' in inner ? 1 : 0)));
}

export function weightsHeldBy(layer: AnyLayer): LayerVariable[] {
  return [
    ...new Set([...layersHeldBy(layer).values()].flatMap((inner) => [...inner.weights, ...weightsHeldBy(inner)])),
  ];
}

function untrackedWeightsOf(layer: AnyLayer): LayerVariable[] {
  const held = weightsHeldBy(layer);
  const tracked = new Set(held.length ? layer.weights : []);
  return held.filter((weight) => !tracked.has(weight));
}

export function holdsUnbuiltLayers(layer: AnyLayer): boolean {
  return [...layersHeldBy(layer).values()].some((inner) => !inner.built || holdsUnbuiltLayers(inner));
}

/** Makes them the layer's own, so that they are trained, frozen and disposed with it. */
export function trackHeldWeights(layer: AnyLayer): void {
  for (const weight of untrackedWeightsOf(layer))
    Reflect.get(layer, weight.trainable ? '_trainableWeights' : '_nonTrainableWeights').push(weight);
}
