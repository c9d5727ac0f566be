import type * as tf from '@tensorflow/tfjs-core';
import { ACTIVITY_REGULARIZATION } from '../../config/declarations/regularization.js';
import type { Loose } from '../../engine/layer.js';
import type { LayerOptions } from '../../engine/layer-options.js';
import { MaskKeepingLayer } from '../base/unary-layer.js';
import { L1L2 } from '../regularizers/penalties.js';

/** Passes its input on, and adds a penalty on it to the loss. */
export class ActivityRegularization extends MaskKeepingLayer<typeof ACTIVITY_REGULARIZATION> {
  static override readonly declaration = ACTIVITY_REGULARIZATION;

  constructor(options?: LayerOptions<typeof ACTIVITY_REGULARIZATION>) {
    super(options);
    this.activityRegularizer = new L1L2({ l1: this.options.l1, l2: this.options.l2 }) as Loose;
  }

  protected compute(x: tf.Tensor): tf.Tensor {
    return x;
  }
}
