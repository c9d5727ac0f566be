import * as tf from '@tensorflow/tfjs-core';
import { broadcastTo } from '../../backend/ops/index.js';
import { KerasmithError } from '../../common/errors.js';
import {
  CONSTANT,
  IDENTITY_INITIALIZER,
  ONES,
  STFT_INITIALIZER,
  ZEROS,
} from '../../config/declarations/initializers.js';
import type { GivenOptions } from '../../config/option-types.js';
import { Initializer } from '../../engine/objects.js';
import { numbersOf, withPlain } from '../plain-values.js';
import { windowValues } from './windows.js';

export function rankError(name: string, needs: string, shape: number[]): KerasmithError {
  return new KerasmithError('SHAPE_MISMATCH', `${name} needs a shape of ${needs} axes, not [${shape.join(', ')}]`);
}

/** All zeros. */
export class Zeros extends Initializer<typeof ZEROS> {
  static override readonly declaration = ZEROS;

  apply(shape: number[], dtype?: tf.DataType): tf.Tensor {
    return tf.zeros(shape, dtype);
  }
}

/** All ones. */
export class Ones extends Initializer<typeof ONES> {
  static override readonly declaration = ONES;

  apply(shape: number[], dtype?: tf.DataType): tf.Tensor {
    return tf.ones(shape, dtype);
  }
}

/** One value everywhere, or an array that broadcasts to the weight's shape. */
export class Constant extends Initializer<typeof CONSTANT> {
  static override readonly declaration = CONSTANT;
  private readonly constant = numbersOf(this.options.value, 'the value of a Constant');

  constructor(options?: GivenOptions<typeof CONSTANT>) {
    super(withPlain(options, 'value'));
  }

  apply(shape: number[], dtype: tf.DataType = 'float32'): tf.Tensor {
    return tf.tidy(() => broadcastTo(tf.tensor(this.constant.values, this.constant.shape, dtype), shape));
  }
}

/** The identity matrix, times `gain`. */
export class Identity extends Initializer<typeof IDENTITY_INITIALIZER> {
  static override readonly declaration = IDENTITY_INITIALIZER;

  apply(shape: number[]): tf.Tensor {
    if (shape.length !== 2) throw rankError('Identity', '2', shape);
    const [rows, columns] = shape;
    const values = new Float32Array(rows * columns);
    for (let i = 0; i < Math.min(rows, columns); i++) values[i * (columns + 1)] = this.options.gain;
    return tf.tensor(values, shape);
  }
}

/** The kernel with which a convolution gives the real or imaginary part of a short-time Fourier transform. */
export class STFT extends Initializer<typeof STFT_INITIALIZER> {
  static override readonly declaration = STFT_INITIALIZER;

  constructor(options?: GivenOptions<typeof STFT_INITIALIZER>) {
    super(withPlain(options, 'window'));
    if (typeof this.options.window === 'string') this.scaledWindow(1);
  }

  apply(shape: number[]): tf.Tensor {
    if (shape.length !== 3) throw rankError('STFT', '3', shape);
    const [length, , bins] = shape;
    const wave = this.options.side === 'real' ? Math.cos : Math.sin;
    const values = this.scaledWindow(length).flatMap((height, time) =>
      Array.from({ length: bins }, (_, bin) => height * wave((-Math.PI * time * bin) / (bins - 1))),
    );
    return tf.tidy(() => broadcastTo(tf.tensor(values, [length, 1, bins]), shape));
  }

  private scaledWindow(length: number): number[] {
    const { window, periodic, scaling } = this.options;
    const heights = windowValues(window, length, periodic);
    if (window === null || scaling === null) return heights;
    const power = scaling === 'density' ? 2 : 1;
    const norm = heights.reduce((sum, height) => sum + Math.abs(height) ** power, 0) ** (1 / power);
    return heights.map((height) => height / norm);
  }
}
