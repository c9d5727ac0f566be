import type * as tf from '@tensorflow/tfjs-core';
import type { NormalizationOptions } from '../../backend/ops/index.js';
import type { Shape } from '../../engine/specs.js';
import type { Weight } from '../../engine/weight.js';
import { axisOf, expectSize, knownSize } from '../base/inputs.js';
import { MaskKeepingLayer } from '../base/unary-layer.js';
import { rulesFor, type WeightSettings } from '../base/weights.js';

type AffineSettings = WeightSettings<'gamma' | 'beta'> & { scale: boolean; center: boolean };

/** Normalizes with weights that have one value for each position on the axes of the option `axis`. */
export abstract class Normalizer<Description> extends MaskKeepingLayer<Description> {
  // Keras sorts these as they are given, negative ones first, and lays its weights out in that order.
  protected readonly axes = ([Reflect.get(this.options, 'axis')].flat() as number[]).sort((a, b) => a - b);
  #sizes: number[] = [];

  protected override outputShapeFor(shape: Shape): Shape {
    for (const [i, axis] of this.axes.entries()) expectSize(shape, axisOf(shape, axis), this.#sizes[i]);
    return shape;
  }

  /** The shape of its weights, to which later inputs are then held. */
  protected fixSizes(shape: Shape): number[] {
    this.#sizes = this.axes.map((axis) => knownSize(shape, axis));
    return this.#sizes;
  }
}

/** A normalizer that then multiplies by `gamma` and adds `beta`. */
export abstract class AffineNormalizer<Description> extends Normalizer<Description> {
  gamma: Weight | undefined;
  beta: Weight | undefined;

  protected addAffineWeights(shape: number[], settings: AffineSettings): void {
    if (settings.scale) this.gamma = this.addWeight({ ...rulesFor('gamma', settings), shape });
    if (settings.center) this.beta = this.addWeight({ ...rulesFor('beta', settings), shape });
  }

  protected affine(epsilon: number): NormalizationOptions & { scale?: tf.Tensor; offset?: tf.Tensor } {
    return { scale: this.gamma?.read(), offset: this.beta?.read(), epsilon };
  }
}
