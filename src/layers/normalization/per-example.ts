// The normalizations that look at one example at a time.
import * as tf from '@tensorflow/tfjs-core';
import { positiveAxes } from '../../backend/ops/checks.js';
import * as ops from '../../backend/ops/index.js';
import * as declared from '../../config/declarations/normalization.js';
import type { LayerOptions } from '../../engine/layer-options.js';
import type { Shape } from '../../engine/specs.js';
import type { Weight } from '../../engine/weight.js';
import { axisOf, invalidOption, mismatch } from '../base/inputs.js';
import { normalize } from '../ops/norms.js';
import { AffineNormalizer, Normalizer } from './affine.js';

/** Gives a weight the shape in which it broadcasts along `axes` of `x`. */
function along(weight: tf.Tensor, x: tf.Tensor, axes: number[]): tf.Tensor {
  return tf.reshape(
    weight,
    x.shape.map((size, axis) => (axes.includes(axis) ? size : 1)),
  );
}

/** Gives each example a mean of 0 and a variance of 1 over `axis`. */
export class LayerNormalization extends AffineNormalizer<typeof declared.LAYER_NORMALIZATION> {
  static override readonly declaration = declared.LAYER_NORMALIZATION;

  protected override addWeightsFor(shape: Shape): void {
    const { options } = this;
    this.addAffineWeights(
      this.fixSizes(shape),
      options.rmsScaling ? { ...options, scale: true, center: false } : options,
    );
  }

  protected compute(x: tf.Tensor): tf.Tensor {
    const { epsilon, rmsScaling } = this.options;
    const axes = positiveAxes(this.axes, x.rank);
    if (!rmsScaling || !this.gamma) return ops.layerNormalization(x, axes, this.affine(epsilon));
    // Despite the option's name, Keras divides by the deviation and not by the root mean square.
    const scaled = tf.mul(x, tf.rsqrt(tf.add(ops.moments(x, axes, true).variance, epsilon)));
    return tf.mul(scaled, along(this.gamma.read(), x, axes));
  }
}

/** Normalizes each group of channels of each example. With `groups: -1`, each channel is a group. */
export class GroupNormalization extends AffineNormalizer<typeof declared.GROUP_NORMALIZATION> {
  static override readonly declaration = declared.GROUP_NORMALIZATION;

  constructor(options?: LayerOptions<typeof declared.GROUP_NORMALIZATION>) {
    super(options);
    const { groups } = this.options;
    if (groups < 1 && groups !== -1) throw invalidOption(this, `groups must be above 0, or -1, not ${groups}`);
  }

  protected override addWeightsFor(shape: Shape): void {
    const [[channels], { groups, axis }] = [this.fixSizes(shape), this.options];
    if (axisOf(shape, axis) === 0) throw mismatch('The batch cannot be divided into groups');
    if (channels % groups) throw mismatch(`The input's ${channels} channels do not divide into ${groups} groups`);
    this.addAffineWeights([channels], this.options);
  }

  protected compute(x: tf.Tensor): tf.Tensor {
    const { epsilon } = this.options;
    const axis = axisOf(x.shape, this.options.axis);
    const groups = this.options.groups === -1 ? x.shape[axis] : this.options.groups;
    const [before, from] = [x.shape.slice(1, axis), x.shape.slice(axis)].map(tf.util.sizeFromShape);
    const grouped = tf.reshape(x, [x.shape[0], before, groups, from / groups]);
    const normalized = tf.reshape(ops.layerNormalization(grouped, [1, 3], { epsilon }), x.shape);
    const scaled = this.gamma ? tf.mul(normalized, along(this.gamma.read(), x, [axis])) : normalized;
    return this.beta ? tf.add(scaled, along(this.beta.read(), x, [axis])) : scaled;
  }
}

/** Divides by the root mean square over `axis`, and multiplies by a learned scale. */
export class RMSNormalization extends Normalizer<typeof declared.RMS_NORMALIZATION> {
  static override readonly declaration = declared.RMS_NORMALIZATION;
  override supportsMasking = false;
  declare scale: Weight;

  protected override addWeightsFor(shape: Shape): void {
    this.scale = this.addWeight({ name: 'scale', shape: this.fixSizes(shape), initializer: 'ones' });
  }

  protected compute(x: tf.Tensor): tf.Tensor {
    const meanSquare = ops.mean(tf.square(x), positiveAxes(this.axes, x.rank), true);
    // Keras lays the scale against the last axes, whichever were normalized.
    return tf.mul(tf.mul(x, tf.rsqrt(tf.add(meanSquare, this.options.epsilon))), this.scale.read());
  }
}

/** Scales each example to a Euclidean norm of 1 over `axis`. */
export class UnitNormalization extends Normalizer<typeof declared.UNIT_NORMALIZATION> {
  static override readonly declaration = declared.UNIT_NORMALIZATION;

  protected compute(x: tf.Tensor): tf.Tensor {
    return normalize(x, this.axes, 2, 1e-12);
  }
}
