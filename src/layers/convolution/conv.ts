import * as tf from '@tensorflow/tfjs-core';
import type { Finish } from '../../backend/kernels/types.js';
import * as ops from '../../backend/ops/index.js';
import * as declared from '../../config/declarations/convolution.js';
import type { LayerOptions, LayerSettings } from '../../engine/layer-options.js';
import type { Shape } from '../../engine/specs.js';
import type { Weight } from '../../engine/weight.js';
import { invalidOption, mismatch } from '../base/inputs.js';
import { Kernel } from '../base/kernel.js';
import { rulesFor } from '../base/weights.js';
import { refuseStridedDilation, SlidingLayer, windowOptionsOf } from './sliding-layer.js';

abstract class Conv<Description> extends SlidingLayer<Description> {
  declare kernel: Weight;

  constructor(options: LayerOptions<Description>) {
    super(options);
    const { filters, groups } = this.#settings;
    if (filters % groups) throw invalidOption(this, `${filters} filters do not divide into ${groups} groups`);
    refuseStridedDilation(this, this.#settings);
  }

  protected outputChannels(): number {
    return this.#settings.filters;
  }

  protected addKernels(channels: number): void {
    const settings = this.#settings;
    const { kernelSize, groups, filters } = settings;
    if (channels % groups) throw mismatch(`The input's ${channels} channels do not divide into ${groups} groups`);
    const shape = [...kernelSize, channels / groups, filters];
    this.kernels.push(new Kernel(this, { ...rulesFor('kernel', settings), shape }, settings));
    this.kernel = this.kernels[0].weight;
  }

  protected convolve(x: tf.Tensor, finish: Finish): tf.Tensor {
    return ops.conv(x, this.kernels[0].read(), { ...windowOptionsOf(this.#settings), ...finish });
  }

  protected override outputShapeFor(shape: Shape): Shape {
    const extra = this.#extraBatchAxes(shape);
    return [...shape.slice(0, extra), ...super.outputShapeFor(shape.slice(extra))];
  }

  protected override addWeightsFor(shape: Shape): void {
    super.addWeightsFor(shape.slice(this.#extraBatchAxes(shape)));
  }

  protected override compute(x: tf.Tensor): tf.Tensor {
    const extra = this.#extraBatchAxes(x.shape);
    if (extra === 0) return super.compute(x);
    const y = super.compute(tf.reshape(x, [-1, ...x.shape.slice(extra + 1)]));
    return tf.reshape(y, [...x.shape.slice(0, extra + 1), ...y.shape.slice(1)]);
  }

  /** Keras 2 treats further leading axes as part of the batch, and its files rely on that. */
  #extraBatchAxes(shape: Shape): number {
    return Math.max(0, shape.length - this.#settings.kernelSize.length - 2);
  }

  get #settings(): LayerSettings<typeof declared.CONV_1D> {
    return this.options as object as LayerSettings<typeof declared.CONV_1D>;
  }
}

/** A convolution over steps. */
export class Conv1D extends Conv<typeof declared.CONV_1D> {
  static override readonly declaration = declared.CONV_1D;
}

/** A convolution over images. */
export class Conv2D extends Conv<typeof declared.CONV_2D> {
  static override readonly declaration = declared.CONV_2D;
}

/** A convolution over volumes. */
export class Conv3D extends Conv<typeof declared.CONV_2D> {
  static override readonly declaration = declared.CONV_3D;
}
