import type * as tf from '@tensorflow/tfjs-core';
import type { Finish } from '../../backend/kernels/types.js';
import type * as ops from '../../backend/ops/index.js';
import type { Activation } from '../../engine/objects.js';
import type { Shape } from '../../engine/specs.js';
import { withActivation } from '../activations/fused.js';
import { expectRank, expectSize, invalidOption, knownSize } from '../base/inputs.js';
import { KernelLayer } from '../base/kernel.js';
import { asChannelsLast, channelAxisOf, type Formatted, positionsOf, resized, type Window } from '../base/spatial.js';
import { rulesFor, type WeightSettings } from '../base/weights.js';

export interface SlidingSettings extends Formatted, Window {
  readonly kernelSize: readonly number[];
  readonly dilationRate: readonly number[];
}

export function windowOptionsOf({ strides, padding, dilationRate }: SlidingSettings): ops.ConvOptions {
  return { strides, padding, dilation: dilationRate };
}

export function refuseStridedDilation(
  layer: { getClassName(): string },
  { strides, dilationRate }: SlidingSettings,
): void {
  if (Math.max(...strides) > 1 && Math.max(...dilationRate) > 1) {
    throw invalidOption(layer, 'strides and dilationRate cannot both be above 1');
  }
}

type Settings = SlidingSettings & WeightSettings<'bias'> & { activation: Activation; useBias: boolean };

/** What all convolutions share: the data format, the bias and the activation. */
export abstract class SlidingLayer<Description> extends KernelLayer<Description> {
  override castsToFloat = true;
  #channels: number | undefined;

  protected abstract outputChannels(inputChannels: number): number;

  protected abstract addKernels(inputChannels: number): void;

  /** On a channels-last tensor. */
  protected abstract convolve(x: tf.Tensor, finish: Finish): tf.Tensor;

  protected outputSize(size: number, dimension: number): number {
    return positionsOf(this.#settings.kernelSize, this.#settings)(size, dimension);
  }

  protected override outputShapeFor(shape: Shape): Shape {
    const settings = this.#settings;
    const [rank, channelAxis] = [settings.kernelSize.length, channelAxisOf(settings)];
    expectRank(shape, rank + 2);
    expectSize(shape, channelAxis, this.#channels);
    const channels = this.outputChannels(this.#channels ?? knownSize(shape, channelAxis));
    return resized(shape, rank, settings, (size, dimension) => this.outputSize(size, dimension), channels);
  }

  protected override addWeightsFor(shape: Shape): void {
    const settings = this.#settings;
    this.#channels = knownSize(shape, channelAxisOf(settings));
    this.addKernels(this.#channels);
    if (settings.useBias)
      this.bias = this.addWeight({ ...rulesFor('bias', settings), shape: [this.outputChannels(this.#channels)] });
    for (const kernel of this.kernels) kernel.addLoraFactors();
  }

  protected compute(x: tf.Tensor): tf.Tensor {
    const [settings, bias] = [this.#settings, this.bias?.read()];
    return withActivation(settings.activation, (activation) =>
      asChannelsLast(x, settings, (input) => this.convolve(input, { bias, activation })),
    );
  }

  get #settings(): Settings {
    return this.options as unknown as Settings;
  }
}
