import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { alignWeights, asFloat, combineWeights, ratio, sumOf } from '../tensors.js';

export type Reduction = 'sum_over_batch_size' | 'mean' | 'mean_with_sample_weight' | 'sum' | 'none' | null;

// Plain values rather than tensors, which the tidy of a loss function would dispose of.
const countedValues = new WeakMap<tf.Tensor, Float32Array>();

/** Has a reduction leave out the losses whose flag is 0. */
export function countOnly(losses: tf.Tensor, flags: Float32Array): tf.Tensor {
  countedValues.set(losses, flags);
  return losses;
}

/** The mask that `countOnly` gave these losses. */
export function countedMaskOf(losses: tf.Tensor): tf.Tensor | undefined {
  const flags = countedValues.get(losses);
  return flags && tf.tensor(flags, losses.shape);
}

/** `sum(values) / divisor`. A loop over the few values costs less than the kernels of `tf.mean` and its gradient. */
function dividedSum(values: tf.Tensor, divisor: number): tf.Tensor {
  const { shape, size } = values;
  return ops.differentiable(
    'reduceLoss',
    [values],
    () => tf.scalar(ratio(sumOf(values.dataSync()), divisor)),
    (dy) => [() => tf.tensor(new Float32Array(size).fill(ratio(dy.dataSync()[0], divisor)), shape)],
  );
}

/** Under an averaging reduction a mask also scales what it keeps, so that the mean is over those values alone. */
function maskWeights(mask: tf.Tensor, reduction: Reduction): tf.Tensor {
  const averages = reduction === 'sum_over_batch_size' || reduction === 'mean';
  return averages ? tf.mul(asFloat(mask), ratio(mask.size, sumOf(mask.dataSync()))) : mask;
}

/** Weighs the values of a loss and reduces them. */
export function reduceLoss(
  values: tf.Tensor,
  reduction: Reduction,
  sampleWeight?: tf.Tensor,
  mask?: tf.Tensor,
): tf.Tensor {
  const weights = combineWeights(sampleWeight, mask && maskWeights(mask, reduction));
  const weighted = weights ? tf.mul(values, alignWeights(weights, values.shape)) : values;
  if (reduction === 'none' || reduction === null || weighted.rank === 0) return weighted;
  if (reduction === 'sum') return dividedSum(weighted, 1);
  const byWeight = weights && reduction === 'mean_with_sample_weight';
  return dividedSum(weighted, byWeight ? sumOf(weights.dataSync()) : weighted.size);
}
