import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { refuseUnknownOptions } from '../../common/values.js';
import { BATCH_NORMALIZATION } from '../../config/declarations/normalization.js';
import type { CallArgs } from '../../engine/call-arguments.js';
import type { LayerOptions } from '../../engine/layer-options.js';
import { applyObject, type InitializerLike } from '../../engine/objects.js';
import { type Shape, showShape } from '../../engine/specs.js';
import type { Weight } from '../../engine/weight.js';
import { axisOf, invalidOption, mismatch } from '../base/inputs.js';
import { firstMask } from '../base/masks.js';
import { EPSILON } from '../ops/norms.js';
import { AffineNormalizer } from './affine.js';

interface Moments {
  mean: tf.Tensor;
  variance: tf.Tensor;
}

function maskedMoments(x: tf.Tensor, axes: number[], mask: tf.Tensor): Moments {
  if (mask.rank !== x.rank - 1)
    throw mismatch(`The mask ${showShape(mask.shape)} does not fit the input ${showShape(x.shape)}`);
  const kept = ops.broadcastTo(tf.expandDims(ops.notEqual(mask, 0), -1), x.shape);
  const count = tf.add(ops.sum(tf.cast(kept, 'float32'), axes, true), EPSILON);
  const meanOf = (values: tf.Tensor): tf.Tensor => tf.div(ops.sum(values, axes, true), count);
  const mean = meanOf(ops.where(kept, x, 0));
  const variance = meanOf(tf.square(ops.where(kept, tf.sub(x, mean), 0)));
  return { mean: tf.reshape(mean, [-1]), variance: tf.reshape(variance, [-1]) };
}

function moveTowards(average: Weight, value: tf.Tensor, momentum: number): void {
  ops.untaped(() => void average.write(tf.add(tf.mul(average.read(), momentum), tf.mul(value, 1 - momentum))));
}

/** Normalizes by the batch's statistics in training, and by their moving averages otherwise or when frozen. */
export class BatchNormalization extends AffineNormalizer<typeof BATCH_NORMALIZATION> {
  static override readonly declaration = BATCH_NORMALIZATION;
  declare movingMean: Weight;
  declare movingVariance: Weight;
  #renorm: { movingDeviation: Weight; mean: Weight; deviation: Weight } | undefined;

  constructor(options?: LayerOptions<typeof BATCH_NORMALIZATION>) {
    super(options);
    const clipping = this.options.renormClipping ?? {};
    refuseUnknownOptions('renormClipping', clipping, ['rmin', 'rmax', 'dmax']);
    if (!((clipping.rmin ?? 0) <= (clipping.rmax ?? Infinity) && (clipping.dmax ?? 0) >= 0)) {
      throw invalidOption(this, 'renormClipping needs rmin <= rmax and dmax >= 0');
    }
  }

  protected override addWeightsFor(inputShape: Shape): void {
    const shape = this.fixSizes(inputShape);
    const { movingMeanInitializer, movingVarianceInitializer, renorm } = this.options;
    const state = (name: string, initializer: InitializerLike): Weight =>
      this.addWeight({ name, shape, initializer, trainable: false });
    this.addAffineWeights(shape, this.options);
    this.movingMean = state('moving_mean', movingMeanInitializer);
    this.movingVariance = state('moving_variance', movingVarianceInitializer);
    if (!renorm) return;
    const deviation = (): tf.Tensor => tf.sqrt(applyObject(movingVarianceInitializer, shape));
    this.#renorm = {
      movingDeviation: state('moving_stddev', deviation),
      mean: state('renorm_mean', movingMeanInitializer),
      deviation: state('renorm_stddev', deviation),
    };
  }

  protected compute(x: tf.Tensor, args: CallArgs): tf.Tensor {
    const { epsilon, momentum } = this.options;
    const axis = axisOf(x.shape, this.options.axis);
    if (!args.training || !this.trainable) {
      return ops.batchNormalization(x, this.movingMean.read(), this.movingVariance.read(), axis, this.affine(epsilon));
    }
    const [others, mask] = [[...x.shape.keys()].toSpliced(axis, 1), firstMask(args)];
    const { mean, variance } = mask ? maskedMoments(x, others, mask) : ops.moments(x, others);
    moveTowards(this.movingMean, mean, momentum);
    if (!this.#renorm) moveTowards(this.movingVariance, variance, momentum);
    return ops.batchNormalization(
      x,
      mean,
      variance,
      axis,
      this.#renormalize({ mean, variance }) ?? this.affine(epsilon),
    );
  }

  /** Batch renormalization: a scale and offset that correct the batch's statistics towards their averages. */
  #renormalize({ mean, variance }: Moments): ops.NormalizationOptions | undefined {
    const averages = this.#renorm;
    if (!averages) return undefined;
    const { epsilon, momentum, renormMomentum, renormClipping: limits } = this.options;
    const [ratio, shift] = ops.untaped(() => {
      const deviation = tf.sqrt(tf.add(variance, epsilon));
      const usual = ops.maximum(averages.deviation.read(), Math.sqrt(epsilon));
      const largestShift = limits?.dmax ?? Infinity;
      const corrections = [
        ops.clip(tf.div(deviation, usual), limits?.rmin ?? 0, limits?.rmax ?? Infinity),
        ops.clip(tf.div(tf.sub(mean, averages.mean.read()), usual), -largestShift, largestShift),
      ];
      moveTowards(averages.mean, mean, renormMomentum);
      moveTowards(averages.deviation, deviation, renormMomentum);
      moveTowards(averages.movingDeviation, deviation, momentum);
      this.movingVariance.write(ops.relu(tf.sub(tf.square(averages.movingDeviation.read()), epsilon)));
      return corrections;
    });
    const { scale = 1, offset = 0 } = this.affine(epsilon);
    return { scale: tf.mul(ratio, scale), offset: tf.add(tf.mul(shift, scale), offset), epsilon };
  }
}
