import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { type RandomStream, randomStream } from '../../backend/random.js';
import * as declared from '../../config/declarations/regularization.js';
import type { CallArgs } from '../../engine/call-arguments.js';
import { type Shape, showShape } from '../../engine/specs.js';
import { expectRank, mismatch } from '../base/inputs.js';
import { broadcastsTo } from '../base/masks.js';
import { type Formatted, spatialAxesOf, spatialRankOf } from '../base/spatial.js';
import { MaskKeepingLayer } from '../base/unary-layer.js';

interface NoiseSettings {
  rate?: number;
  stddev?: number;
  seed?: number | null;
  noiseShape?: Shape | null;
}

/** A layer that disturbs its input in training only. With a seed, its run of draws is repeatable. */
export abstract class NoiseLayer<Description> extends MaskKeepingLayer<Description> {
  protected readonly stream: RandomStream = randomStream(this.#settings.seed);

  protected abstract disturb(x: tf.Tensor): tf.Tensor;

  protected compute(x: tf.Tensor, { training }: CallArgs): tf.Tensor {
    const { rate, stddev } = this.#settings;
    return training && (rate ?? stddev) !== 0 ? this.disturb(x) : x;
  }

  protected override outputShapeFor(shape: Shape): Shape {
    const noise = this.noiseShapeFor(shape);
    if (broadcastsTo(noise, shape)) return shape;
    throw mismatch(`The noiseShape ${showShape(noise)} does not fit the input ${showShape(shape)}`);
  }

  /** Along an axis of size 1 here, all values share one draw. */
  protected noiseShapeFor<Size extends number | null>(shape: Size[]): (Size | number)[] {
    return this.#settings.noiseShape?.map((size, axis) => size ?? shape[axis]) ?? shape;
  }

  protected normal(shape: number[], mean: number, deviation: number): tf.Tensor {
    return tf.tensor(this.stream.normal(tf.util.sizeFromShape(shape), mean, deviation), shape);
  }

  get #settings(): NoiseSettings {
    return this.options as NoiseSettings;
  }
}

/** Sets a share `rate` of the values to zero in training, and scales up the rest. */
export class Dropout extends NoiseLayer<typeof declared.DROPOUT> {
  static override readonly declaration = declared.DROPOUT;

  protected disturb(x: tf.Tensor): tf.Tensor {
    return ops.dropout(x, this.options.rate, this.stream, this.noiseShapeFor(x.shape));
  }
}

abstract class SpatialDropout<Description> extends NoiseLayer<Description> {
  protected override noiseShapeFor<Size extends number | null>(shape: Size[]): (Size | number)[] {
    const axes = spatialAxesOf(spatialRankOf(this), this.options as Formatted);
    expectRank(shape, axes.length + 2);
    return shape.map((size, axis) => (axes.includes(axis) ? 1 : size));
  }

  protected disturb(x: tf.Tensor): tf.Tensor {
    return ops.dropout(x, Reflect.get(this.options, 'rate') as number, this.stream, this.noiseShapeFor(x.shape));
  }
}

/** Drops whole channels of a sequence in training. */
export class SpatialDropout1D extends SpatialDropout<typeof declared.SPATIAL_DROPOUT_1D> {
  static override readonly declaration = declared.SPATIAL_DROPOUT_1D;
}

/** Drops whole channels of an image in training. */
export class SpatialDropout2D extends SpatialDropout<typeof declared.SPATIAL_DROPOUT_2D> {
  static override readonly declaration = declared.SPATIAL_DROPOUT_2D;
}

/** Drops whole channels of a volume in training. */
export class SpatialDropout3D extends SpatialDropout<typeof declared.SPATIAL_DROPOUT_3D> {
  static override readonly declaration = declared.SPATIAL_DROPOUT_3D;
}

/** The value that SELU approaches for very negative inputs. */
const SELU_FLOOR = -1.7580993408473766;

/** A dropout for SELU networks, which keeps a mean of 0 and a variance of 1. */
export class AlphaDropout extends NoiseLayer<typeof declared.ALPHA_DROPOUT> {
  static override readonly declaration = declared.ALPHA_DROPOUT;

  protected disturb(x: tf.Tensor): tf.Tensor {
    const [{ rate }, shape] = [this.options, this.noiseShapeFor(x.shape)];
    const kept = ops.greaterEqual(tf.tensor(this.stream.uniform(tf.util.sizeFromShape(shape)), shape), rate);
    const factor = ((1 - rate) * (1 + rate * SELU_FLOOR ** 2)) ** -0.5;
    return tf.mul(tf.sub(ops.where(kept, x, SELU_FLOOR), rate * SELU_FLOOR), factor);
  }
}

/** Multiplies by normal noise around 1 in training, with the variance of a dropout of the same `rate`. */
export class GaussianDropout extends NoiseLayer<typeof declared.GAUSSIAN_DROPOUT> {
  static override readonly declaration = declared.GAUSSIAN_DROPOUT;

  protected disturb(x: tf.Tensor): tf.Tensor {
    const { rate } = this.options;
    return tf.mul(x, this.normal(x.shape, 1, Math.sqrt(rate / (1 - rate))));
  }
}

/** Adds normal noise in training. */
export class GaussianNoise extends NoiseLayer<typeof declared.GAUSSIAN_NOISE> {
  static override readonly declaration = declared.GAUSSIAN_NOISE;

  protected disturb(x: tf.Tensor): tf.Tensor {
    return tf.add(x, this.normal(x.shape, 0, this.options.stddev));
  }
}
