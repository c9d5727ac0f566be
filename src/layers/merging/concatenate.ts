import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { CONCATENATE_LAYER } from '../../config/declarations/merging.js';
import type { Loose } from '../../engine/layer.js';
import { type Shape, shapesAgree, showShape } from '../../engine/specs.js';
import { axisOf, mismatch } from '../base/inputs.js';
import { paddedToRank } from '../base/masks.js';
import { Merge } from './merge.js';

/** Joins its inputs along an axis. */
export class Concatenate extends Merge<typeof CONCATENATE_LAYER> {
  static override readonly declaration = CONCATENATE_LAYER;
  protected override readonly keptDTypes = ['int32', 'bool', 'string'] as const;

  protected outputShapeFor(shapes: Shape[]): Shape {
    const axis = axisOf(shapes[0], this.options.axis);
    return shapes.reduce((joined, shape) => {
      if (!shapesAgree(joined.with(axis, null), shape)) {
        throw mismatch(
          `The shapes ${shapes.map(showShape).join(', ')} must be equal except on axis ${this.options.axis}`,
        );
      }
      const [a, b] = [joined[axis], shape[axis]];
      return joined.with(axis, a === null || b === null ? null : a + b);
    });
  }

  protected merge(values: tf.Tensor[]): tf.Tensor {
    return tf.concat(values, axisOf(values[0].shape, this.options.axis));
  }

  /** A step counts if any of its features does. */
  override computeMask(inputs: tf.Tensor[], masks?: (tf.Tensor | null)[]): Loose {
    if (!masks?.some(Boolean)) return undefined;
    const perStep = inputs.map((x, i) => {
      const mask = masks[i] ? ops.any(paddedToRank(masks[i], x.rank), -1, true) : tf.ones([1], 'bool');
      return ops.broadcastTo(mask, x.shape.with(-1, 1));
    });
    return ops.any(this.merge(perStep), -1);
  }
}
