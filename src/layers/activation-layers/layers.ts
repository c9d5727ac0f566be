import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import * as declared from '../../config/declarations/activation-layers.js';
import type { CallArgs } from '../../engine/call-arguments.js';
import type { LayerOptions } from '../../engine/layer-options.js';
import { type Shape, showShape } from '../../engine/specs.js';
import type { Weight } from '../../engine/weight.js';
import { elu, leakyRelu, relu, softmax } from '../activations/functions.js';
import { axisOf, expectRank, expectSize, mismatch } from '../base/inputs.js';
import { broadcastsTo, firstMask } from '../base/masks.js';
import { MaskKeepingLayer } from '../base/unary-layer.js';
import { rulesFor } from '../base/weights.js';

/** Applies an activation function. */
export class Activation extends MaskKeepingLayer<typeof declared.ACTIVATION_LAYER> {
  static override readonly declaration = declared.ACTIVATION_LAYER;

  protected compute(x: tf.Tensor): tf.Tensor {
    return this.options.activation(x);
  }
}

/** `x`, and `alpha * (exp(x) - 1)` below 0. */
export class ELU extends MaskKeepingLayer<typeof declared.ELU_LAYER> {
  static override readonly declaration = declared.ELU_LAYER;

  protected compute(x: tf.Tensor): tf.Tensor {
    return elu(x, { alpha: this.options.alpha });
  }
}

/** `x`, times `negativeSlope` below 0. */
export class LeakyReLU extends MaskKeepingLayer<typeof declared.LEAKY_RELU_LAYER> {
  static override readonly declaration = declared.LEAKY_RELU_LAYER;

  constructor(options?: LayerOptions<typeof declared.LEAKY_RELU_LAYER>) {
    super(options);
    Object.assign(this.options, { negativeSlope: this.options.alpha ?? this.options.negativeSlope, alpha: null });
  }

  protected compute(x: tf.Tensor): tf.Tensor {
    return leakyRelu(x, { negativeSlope: this.options.negativeSlope });
  }
}

/** `max(x, 0)`, optionally with a slope below `threshold` and a ceiling. */
export class ReLU extends MaskKeepingLayer<typeof declared.RELU_LAYER> {
  static override readonly declaration = declared.RELU_LAYER;

  protected compute(x: tf.Tensor): tf.Tensor {
    const { negativeSlope, maxValue, threshold } = this.options;
    return relu(x, { negativeSlope, maxValue, threshold });
  }
}

/** A leaky ReLU that learns its slopes, one for each position outside `sharedAxes`. */
export class PReLU extends MaskKeepingLayer<typeof declared.PRELU_LAYER> {
  static override readonly declaration = declared.PRELU_LAYER;
  declare alpha: Weight;

  protected override outputShapeFor(shape: Shape): Shape {
    if (!this.alpha) return shape;
    expectRank(shape, this.alpha.shape.length + 1);
    for (const [i, size] of this.alpha.shape.entries()) if (size !== 1) expectSize(shape, i + 1, size);
    return shape;
  }

  protected override addWeightsFor(shape: Shape): void {
    const sizes = shape.slice(1);
    // Keras counts a negative axis in this way too.
    for (const axis of [this.options.sharedAxes ?? []].flat()) sizes[axisOf(sizes, axis - 1)] = 1;
    this.alpha = this.addWeight({ ...rulesFor('alpha', this.options), shape: sizes });
  }

  protected compute(x: tf.Tensor): tf.Tensor {
    return tf.sub(ops.relu(x), tf.mul(this.alpha.read(), ops.relu(tf.neg(x))));
  }
}

/** Makes masked logits vanish in a softmax, and stays finite. */
export const MASKED_LOGIT = -1e9;

/** Turns logits into probabilities over one axis or several. Masked entries get 0. */
export class Softmax extends MaskKeepingLayer<typeof declared.SOFTMAX_LAYER> {
  static override readonly declaration = declared.SOFTMAX_LAYER;

  protected override outputShapeFor(shape: Shape): Shape {
    for (const axis of [this.options.axis].flat()) axisOf(shape, axis);
    return shape;
  }

  protected compute(x: tf.Tensor, args: CallArgs): tf.Tensor {
    const [{ axis }, mask] = [this.options, firstMask(args)];
    if (!mask) return softmax(x, { axis });
    if (!broadcastsTo(mask.shape, x.shape)) {
      throw mismatch(`The mask ${showShape(mask.shape)} does not fit the input ${showShape(x.shape)}`);
    }
    const kept = ops.greater(mask, 0.5);
    return ops.where(kept, softmax(ops.where(kept, x, MASKED_LOGIT), { axis }), 0);
  }
}
