import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import * as declared from '../../config/declarations/merging.js';
import { strictMaskOf } from '../../engine/annotations.js';
import type { Loose } from '../../engine/layer.js';
import { type Shape, showShape } from '../../engine/specs.js';
import { mismatch } from '../base/inputs.js';
import { widenedAt } from '../base/masks.js';
import { Merge } from './merge.js';

type Mask = tf.Tensor | undefined;

/** Combines tensors value by value. One of lower rank gains axes after the batch, and sizes of 1 broadcast. */
abstract class ElementwiseMerge extends Merge<typeof declared.ADD_LAYER> {
  /** The masks broadcast against the values. */
  protected abstract combine(values: tf.Tensor[], masks: Mask[]): tf.Tensor;

  protected outputShapeFor(shapes: Shape[]): Shape {
    const rank = Math.max(...shapes.map((shape) => shape.length));
    const sizesAt = (axis: number): Shape =>
      shapes.map(
        (shape) => (axis === 0 ? shape[0] : rank - axis < shape.length ? shape.at(axis - rank) : 1) as number | null,
      );
    return Array.from({ length: rank }, (_, axis) => {
      const sizes = sizesAt(axis).filter((size) => size !== undefined);
      const fixed = new Set(sizes.filter((size) => size !== null && size !== 1));
      if (fixed.size > 1) throw mismatch(`The shapes ${shapes.map(showShape).join(', ')} differ on axis ${axis}`);
      // As in Keras, an unknown size makes the result's unknown, except for the batch.
      return axis > 0 && sizes.includes(null) ? null : ([...fixed][0] ?? (sizes.includes(1) ? 1 : null));
    });
  }

  protected merge(values: tf.Tensor[], inputs: tf.Tensor[]): tf.Tensor {
    const rank = Math.max(...values.map((x) => x.rank));
    const masks = inputs.map((x) => (x.rank === rank ? strictMaskOf(x) : undefined));
    return this.combine(
      values.map((x) => widenedAt(x, 1, rank)),
      masks.map((mask) => mask && tf.expandDims(mask, -1)),
    );
  }

  /** A step counts if it does in any input, and so all count if one input has no mask. */
  override computeMask(_inputs: tf.Tensor[], masks?: (tf.Tensor | null)[]): Loose {
    return masks?.every((mask) => mask !== null) ? masks.reduce((a, b) => ops.logicalOr(a, b)) : undefined;
  }
}

const sum = (values: tf.Tensor[]): tf.Tensor => values.reduce((a, b) => tf.add(a, b));

/** Picks between values, leaving out the masked ones. */
function pickUnmasked(values: tf.Tensor[], masks: Mask[], pick: typeof ops.maximum): tf.Tensor {
  let [kept] = masks;
  return values.reduce((best, value, i) => {
    const mask = masks[i];
    const next = mask ? ops.where(mask, value, best) : value;
    const picked = pick(kept ? ops.where(kept, best, next) : best, next);
    kept = kept && mask && ops.logicalOr(kept, mask);
    return picked;
  });
}

/** The sum of its inputs. */
export class Add extends ElementwiseMerge {
  static override readonly declaration = declared.ADD_LAYER;

  protected combine(values: tf.Tensor[]): tf.Tensor {
    return sum(values);
  }
}

/** The first input less the second. */
export class Subtract extends ElementwiseMerge {
  static override readonly declaration = declared.SUBTRACT_LAYER;
  protected override readonly inputCount = [2, 2] as const;

  protected combine([a, b]: tf.Tensor[]): tf.Tensor {
    return tf.sub(a, b);
  }
}

/** The mean of its inputs. */
export class Average extends ElementwiseMerge {
  static override readonly declaration = declared.AVERAGE_LAYER;
  protected override readonly keptDTypes = [];

  protected combine(values: tf.Tensor[]): tf.Tensor {
    return tf.div(sum(values), values.length);
  }
}

/** The product of its inputs, leaving out the masked ones. */
export class Multiply extends ElementwiseMerge {
  static override readonly declaration = declared.MULTIPLY_LAYER;

  protected combine(values: tf.Tensor[], masks: Mask[]): tf.Tensor {
    const product = values.map((x, i) => (masks[i] ? ops.where(masks[i], x, 1) : x)).reduce((a, b) => tf.mul(a, b));
    if (!masks.every((mask) => mask !== undefined)) return product;
    return ops.where(
      masks.reduce((a, b) => ops.logicalOr(a, b)),
      product,
      0,
    );
  }
}

/** The largest of its inputs, leaving out the masked ones. */
export class Maximum extends ElementwiseMerge {
  static override readonly declaration = declared.MAXIMUM_LAYER;

  protected combine(values: tf.Tensor[], masks: Mask[]): tf.Tensor {
    return pickUnmasked(values, masks, ops.maximum);
  }
}

/** The smallest of its inputs, leaving out the masked ones. */
export class Minimum extends ElementwiseMerge {
  static override readonly declaration = declared.MINIMUM_LAYER;

  protected combine(values: tf.Tensor[], masks: Mask[]): tf.Tensor {
    return pickUnmasked(values, masks, ops.minimum);
  }
}
