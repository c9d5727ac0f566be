import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../common/errors.js';
import { showValue } from '../../common/values.js';
import type { Declaration } from '../../config/declaration.js';
import {
  MEAN_METRIC,
  MEAN_METRIC_WRAPPER,
  ROOT_MEAN_SQUARED_ERROR_METRIC,
  SUM_METRIC,
} from '../../config/declarations/metrics.js';
import { Decoder } from '../../config/decode.js';
import { encodeValue } from '../../config/encode.js';
import type { JsonObject } from '../../config/json.js';
import { strictMaskOf } from '../../engine/annotations.js';
import { type SampleFunction, toTensor } from '../functions.js';
import { countedMaskOf } from '../losses/reduction.js';
import { combineWeights, floatPair, ratio, spreadWeights, sumOf } from '../tensors.js';
import { type Direction, Metric } from './metric.js';

type Values = tf.Tensor | tf.TensorLike;

/** Weighted sums, in which all the values of one sample count as one. */
class Tally {
  total = 0;
  count = 0;
  sum = 0;

  add(values: tf.Tensor, sampleWeight?: tf.Tensor): void {
    const numbers = values.dataSync();
    const weights = spreadWeights(sampleWeight && combineWeights(sampleWeight, countedMaskOf(values)), values.shape);
    const samples = values.rank === 0 || sampleWeight?.rank === 0 ? 1 : values.shape[0];
    const share = ratio(samples, numbers.length);
    let sum = 0;
    for (let i = 0; i < numbers.length; i++) sum += weights ? numbers[i] * weights[i] : numbers[i];
    this.sum += sum;
    this.total += sum * share;
    this.count += (weights ? sumOf(weights) : numbers.length) * share;
  }
}

abstract class Tallied<Description> extends Metric<Description> {
  protected tally = new Tally();

  override result(): number {
    return ratio(this.tally.total, this.tally.count);
  }

  override resetState(): void {
    this.tally = new Tally();
  }
}

/** The weighted mean of any values, such as the parts of a loss in a custom train step. */
export class Mean extends Tallied<typeof MEAN_METRIC> {
  static override readonly declaration: Declaration = MEAN_METRIC;

  override updateState(values: Values, sampleWeight?: Values): void {
    if (typeof values === 'number' && typeof sampleWeight === 'number') {
      this.tally.sum += values * sampleWeight;
      this.tally.total += values * sampleWeight;
      this.tally.count += sampleWeight;
    } else
      tf.tidy(() => this.tally.add(toTensor(values), sampleWeight === undefined ? undefined : toTensor(sampleWeight)));
  }
}

export class Sum extends Mean {
  static override readonly declaration: Declaration = SUM_METRIC;

  override result(): number {
    return this.tally.sum;
  }
}

/** The mean of what `call` gives for each sample. Masked steps are left out. */
export abstract class MeanMetric<Description = object> extends Tallied<Description> {
  abstract call(yTrue: tf.Tensor, yPred: tf.Tensor): tf.Tensor;

  override updateState(yTrue: tf.Tensor, yPred: tf.Tensor, sampleWeight?: tf.Tensor): void {
    tf.tidy(() => {
      const values = this.call(toTensor(yTrue), toTensor(yPred));
      if (!(values instanceof tf.Tensor)) {
        throw new KerasmithError('CALL_FAILED', `The metric "${this.name}" gave ${showValue(values)}, not a tensor`);
      }
      const weights = combineWeights(sampleWeight && toTensor(sampleWeight), strictMaskOf(yPred));
      // A function that has reduced the batch itself leaves nothing to weigh but the batch as a whole.
      this.tally.add(values, values.rank === 0 && weights ? tf.sum(weights) : weights);
    });
  }
}

function functionOf(given: unknown): SampleFunction {
  const found = typeof given === 'string' ? Decoder.current().named(given, 'fn', 'metric') : given;
  if (typeof found === 'function') return found as SampleFunction;
  throw new KerasmithError('INVALID_ARGUMENT', `fn must be a (yTrue, yPred) function, not ${showValue(given)}`);
}

/** The mean of the function `fn`. */
export class MeanMetricWrapper extends MeanMetric<typeof MEAN_METRIC_WRAPPER> {
  static override readonly declaration: Declaration = MEAN_METRIC_WRAPPER;
  private readonly compute = functionOf(this.options.fn);

  override call(yTrue: tf.Tensor, yPred: tf.Tensor): tf.Tensor {
    return this.compute(yTrue, yPred);
  }

  /** Keras does not take the bare name of a function here. */
  override getConfig(): JsonObject {
    return Object.assign(super.getConfig(), { fn: encodeValue(this.compute) });
  }
}

export class RootMeanSquaredError extends Tallied<typeof ROOT_MEAN_SQUARED_ERROR_METRIC> {
  static override readonly declaration: Declaration = ROOT_MEAN_SQUARED_ERROR_METRIC;
  override readonly direction: Direction = 'down';

  override updateState(yTrue: tf.Tensor, yPred: tf.Tensor, sampleWeight?: tf.Tensor): void {
    tf.tidy(() => this.tally.add(tf.squaredDifference(...floatPair(yTrue, yPred)), sampleWeight));
  }

  override result(): number {
    return Math.sqrt(super.result());
  }
}
