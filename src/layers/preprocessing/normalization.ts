import * as tf from '@tensorflow/tfjs-core';
import { positiveAxes } from '../../backend/ops/checks.js';
import * as ops from '../../backend/ops/index.js';
import { KerasmithError } from '../../common/errors.js';
import { NORMALIZATION } from '../../config/declarations/preprocessing.js';
import { storedArray, valuesOf } from '../../document/stored-array.js';
import type { LayerOptions } from '../../engine/layer-options.js';
import type { OwnState } from '../../engine/own-state.js';
import type { Shape } from '../../engine/specs.js';
import { broadcastDims, dimsOf, isUnknown, misfit, product, shapeOfDims } from '../ops/dims.js';
import { EPSILON } from '../ops/norms.js';
import { floatTensorOf, numbersOf, withPlain } from '../plain-values.js';
import { type Adaptation, AdaptiveLayer, type Batch, numberIn } from './adaptive.js';

/** Welford's running mean and variance of each feature. */
class Moments {
  readonly counts: Float64Array;
  readonly means: Float64Array;
  private readonly squares: Float64Array;

  constructor(size: number) {
    [this.counts, this.means, this.squares] = [0, 1, 2].map(() => new Float64Array(size));
  }

  get variances(): Float64Array {
    return this.squares.map((sum, feature) => sum / this.counts[feature]);
  }

  /** `axes` are those that tell the features apart. */
  add({ shape, items }: Batch, axes: number[]): void {
    const strides = axes.map((axis) => product(shape.slice(axis + 1)));
    for (let i = 0; i < items.length; i++) {
      let feature = 0;
      for (let k = 0; k < axes.length; k++)
        feature = feature * shape[axes[k]] + (Math.floor(i / strides[k]) % shape[axes[k]]);
      const value = numberIn(items[i]);
      if (!Number.isFinite(value)) {
        throw new KerasmithError(
          'INVALID_DATA',
          `Feature ${feature} has the value ${value}, which would make all its outputs NaN`,
        );
      }
      const gap = value - this.means[feature];
      this.means[feature] += gap / ++this.counts[feature];
      this.squares[feature] += gap * (value - this.means[feature]);
    }
  }
}

/** Shifts and scales each feature to mean 0 and variance 1, by given or adapted statistics. */
export class Normalization extends AdaptiveLayer<typeof NORMALIZATION> {
  static override readonly declaration = NORMALIZATION;
  override supportsMasking = true;
  override castsToFloat = true;
  /** @internal The statistics have the shape of the adapted data, which need only broadcast to that of the calls. */
  readonly buildsBeforeCalls = true;
  /** The input's shape with 1 on the axes that are averaged over. */
  private broadcast: number[] = [];

  constructor(options?: LayerOptions<typeof NORMALIZATION>) {
    super(withPlain(options, 'mean', 'variance'));
    const [mean, variance] = [this.options.mean, this.options.variance].map((value) =>
      value === null ? null : `${numbersOf(value, 'a mean and variance').shape}`,
    );
    if (mean !== variance) {
      throw new KerasmithError(
        'INVALID_ARGUMENT',
        'Normalization takes a mean and a variance of one shape, or neither',
      );
    }
  }

  override build(inputShape: Shape): void {
    const dims = dimsOf(inputShape);
    const axes = this.axesOf(dims);
    const shape = axes.map((axis) => dims[axis]);
    if (shape.some(isUnknown)) throw misfit(`Expected a known length on the axes [${axes}]`, dims);
    this.broadcast = dims.map((length, axis) => (axes.includes(axis) ? length : 1));
    if (this.options.mean !== null) {
      const given = numbersOf(this.options.mean, 'a mean').shape;
      if (product(given) === product(shape) || product(broadcastDims([given, shape])) === product(shape)) return;
      throw misfit('Expected a mean that fits the features', given, shape);
    }
    this.addWeight({ name: 'mean', shape, initializer: 'zeros', trainable: false });
    this.addWeight({ name: 'variance', shape, initializer: 'ones', trainable: false });
    this.addWeight({ name: 'count', shape: [], dtype: 'int32', trainable: false });
  }

  override computeOutputShape(inputShape: Shape): Shape {
    const dims = dimsOf(inputShape);
    return shapeOfDims(broadcastDims([dims, this.broadcast]));
  }

  override call(x: tf.Tensor): tf.Tensor {
    const [mean, variance] = this.statistics().map((values) => tf.reshape(values, this.broadcast));
    const deviation = ops.maximum(tf.sqrt(variance), EPSILON);
    return this.options.invert ? tf.add(tf.mul(x, deviation), mean) : tf.div(tf.sub(x, mean), deviation);
  }

  override loadState(state: OwnState): void {
    // Keras 2 counted every value that it saw, and nothing reads the count.
    const count = state.variables.get('2');
    const isHuge = count?.shape.length === 0 && valuesOf(count)[0] >= 2 ** 31;
    const none = storedArray(new Int32Array(1), []);
    super.loadState(isHuge ? { ...state, variables: new Map(state.variables).set('2', none) } : state);
  }

  protected startAdapting(): Adaptation {
    if (this.options.mean !== null) {
      throw new KerasmithError('INVALID_STATE', `"${this.name}" was given its mean and variance, so it cannot adapt`);
    }
    let moments: Moments | undefined;
    return {
      update: (batch, isWhole): void => {
        // A stream of single examples has no batch axis.
        const isExample = !isWhole && batch.shape.length < Math.max(2, this.broadcast.length);
        const shape = isExample ? [1, ...batch.shape] : batch.shape;
        const axes = this.axesOf(shape);
        this.buildOnce(shape.map((length, axis) => (axis === 0 && !axes.includes(0) ? null : length)));
        const wanted = this.ownWeights[0].shape;
        if (`${axes.map((axis) => shape[axis])}` !== `${wanted}`)
          throw misfit(`Expected [${wanted}] features`, batch.shape);
        moments ??= new Moments(product(wanted));
        moments.add({ shape, items: batch.items }, axes);
      },
      finish: (): void => {
        for (const [i, values] of (moments ? [moments.means, moments.variances] : []).entries()) {
          const weight = this.ownWeights[i];
          tf.tidy(() => void weight.write(tf.tensor(Float32Array.from(values), weight.shape)));
        }
      },
    };
  }

  private axesOf(shape: number[]): number[] {
    return positiveAxes(this.options.axis ?? [], shape.length);
  }

  private statistics(): tf.Tensor[] {
    const { mean, variance } = this.options;
    if (mean === null) return this.ownWeights.slice(0, 2).map((weight) => weight.read());
    const shape = this.axesOf(this.broadcast).map((axis) => this.broadcast[axis]);
    return [mean, variance].map((given) => {
      const values = floatTensorOf(given, 'a mean and variance');
      return values.size === product(shape) ? values : ops.broadcastTo(values, shape);
    });
  }
}
