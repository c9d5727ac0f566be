// With a seed, an initializer gives the same values at every use. Without one, each use draws anew.
import * as tf from '@tensorflow/tfjs-core';
import { positiveAxis } from '../../backend/ops/checks.js';
import { randomStream } from '../../backend/random.js';
import { KerasmithError } from '../../common/errors.js';
import * as declared from '../../config/declarations/initializers.js';
import type { GivenOptions, HeldOptions } from '../../config/option-types.js';
import { Initializer } from '../../engine/objects.js';
import { rankError } from './constant.js';
import { orthonormalRows } from './orthonormal.js';

const sizeOf = tf.util.sizeFromShape;

/** The deviation of a standard normal that is cut off at two deviations. */
const TRUNCATED_DEVIATION = 0.8796256610342398;

/** Normal values. */
export class RandomNormal extends Initializer<typeof declared.RANDOM_NORMAL> {
  static override readonly declaration = declared.RANDOM_NORMAL;

  apply(shape: number[]): tf.Tensor {
    const { seed, mean, stddev } = this.options;
    return tf.tensor(randomStream(seed).normal(sizeOf(shape), mean, stddev), shape);
  }
}

/** Normal values within two deviations of the mean. */
export class TruncatedNormal extends Initializer<typeof declared.TRUNCATED_NORMAL> {
  static override readonly declaration = declared.TRUNCATED_NORMAL;

  apply(shape: number[]): tf.Tensor {
    const { seed, mean, stddev } = this.options;
    return tf.tensor(randomStream(seed).truncatedNormal(sizeOf(shape), mean, stddev), shape);
  }
}

/** Uniform values from `minval` up to `maxval`. */
export class RandomUniform extends Initializer<typeof declared.RANDOM_UNIFORM> {
  static override readonly declaration = declared.RANDOM_UNIFORM;

  apply(shape: number[]): tf.Tensor {
    const { seed, minval, maxval } = this.options;
    return tf.tensor(randomStream(seed).uniform(sizeOf(shape), minval, maxval), shape);
  }
}

/** A random orthogonal matrix, times `gain`. All axes but the last count as rows. */
export class Orthogonal extends Initializer<typeof declared.ORTHOGONAL> {
  static override readonly declaration = declared.ORTHOGONAL;

  apply(shape: number[]): tf.Tensor {
    if (shape.length < 2) throw rankError('Orthogonal', '2 or more', shape);
    const [rows, columns] = [sizeOf(shape.slice(0, -1)), shape[shape.length - 1]];
    const [count, length] = [Math.min(rows, columns), Math.max(rows, columns)];
    return tf.tidy(() => {
      const wide = tf.tensor(orthonormalRows(count, length, randomStream(this.options.seed)), [count, length]);
      return tf.reshape(tf.mul(rows > columns ? tf.transpose(wide) : wide, this.options.gain), shape);
    });
  }
}

type Scaling = HeldOptions<typeof declared.VARIANCE_SCALING>;

function fansOf(shape: number[], { inputAxes, outputAxes }: Scaling): number[] {
  if (inputAxes && outputAxes) {
    return [inputAxes, outputAxes].map((axes) => sizeOf(axes.map((axis) => shape[positiveAxis(axis, shape.length)])));
  }
  if (shape.length < 2) return [sizeOf(shape), sizeOf(shape)];
  return shape.slice(-2).map((length) => length * sizeOf(shape.slice(0, -2)));
}

function scaledValues(shape: number[], scaling: Scaling): tf.Tensor {
  const [fanIn, fanOut] = fansOf(shape, scaling);
  const fan = { fan_in: fanIn, fan_out: fanOut, fan_avg: (fanIn + fanOut) / 2 }[scaling.mode];
  const deviation = Math.sqrt(scaling.scale / Math.max(1, fan));
  const [stream, size] = [randomStream(scaling.seed), sizeOf(shape)];
  const limit = Math.sqrt(3) * deviation;
  if (scaling.distribution === 'uniform') return tf.tensor(stream.uniform(size, -limit, limit), shape);
  if (scaling.distribution === 'untruncated_normal') return tf.tensor(stream.normal(size, 0, deviation), shape);
  return tf.tensor(stream.truncatedNormal(size, 0, deviation / TRUNCATED_DEVIATION), shape);
}

/** Values whose variance is `scale` over the weight's number of inputs, of outputs, or their mean. */
export class VarianceScaling extends Initializer<typeof declared.VARIANCE_SCALING> {
  static override readonly declaration = declared.VARIANCE_SCALING;

  constructor(options?: GivenOptions<typeof declared.VARIANCE_SCALING>) {
    super(options);
    if (this.options.scale === 0)
      throw new KerasmithError('INVALID_ARGUMENT', 'The scale of VarianceScaling must be above 0');
  }

  apply(shape: number[]): tf.Tensor {
    return scaledValues(shape, this.options);
  }
}

abstract class FixedScaling extends Initializer<typeof declared.GLOROT_NORMAL> {
  protected abstract readonly scaling: Pick<Scaling, 'scale' | 'mode' | 'distribution'>;

  apply(shape: number[]): tf.Tensor {
    return scaledValues(shape, { ...this.options, ...this.scaling });
  }
}

/** Truncated normal values with the variance 2 / (inputs + outputs). */
export class GlorotNormal extends FixedScaling {
  static override readonly declaration = declared.GLOROT_NORMAL;
  protected readonly scaling = { scale: 1, mode: 'fan_avg', distribution: 'truncated_normal' } as const;
}

/** Uniform values with the variance 2 / (inputs + outputs). */
export class GlorotUniform extends FixedScaling {
  static override readonly declaration = declared.GLOROT_UNIFORM;
  protected readonly scaling = { scale: 1, mode: 'fan_avg', distribution: 'uniform' } as const;
}

/** Truncated normal values with the variance 2 / inputs. */
export class HeNormal extends FixedScaling {
  static override readonly declaration = declared.HE_NORMAL;
  protected readonly scaling = { scale: 2, mode: 'fan_in', distribution: 'truncated_normal' } as const;
}

/** Uniform values with the variance 2 / inputs. */
export class HeUniform extends FixedScaling {
  static override readonly declaration = declared.HE_UNIFORM;
  protected readonly scaling = { scale: 2, mode: 'fan_in', distribution: 'uniform' } as const;
}

/** Truncated normal values with the variance 1 / inputs. */
export class LecunNormal extends FixedScaling {
  static override readonly declaration = declared.LECUN_NORMAL;
  protected readonly scaling = { scale: 1, mode: 'fan_in', distribution: 'truncated_normal' } as const;
}

/** Uniform values with the variance 1 / inputs. */
export class LecunUniform extends FixedScaling {
  static override readonly declaration = declared.LECUN_UNIFORM;
  protected readonly scaling = { scale: 1, mode: 'fan_in', distribution: 'uniform' } as const;
}
