import type * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import * as declared from '../../config/declarations/reshaping.js';
import type { Shape } from '../../engine/specs.js';
import { asChannelsLast, type Formatted, resized, spatialAxesOf } from '../base/spatial.js';
import { UnaryLayer } from '../base/unary-layer.js';
import { resize } from '../preprocessing/image/resize.js';

abstract class UpSampling<Description> extends UnaryLayer<Description> {
  readonly #factors: number[] = [Reflect.get(this.options, 'size')].flat() as number[];

  protected override outputShapeFor(shape: Shape): Shape {
    return resized(shape, this.#factors.length, this.options as Formatted, (size, i) => size * this.#factors[i]);
  }

  protected compute(x: tf.Tensor): tf.Tensor {
    const axes = spatialAxesOf(this.#factors.length, this.options as Formatted);
    return axes.reduce((y, axis, i) => ops.repeat(y, this.#factors[i], axis), x);
  }
}

/** Repeats each step of a sequence. */
export class UpSampling1D extends UpSampling<typeof declared.UP_SAMPLING_1D> {
  static override readonly declaration = declared.UP_SAMPLING_1D;
}

/** Enlarges an image by whole factors, by repeating or interpolating. */
export class UpSampling2D extends UpSampling<typeof declared.UP_SAMPLING_2D> {
  static override readonly declaration = declared.UP_SAMPLING_2D;
  override castsToFloat = this.options.interpolation !== 'nearest';

  protected override compute(x: tf.Tensor): tf.Tensor {
    const { interpolation, size } = this.options;
    if (interpolation === 'nearest') return super.compute(x);
    return asChannelsLast(x, this.options, (images) => {
      const enlarged = size.map((factor, i) => factor * images.shape[i + 1]);
      return resize(images, enlarged, { interpolation });
    });
  }
}

/** Repeats each cell of a volume. */
export class UpSampling3D extends UpSampling<typeof declared.UP_SAMPLING_3D> {
  static override readonly declaration = declared.UP_SAMPLING_3D;
}
