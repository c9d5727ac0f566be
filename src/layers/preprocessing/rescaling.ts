import * as tf from '@tensorflow/tfjs-core';
import { RESCALING } from '../../config/declarations/preprocessing.js';
import type { LayerOptions } from '../../engine/layer-options.js';
import type { Shape } from '../../engine/specs.js';
import { FirstInputLayer } from '../base/unary-layer.js';
import { broadcastDims, dimsOf, shapeOfDims } from '../ops/dims.js';
import { numbersOf, withPlain } from '../plain-values.js';

/** `x * scale + offset`, each a number or an array that broadcasts. */
export class Rescaling extends FirstInputLayer<typeof RESCALING> {
  static override readonly declaration = RESCALING;
  override supportsMasking = true;
  override castsToFloat = true;
  readonly #terms = [numbersOf(this.options.scale, 'the scale'), numbersOf(this.options.offset, 'the offset')];

  constructor(options: LayerOptions<typeof RESCALING>) {
    super(withPlain(options, 'scale', 'offset'));
  }

  override computeOutputShape(inputShape: Shape): Shape {
    return shapeOfDims(broadcastDims([dimsOf(inputShape), ...this.#terms.map(({ shape }) => shape)]));
  }

  override call(x: tf.Tensor): tf.Tensor {
    const [scale, offset] = this.#terms.map(({ values, shape }) => tf.tensor(values, shape));
    return tf.add(tf.mul(x, scale), offset);
  }
}
