import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import * as declared from '../../config/declarations/pooling.js';
import type { Shape } from '../../engine/specs.js';
import { expectRank } from '../base/inputs.js';
import { paddedToRank } from '../base/masks.js';
import { spatialAxesOf } from '../base/spatial.js';
import { UnaryLayer } from '../base/unary-layer.js';

/** Windows of unequal sizes over an axis, as rows of equal length: a short one repeats its last position. */
interface Windows {
  positions: tf.Tensor;
  /** Each position's share of its window's mean, which is 0 for a repeat. */
  shares: tf.Tensor;
}

function windowsOver(length: number, count: number): Windows {
  const width = Math.ceil(length / count) + 1;
  const [positions, shares] = [new Int32Array(count * width), new Float32Array(count * width)];
  for (let window = 0; window < count; window++) {
    const [start, end] = [Math.floor((window * length) / count), Math.ceil(((window + 1) * length) / count)];
    for (let i = 0; i < width; i++) positions[window * width + i] = Math.min(start + i, end - 1);
    shares.fill(1 / (end - start), window * width, window * width + end - start);
  }
  return { positions: tf.tensor(positions, [count, width], 'int32'), shares: tf.tensor(shares, [count, width]) };
}

abstract class AdaptivePooling extends UnaryLayer<typeof declared.ADAPTIVE_MAX_POOLING_2D> {
  override castsToFloat = true;
  readonly #axes = spatialAxesOf(this.options.outputSize.length, this.options);

  /** Reduces axis 2 of `[before, windows, positions, after]`. */
  protected abstract reduce(values: tf.Tensor, shares: tf.Tensor): tf.Tensor;

  protected override outputShapeFor(shape: Shape): Shape {
    expectRank(shape, this.#axes.length + 2);
    return shape.map((size, axis) => this.options.outputSize[this.#axes.indexOf(axis)] ?? size);
  }

  protected compute(x: tf.Tensor, _args: unknown, outputShape: number[]): tf.Tensor {
    return this.#axes.reduce((y, axis) => {
      const { positions, shares } = windowsOver(y.shape[axis], outputShape[axis]);
      const rows = tf.reshape(y, [-1, y.shape[axis], tf.util.sizeFromShape(y.shape.slice(axis + 1))]);
      const reduced = this.reduce(ops.gather(rows, positions, 1), paddedToRank(shares, 3));
      return tf.reshape(reduced, y.shape.with(axis, outputShape[axis]));
    }, x);
  }
}

abstract class AdaptiveMaxPooling extends AdaptivePooling {
  protected reduce(values: tf.Tensor): tf.Tensor {
    return ops.max(values, 2);
  }
}

abstract class AdaptiveAveragePooling extends AdaptivePooling {
  protected reduce(values: tf.Tensor, shares: tf.Tensor): tf.Tensor {
    return ops.sum(tf.mul(values, shares), 2);
  }
}

/** Brings a sequence to a fixed size by the maximum of each part. */
export class AdaptiveMaxPooling1D extends AdaptiveMaxPooling {
  static override readonly declaration = declared.ADAPTIVE_MAX_POOLING_1D;
}

/** Brings an image to a fixed size by the maximum of each part. */
export class AdaptiveMaxPooling2D extends AdaptiveMaxPooling {
  static override readonly declaration = declared.ADAPTIVE_MAX_POOLING_2D;
}

/** Brings a volume to a fixed size by the maximum of each part. */
export class AdaptiveMaxPooling3D extends AdaptiveMaxPooling {
  static override readonly declaration = declared.ADAPTIVE_MAX_POOLING_3D;
}

/** Brings a sequence to a fixed size by the mean of each part. */
export class AdaptiveAveragePooling1D extends AdaptiveAveragePooling {
  static override readonly declaration = declared.ADAPTIVE_AVERAGE_POOLING_1D;
}

/** Brings an image to a fixed size by the mean of each part. */
export class AdaptiveAveragePooling2D extends AdaptiveAveragePooling {
  static override readonly declaration = declared.ADAPTIVE_AVERAGE_POOLING_2D;
}

/** Brings a volume to a fixed size by the mean of each part. */
export class AdaptiveAveragePooling3D extends AdaptiveAveragePooling {
  static override readonly declaration = declared.ADAPTIVE_AVERAGE_POOLING_3D;
}
