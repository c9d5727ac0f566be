import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { MAX_NORM, MIN_MAX_NORM, NON_NEG, UNIT_NORM } from '../../config/declarations/constraints.js';
import { Constraint } from '../../engine/objects.js';
import { EPSILON, vectorNorm } from '../ops/norms.js';

function withNorms(weight: tf.Tensor, axis: ops.Axes, wanted: (norms: tf.Tensor) => tf.Tensor | number): tf.Tensor {
  return tf.tidy(() => {
    const norms = vectorNorm(weight, axis);
    return tf.mul(weight, tf.div(wanted(norms), tf.add(norms, EPSILON)));
  });
}

/** Keeps the norms along `axis` at or below `maxValue`. */
export class MaxNorm extends Constraint<typeof MAX_NORM> {
  static override readonly declaration = MAX_NORM;

  apply(weight: tf.Tensor): tf.Tensor {
    return withNorms(weight, this.options.axis, (norms) => ops.clip(norms, 0, this.options.maxValue));
  }
}

/** Moves the norms along `axis` into a range, by the fraction `rate` of the way at each step. */
export class MinMaxNorm extends Constraint<typeof MIN_MAX_NORM> {
  static override readonly declaration = MIN_MAX_NORM;

  apply(weight: tf.Tensor): tf.Tensor {
    const { axis, minValue, maxValue, rate } = this.options;
    return withNorms(weight, axis, (norms) =>
      tf.add(tf.mul(ops.clip(norms, minValue, maxValue), rate), tf.mul(norms, 1 - rate)),
    );
  }
}

/** Keeps the norms along `axis` at 1. */
export class UnitNorm extends Constraint<typeof UNIT_NORM> {
  static override readonly declaration = UNIT_NORM;

  apply(weight: tf.Tensor): tf.Tensor {
    return withNorms(weight, this.options.axis, () => 1);
  }
}

/** Sets negative values to 0. */
export class NonNeg extends Constraint<typeof NON_NEG> {
  static override readonly declaration = NON_NEG;

  apply(weight: tf.Tensor): tf.Tensor {
    return ops.relu(weight);
  }
}
