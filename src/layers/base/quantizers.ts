import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { registerBuiltInClasses } from '../../config/built-ins.js';
import { Configurable } from '../../config/configurable.js';
import { ABS_MAX_QUANTIZER, INT8_QUANTIZATION_CONFIG } from '../../config/declarations/quantizers.js';
import type { ObjectKind } from '../../registry/kinds.js';

/** Scales values so that the largest along some axes fills an integer range, and rounds them. */
export class AbsMaxQuantizer extends Configurable<typeof ABS_MAX_QUANTIZER> {
  static override readonly kind: ObjectKind = 'quantizer';
  static override readonly declaration = ABS_MAX_QUANTIZER;

  /** The integers, as floats, and what to divide them by. */
  quantize(x: tf.Tensor, axes: readonly number[]): { values: tf.Tensor; scale: tf.Tensor } {
    const { valueRange, epsilon } = this.options;
    const scale = tf.div(valueRange[1], tf.add(ops.max(tf.abs(x), axes, true), epsilon));
    return { values: ops.clip(tf.round(tf.mul(x, scale)), valueRange[0], valueRange[1]), scale };
  }

  /** `x` with the precision that quantizing leaves. The gradient passes as if nothing were rounded. */
  coarsen(x: tf.Tensor, axes: readonly number[]): tf.Tensor {
    const forward = (): tf.Tensor => {
      const { values, scale } = this.quantize(x, axes);
      return tf.div(values, scale);
    };
    return ops.differentiable('coarsen', [x], forward, (dy) => [() => tf.clone(dy)]);
  }
}

export class Int8QuantizationConfig extends Configurable<
  typeof INT8_QUANTIZATION_CONFIG,
  { quantizer: AbsMaxQuantizer }
> {
  static override readonly kind: ObjectKind = 'quantizer';
  static override readonly declaration = INT8_QUANTIZATION_CONFIG;
}

registerBuiltInClasses({ AbsMaxQuantizer, Int8QuantizationConfig });
