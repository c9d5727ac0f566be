import type * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { DENSE } from '../../config/declarations/core.js';
import { Layer } from '../../engine/layer.js';
import type { Shape } from '../../engine/specs.js';
import type { Weight } from '../../engine/weight.js';
import { withActivation } from '../activations/fused.js';

export class Dense extends Layer<typeof DENSE> {
  static override readonly declaration = DENSE;
  override supportsMasking = true;
  override castsToFloat = true;
  declare kernel: Weight;
  declare bias: Weight | undefined;

  override build(inputShape: Shape): void {
    const { units, useBias, kernelInitializer, biasInitializer } = this.options;
    this.kernel = this.addWeight({
      name: 'kernel',
      shape: [inputShape.at(-1) ?? null, units],
      initializer: kernelInitializer,
    });
    if (useBias) this.bias = this.addWeight({ name: 'bias', shape: [units], initializer: biasInitializer });
  }

  override computeOutputShape(inputShape: Shape): Shape {
    return [...inputShape.slice(0, -1), this.options.units];
  }

  override call(x: tf.Tensor): tf.Tensor {
    return withActivation(this.options.activation, (fused) =>
      ops.dense(x, this.kernel.read(), this.bias?.read(), fused),
    );
  }
}
