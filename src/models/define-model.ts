import { KerasmithError } from '../common/errors.js';
import { showValue } from '../common/values.js';
import type { CallArgs } from '../engine/call-arguments.js';
import { isOwnLayer } from '../engine/calling.js';
import { InputLayer } from '../engine/input-layer.js';
import type { Loose } from '../engine/layer.js';
import type { LayerOptions, LayerSettings } from '../engine/layer-options.js';
import { recordingLayers } from '../engine/sublayers.js';
import type { AnyLayer } from '../engine/tfjs-internals.js';
import { Model } from './model.js';

export type ForwardPass = (inputs: Loose, args: CallArgs) => unknown;

export type ModelClass<Options> = new (options?: LayerOptions<Options>) => Model<Options>;

function layersInside(layers: Iterable<AnyLayer>): Set<AnyLayer> {
  const inner = (layer: AnyLayer): AnyLayer[] => (isOwnLayer(layer) ? [...layer.sublayers().values()] : []);
  const found = new Set([...layers].flatMap(inner));
  for (const layer of found) for (const each of inner(layer)) found.add(each);
  return found;
}

/**
 * Makes a model class from a function that creates layers and returns the forward pass. The layers are tracked
 * wherever the function keeps them; `self` is there for `addWeight` and `addLoss`.
 */
export function defineModel<Options extends object = Record<string, Loose>>(
  className: string,
  setUp: (options: LayerSettings<Options>, self: Model<Options> & Record<string, unknown>) => ForwardPass,
): ModelClass<Options> {
  if (typeof className !== 'string' || typeof setUp !== 'function') {
    throw new KerasmithError('INVALID_ARGUMENT', 'defineModel takes a class name and a function');
  }
  class Defined extends Model<Options> {
    readonly #forward: ForwardPass;

    constructor(options?: LayerOptions<Options>) {
      super(options);
      const { result, layers } = recordingLayers(() => setUp(this.options, this as never));
      if (typeof result !== 'function') {
        throw new KerasmithError(
          'INVALID_ARGUMENT',
          `${className} must return its forward pass, not ${showValue(result)}`,
        );
      }
      this.#forward = result;
      const tracked = layersInside([this, ...layers]);
      // The name sorts after `layers`, so they are stored where Keras stores a model's list of layers.
      Object.assign(this, {
        unnamedLayers: layers.filter((layer) => !tracked.has(layer) && !(layer instanceof InputLayer)),
      });
    }

    override call(inputs: unknown, args: CallArgs): Loose {
      return this.#forward(inputs, args);
    }
  }
  return Object.defineProperty(Defined, 'name', { value: className });
}
