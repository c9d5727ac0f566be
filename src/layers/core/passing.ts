// The core layers without weights.
import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { IDENTITY_LAYER, MASKING } from '../../config/declarations/core.js';
import { setMask } from '../../engine/annotations.js';
import { Layer, type Loose } from '../../engine/layer.js';
import type { Nested } from '../../engine/nested.js';
import type { Shape, TensorSpec } from '../../engine/specs.js';
import { UnaryLayer } from '../base/unary-layer.js';
import { floatTensorOf } from '../plain-values.js';

/** Returns its inputs, whatever their structure. */
export class Identity extends Layer<typeof IDENTITY_LAYER> {
  static override readonly declaration = IDENTITY_LAYER;
  override supportsMasking = true;

  override computeOutputShape(inputShape: Nested<Shape>): Loose {
    return inputShape;
  }

  override computeOutputSpec(inputs: Nested<TensorSpec>): Nested<TensorSpec> {
    return inputs;
  }

  override call(inputs: Nested<tf.Tensor>): Loose {
    return inputs;
  }
}

/** Masks, and sets to zero, each step whose features all equal `maskValue`. */
export class Masking extends UnaryLayer<typeof MASKING> {
  static override readonly declaration = MASKING;
  override supportsMasking = true;

  protected compute(x: tf.Tensor): tf.Tensor {
    const kept = ops.any(ops.notEqual(x, floatTensorOf(this.options.maskValue, 'maskValue')), -1);
    const y = ops.where(tf.expandDims(kept, -1), x, x.dtype === 'bool' ? false : 0);
    setMask(y, kept);
    return y;
  }
}
