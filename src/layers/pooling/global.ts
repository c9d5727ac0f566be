import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import * as declared from '../../config/declarations/pooling.js';
import type { CallArgs } from '../../engine/call-arguments.js';
import type { Shape } from '../../engine/specs.js';
import { expectRank } from '../base/inputs.js';
import { firstMask } from '../base/masks.js';
import { channelAxisOf, spatialAxesOf, spatialRankOf } from '../base/spatial.js';
import { UnaryLayer } from '../base/unary-layer.js';

abstract class GlobalPooling extends UnaryLayer<typeof declared.GLOBAL_MAX_POOLING_2D> {
  override castsToFloat = true;
  protected readonly axes = spatialAxesOf(spatialRankOf(this), this.options);

  protected override outputShapeFor(shape: Shape): Shape {
    expectRank(shape, this.axes.length + 2);
    const reduced = this.options.keepdims ? [1] : [];
    return shape.flatMap((size, axis) => (this.axes.includes(axis) ? reduced : [size]));
  }
}

abstract class GlobalMaxPooling extends GlobalPooling {
  protected compute(x: tf.Tensor): tf.Tensor {
    return ops.max(x, this.axes, this.options.keepdims);
  }
}

abstract class GlobalAveragePooling extends GlobalPooling {
  protected compute(x: tf.Tensor, args: CallArgs): tf.Tensor {
    const { axes, options } = this;
    const mask = axes.length === 1 ? firstMask(args) : undefined;
    if (!mask) return ops.mean(x, axes, options.keepdims);
    const kept = tf.cast(tf.expandDims(ops.notEqual(mask, 0), channelAxisOf(options)), 'float32');
    return tf.div(ops.sum(ops.where(kept, x, 0), axes, options.keepdims), ops.sum(kept, axes, options.keepdims));
  }
}

/** The maximum of each channel of a sequence. */
export class GlobalMaxPooling1D extends GlobalMaxPooling {
  static override readonly declaration = declared.GLOBAL_MAX_POOLING_1D;
}

/** The maximum of each channel of an image. */
export class GlobalMaxPooling2D extends GlobalMaxPooling {
  static override readonly declaration = declared.GLOBAL_MAX_POOLING_2D;
}

/** The maximum of each channel of a volume. */
export class GlobalMaxPooling3D extends GlobalMaxPooling {
  static override readonly declaration = declared.GLOBAL_MAX_POOLING_3D;
}

/** The mean of each channel of a sequence, over the steps that are not masked. */
export class GlobalAveragePooling1D extends GlobalAveragePooling {
  static override readonly declaration = declared.GLOBAL_AVERAGE_POOLING_1D;
}

/** The mean of each channel of an image. */
export class GlobalAveragePooling2D extends GlobalAveragePooling {
  static override readonly declaration = declared.GLOBAL_AVERAGE_POOLING_2D;
}

/** The mean of each channel of a volume. */
export class GlobalAveragePooling3D extends GlobalAveragePooling {
  static override readonly declaration = declared.GLOBAL_AVERAGE_POOLING_3D;
}
