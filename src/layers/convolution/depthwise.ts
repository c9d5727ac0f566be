import type * as tf from '@tensorflow/tfjs-core';
import type { Finish } from '../../backend/kernels/types.js';
import * as ops from '../../backend/ops/index.js';
import * as declared from '../../config/declarations/convolution.js';
import type { Weight } from '../../engine/weight.js';
import { rulesFor } from '../base/weights.js';
import { SlidingLayer, windowOptionsOf } from './sliding-layer.js';

abstract class DepthwiseConv extends SlidingLayer<typeof declared.DEPTHWISE_CONV_2D> {
  declare kernel: Weight;

  protected outputChannels(channels: number): number {
    return channels * this.options.depthMultiplier;
  }

  protected addKernels(channels: number): void {
    const shape = [...this.options.kernelSize, channels, this.options.depthMultiplier];
    this.kernel = this.addWeight({ ...rulesFor('depthwise', this.options), name: 'kernel', shape });
  }

  protected convolve(x: tf.Tensor, finish: Finish): tf.Tensor {
    return ops.depthwiseConv(x, this.kernel.read(), { ...windowOptionsOf(this.options), ...finish });
  }
}

abstract class SeparableConv extends SlidingLayer<typeof declared.SEPARABLE_CONV_2D> {
  declare depthwiseKernel: Weight;
  declare pointwiseKernel: Weight;

  protected outputChannels(): number {
    return this.options.filters;
  }

  protected addKernels(channels: number): void {
    const { kernelSize, depthMultiplier, filters } = this.options;
    const add = (kind: 'depthwise' | 'pointwise', shape: number[]): Weight =>
      this.addWeight({ ...rulesFor(kind, this.options), name: `${kind}_kernel`, shape });
    this.depthwiseKernel = add('depthwise', [...kernelSize, channels, depthMultiplier]);
    this.pointwiseKernel = add('pointwise', [...kernelSize.map(() => 1), channels * depthMultiplier, filters]);
  }

  protected convolve(x: tf.Tensor, finish: Finish): tf.Tensor {
    const filtered = ops.depthwiseConv(x, this.depthwiseKernel.read(), windowOptionsOf(this.options));
    return ops.conv(filtered, this.pointwiseKernel.read(), finish);
  }
}

/** Convolves each channel of a sequence by itself. */
export class DepthwiseConv1D extends DepthwiseConv {
  static override readonly declaration = declared.DEPTHWISE_CONV_1D;
}

/** Convolves each channel of an image by itself. */
export class DepthwiseConv2D extends DepthwiseConv {
  static override readonly declaration = declared.DEPTHWISE_CONV_2D;
}

/** A depthwise convolution over steps, then a mix of the channels. */
export class SeparableConv1D extends SeparableConv {
  static override readonly declaration = declared.SEPARABLE_CONV_1D;
}

/** A depthwise convolution over images, then a mix of the channels. */
export class SeparableConv2D extends SeparableConv {
  static override readonly declaration = declared.SEPARABLE_CONV_2D;
}
