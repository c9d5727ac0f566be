// The layers that keras.applications keeps to itself. They load and save, but are no part of the public `layers`.
import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { registerBuiltInClasses } from '../../config/built-ins.js';
import { CUSTOM_SCALE_LAYER, LAYER_SCALE, STOCHASTIC_DEPTH } from '../../config/declarations/applications.js';
import type { Shape } from '../../engine/specs.js';
import type { Weight } from '../../engine/weight.js';
import { expectSize } from '../base/inputs.js';
import { UnaryLayer } from '../base/unary-layer.js';
import { Merge } from '../merging/merge.js';
import { NoiseLayer } from '../regularization/noise.js';

class LayerScale extends UnaryLayer<typeof LAYER_SCALE> {
  static override readonly declaration = LAYER_SCALE;
  override castsToFloat = true;
  declare gamma: Weight;

  protected override addWeightsFor(shape: Shape): void {
    const { projectionDim, initValues } = this.options;
    expectSize(shape, -1, projectionDim);
    this.gamma = this.addWeight({
      name: 'gamma',
      shape: [projectionDim],
      initializer: (sizes) => tf.fill(sizes, initValues, 'float32'),
    });
  }

  protected compute(x: tf.Tensor): tf.Tensor {
    return tf.mul(x, this.gamma.read());
  }
}

class StochasticDepth extends NoiseLayer<typeof STOCHASTIC_DEPTH> {
  static override readonly declaration = STOCHASTIC_DEPTH;
  override supportsMasking = false;

  protected disturb(x: tf.Tensor): tf.Tensor {
    const perExample = x.shape.map((size, axis) => (axis === 0 ? size : 1));
    return ops.dropout(x, this.options.dropPathRate, this.stream, perExample);
  }
}

class CustomScaleLayer extends Merge<typeof CUSTOM_SCALE_LAYER> {
  static override readonly declaration = CUSTOM_SCALE_LAYER;
  protected override readonly inputCount = [2, 2] as const;
  protected override readonly keptDTypes = [];

  protected outputShapeFor([shape]: Shape[]): Shape {
    return shape;
  }

  protected merge([shortcut, residual]: tf.Tensor[]): tf.Tensor {
    return tf.add(shortcut, tf.mul(residual, this.options.scale));
  }
}

registerBuiltInClasses({ LayerScale, StochasticDepth, CustomScaleLayer });
