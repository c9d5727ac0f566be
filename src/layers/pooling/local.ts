import type * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import * as declared from '../../config/declarations/pooling.js';
import type { Loose } from '../../engine/layer.js';
import type { LayerOptions } from '../../engine/layer-options.js';
import type { Shape } from '../../engine/specs.js';
import { asChannelsLast, positionsOf, resized } from '../base/spatial.js';
import { UnaryLayer } from '../base/unary-layer.js';

abstract class Pooling extends UnaryLayer<typeof declared.MAX_POOLING_2D> {
  override castsToFloat = true;
  protected abstract readonly pool: typeof ops.maxPool;
  readonly #strides: number[];

  constructor(options?: LayerOptions<typeof declared.MAX_POOLING_2D>) {
    super(options);
    this.#strides = this.options.strides ?? [...this.options.poolSize];
  }

  protected override outputShapeFor(shape: Shape): Shape {
    const { poolSize, padding } = this.options;
    return resized(shape, poolSize.length, this.options, positionsOf(poolSize, { strides: this.#strides, padding }));
  }

  protected compute(x: tf.Tensor): tf.Tensor {
    const { poolSize: size, padding } = this.options;
    return asChannelsLast(x, this.options, (input) => this.pool(input, { size, strides: this.#strides, padding }));
  }

  override getConfig(): Record<string, Loose> {
    return { ...super.getConfig(), strides: [...this.#strides] };
  }
}

abstract class MaxPooling extends Pooling {
  protected readonly pool = ops.maxPool;
}

abstract class AveragePooling extends Pooling {
  protected readonly pool = ops.averagePool;
}

/** The maximum of each window over a sequence. */
export class MaxPooling1D extends MaxPooling {
  static override readonly declaration = declared.MAX_POOLING_1D;
}

/** The maximum of each window over an image. */
export class MaxPooling2D extends MaxPooling {
  static override readonly declaration = declared.MAX_POOLING_2D;
}

/** The maximum of each window over a volume. */
export class MaxPooling3D extends MaxPooling {
  static override readonly declaration = declared.MAX_POOLING_3D;
}

/** The mean of each window over a sequence. */
export class AveragePooling1D extends AveragePooling {
  static override readonly declaration = declared.AVERAGE_POOLING_1D;
}

/** The mean of each window over an image. */
export class AveragePooling2D extends AveragePooling {
  static override readonly declaration = declared.AVERAGE_POOLING_2D;
}

/** The mean of each window over a volume. */
export class AveragePooling3D extends AveragePooling {
  static override readonly declaration = declared.AVERAGE_POOLING_3D;
}
