import * as tf from '@tensorflow/tfjs-core';
import type { Finish } from '../../backend/kernels/types.js';
import * as ops from '../../backend/ops/index.js';
import * as declared from '../../config/declarations/convolution.js';
import type { LayerOptions } from '../../engine/layer-options.js';
import type { Weight } from '../../engine/weight.js';
import { invalidOption } from '../base/inputs.js';
import { spanOf } from '../base/spatial.js';
import { rulesFor } from '../base/weights.js';
import { refuseStridedDilation, SlidingLayer, windowOptionsOf } from './sliding-layer.js';

abstract class ConvTranspose extends SlidingLayer<typeof declared.CONV_2D_TRANSPOSE> {
  declare kernel: Weight;
  readonly #outputPadding: number[] | null;

  constructor(options: LayerOptions<typeof declared.CONV_2D_TRANSPOSE>) {
    super(options);
    refuseStridedDilation(this, this.options);
    const { outputPadding, strides } = this.options;
    const amounts = typeof outputPadding === 'number' ? strides.map(() => outputPadding) : outputPadding;
    if (
      amounts &&
      (amounts.length !== strides.length || amounts.some((amount, i) => amount < 0 || amount >= strides[i]))
    ) {
      throw invalidOption(this, 'outputPadding needs one amount for each dimension, from 0 and below its stride');
    }
    this.#outputPadding = amounts;
  }

  protected outputChannels(): number {
    return this.options.filters;
  }

  protected override outputSize(size: number, dimension: number): number {
    const { kernelSize, dilationRate, strides, padding } = this.options;
    const [span, stride] = [spanOf(kernelSize[dimension], dilationRate[dimension]), strides[dimension]];
    const reach = (size - 1) * stride;
    if (!this.#outputPadding) return reach + (padding === 'same' ? stride : Math.max(span, stride));
    return reach + (padding === 'same' ? span % 2 : span) + this.#outputPadding[dimension];
  }

  protected addKernels(channels: number): void {
    const { kernelSize, filters } = this.options;
    this.kernel = this.addWeight({ ...rulesFor('kernel', this.options), shape: [...kernelSize, filters, channels] });
  }

  protected convolve(x: tf.Tensor, { bias, activation = 'linear' }: Finish): tf.Tensor {
    const spread = ops.convTranspose(x, this.kernel.read(), {
      ...windowOptionsOf(this.options),
      outputPadding: this.#outputPadding,
    });
    const y = bias ? tf.add(spread, bias) : spread;
    return activation === 'linear' ? y : { relu: ops.relu, tanh: ops.tanh, sigmoid: ops.sigmoid }[activation](y);
  }
}

/** A transposed convolution over steps. */
export class Conv1DTranspose extends ConvTranspose {
  static override readonly declaration = declared.CONV_1D_TRANSPOSE;
}

/** A transposed convolution over images. */
export class Conv2DTranspose extends ConvTranspose {
  static override readonly declaration = declared.CONV_2D_TRANSPOSE;
}

/** A transposed convolution over volumes. */
export class Conv3DTranspose extends ConvTranspose {
  static override readonly declaration = declared.CONV_3D_TRANSPOSE;
}
