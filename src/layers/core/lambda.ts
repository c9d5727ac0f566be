import type * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../common/errors.js';
import { showValue } from '../../common/values.js';
import { LAMBDA } from '../../config/declarations/models.js';
import type { CallArgs } from '../../engine/call-arguments.js';
import { Layer } from '../../engine/layer.js';
import type { LayerOptions } from '../../engine/layer-options.js';
import type { Nested } from '../../engine/nested.js';

/** Calls a function with the inputs and one object of `arguments`, `training` and `mask`. */
export class Lambda extends Layer<typeof LAMBDA> {
  static override readonly declaration = LAMBDA;

  constructor(options: LayerOptions<typeof LAMBDA>) {
    super(options);
    if (typeof this.options.function !== 'function') {
      throw new KerasmithError(
        'INVALID_ARGUMENT',
        `"function" of Lambda must be a function, not ${showValue(this.options.function)}`,
      );
    }
    this.supportsMasking = this.options.mask !== null;
  }

  override call(inputs: Nested<tf.Tensor>, args: CallArgs): unknown {
    return this.options.function(inputs, { ...args, ...this.options.arguments });
  }

  override computeMask(inputs: Nested<tf.Tensor>, mask: unknown): unknown {
    const given = this.options.mask;
    return typeof given === 'function' ? given(inputs, mask) : given;
  }
}
