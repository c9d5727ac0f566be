// What lies inside stock layers. tfjs declares most of these members private.
import type { LayerVariable } from '@tensorflow/tfjs-layers';
import { isOwnLayer } from '../engine/calling.js';
import { isAnyLayer, nameCounter, snakeClassName } from '../engine/sublayers.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';
import { isStockBuiltIn, isStockModel } from './classes.js';

export const memberOf = <Value = unknown>(object: object, key: string): Value => Reflect.get(object, key);

function listed(prefix: string, layers: readonly AnyLayer[]): [string, AnyLayer][] {
  const nextName = nameCounter();
  return layers.map((layer) => [`${prefix}/${nextName(snakeClassName(layer))}`, layer]);
}

/** The layers inside one of tfjs's own, by the paths under which Keras stores theirs. A custom layer is one whole. */
export function stockSublayers(layer: AnyLayer): Map<string, AnyLayer> {
  if (isStockModel(layer)) return new Map(listed('layers', layer.layers));
  // Keras has no equivalent of the second, since tfjs returns the states of a stack in another order.
  const isWhole =
    !isStockBuiltIn(layer) || (memberOf(layer, 'returnState') && 'cells' in (memberOf<object>(layer, 'cell') ?? {}));
  if (isWhole) return new Map();
  const cells = memberOf<AnyLayer[] | undefined>(layer, 'cells');
  if (cells) return new Map(listed('cells', cells));
  const members =
    'forwardLayer' in layer
      ? { forward_layer: 'forwardLayer', backward_layer: 'backwardLayer' }
      : { cell: 'cell', layer: 'layer' };
  const found = Object.entries(members).map(([path, key]) => [path, memberOf(layer, key)] as const);
  return new Map(found.filter((entry): entry is [string, AnyLayer] => isAnyLayer(entry[1])));
}

/** In an order that freezing single weights does not change. */
export function ownStockWeights(layer: AnyLayer): LayerVariable[] {
  if (stockSublayers(layer).size) return [];
  const added = ['_trainableWeights', '_nonTrainableWeights'].flatMap((key) => memberOf<LayerVariable[]>(layer, key));
  return added.length === layer.weights.length ? added : layer.weights;
}

export function stockWeightsOf(layer: AnyLayer): LayerVariable[] {
  if (isOwnLayer(layer)) return layer.weights;
  return [...ownStockWeights(layer), ...[...stockSublayers(layer).values()].flatMap(stockWeightsOf)];
}

/** Freezing a stock model freezes the weights of its layers, and leaves their flags as they were. */
export function isTrainable(layer: AnyLayer): boolean {
  const weights = memberOf<LayerVariable[]>(layer, '_trainableWeights');
  return layer.trainable && (weights.length === 0 || weights.some(({ trainable }) => trainable));
}
