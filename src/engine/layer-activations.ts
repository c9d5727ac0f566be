// Keras takes a layer wherever it takes an activation. Its owner calls it as a function, and stores it as a sublayer.
import type * as tf from '@tensorflow/tfjs-core';
import { mapValues } from '../common/values.js';
import type { ClassSpec } from '../config/class-spec.js';
import { isAnyLayer } from './sublayers.js';
import type { AnyLayer } from './tfjs-internals.js';

type Options = Record<string, unknown>;

const layerByFunction = new WeakMap<object, AnyLayer>();

/** `options` with a function in place of each activation that is a layer. */
export function withActivationFunctions(
  options: object,
  spec: ClassSpec,
  invoke: (layer: AnyLayer, x: tf.Tensor) => tf.Tensor,
): object {
  return mapValues(options as Options, (value, option) => {
    if (!isAnyLayer(value) || spec.byOption.get(option)?.field.kind !== 'activation') return value;
    const activation = (x: tf.Tensor): tf.Tensor => invoke(value, x);
    layerByFunction.set(activation, value);
    return activation;
  });
}

export function activationLayerOf(option: unknown): AnyLayer | undefined {
  return typeof option === 'function' ? layerByFunction.get(option) : undefined;
}

/** `options` as they were given. */
export function withActivationLayers(options: object): object {
  return mapValues(options as Options, (value) => activationLayerOf(value) ?? value);
}
