import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { DENSE } from '../../config/declarations/core.js';
import type { Shape } from '../../engine/specs.js';
import type { Weight } from '../../engine/weight.js';
import { withActivation } from '../activations/fused.js';
import { expectRank, expectSize, knownSize } from '../base/inputs.js';
import { Kernel, KernelLayer } from '../base/kernel.js';
import { rulesFor } from '../base/weights.js';

/** `activation(x · kernel + bias)` over the last axis. */
export class Dense extends KernelLayer<typeof DENSE> {
  static override readonly declaration = DENSE;
  override supportsMasking = true;
  override castsToFloat = true;
  declare kernel: Weight;

  protected override outputShapeFor(shape: Shape): Shape {
    expectRank(shape, 2, Infinity);
    expectSize(shape, -1, this.kernel?.shape[0]);
    return shape.with(-1, this.options.units);
  }

  protected override addWeightsFor(shape: Shape): void {
    const { options } = this;
    const rules = { ...rulesFor('kernel', options), shape: [knownSize(shape, -1), options.units] };
    const kernel = new Kernel(this, rules, options, { summedAxes: [0], storedShape: [options.units] });
    this.kernels.push(kernel);
    this.kernel = kernel.weight;
    if (options.useBias) this.bias = this.addWeight({ ...rulesFor('bias', options), shape: [options.units] });
    kernel.addLoraFactors();
  }

  protected compute(x: tf.Tensor): tf.Tensor {
    const [[kernel], bias, { activation }] = [this.kernels, this.bias?.read(), this.options];
    if (!kernel.scale) return withActivation(activation, (fused) => ops.dense(x, kernel.read(), bias, fused));
    const product = kernel.times(x, [-1], ops.dense);
    return activation(bias ? tf.add(product, bias) : product);
  }
}
