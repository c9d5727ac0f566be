import type * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { showValue } from '../../common/values.js';
import * as declared from '../../config/declarations/reshaping.js';
import type { LayerOptions } from '../../engine/layer-options.js';
import type { Shape } from '../../engine/specs.js';
import { invalidOption } from '../base/inputs.js';
import { type Formatted, resized, spatialAxesOf, spatialRankOf } from '../base/spatial.js';
import { UnaryLayer } from '../base/unary-layer.js';

const listOf = (value: unknown, length: number): unknown[] =>
  Array.isArray(value) ? value : new Array(length).fill(value);
const isPair = (pair: unknown[]): pair is number[] =>
  pair.length === 2 && pair.every((amount) => Number.isInteger(amount) && Number(amount) >= 0);

/** Adds or removes an amount at each end of each spatial axis. */
abstract class MarginLayer<Description> extends UnaryLayer<Description> {
  /** Before and after, for each axis of the input. */
  protected readonly margins: number[][];
  readonly #pairs: number[][];
  readonly #sign: number;

  constructor(options: LayerOptions<Description> | undefined, option: 'cropping' | 'padding') {
    super(options);
    const [rank, given] = [spatialRankOf(this), Reflect.get(this.options, option)];
    const pairs = (rank === 1 ? [given] : listOf(given, rank)).map((each) => listOf(each, 2));
    if (pairs.length !== rank || !pairs.every(isPair)) {
      const forms = rank === 1 ? 'a pair of them' : `${rank} of them, or ${rank} pairs`;
      throw invalidOption(this, `${option} must be an integer from 0, or ${forms}, not ${showValue(given)}`);
    }
    Object.assign(this.options, { [option]: rank === 1 ? pairs[0] : pairs });
    const axes = spatialAxesOf(rank, this.options as Formatted);
    this.margins = Array.from({ length: rank + 2 }, (_, axis) => pairs[axes.indexOf(axis)] ?? [0, 0]);
    this.#pairs = pairs;
    this.#sign = option === 'padding' ? 1 : -1;
  }

  protected override outputShapeFor(shape: Shape): Shape {
    const pairs = this.#pairs;
    return resized(
      shape,
      pairs.length,
      this.options as Formatted,
      (size, i) => size + this.#sign * (pairs[i][0] + pairs[i][1]),
    );
  }
}

abstract class Cropping<Description> extends MarginLayer<Description> {
  constructor(options?: LayerOptions<Description>) {
    super(options, 'cropping');
  }

  protected compute(x: tf.Tensor, _args: unknown, outputShape: number[]): tf.Tensor {
    return ops.slice(
      x,
      this.margins.map(([before]) => before),
      outputShape,
    );
  }
}

abstract class ZeroPadding extends MarginLayer<typeof declared.ZERO_PADDING_2D> {
  constructor(options?: LayerOptions<typeof declared.ZERO_PADDING_2D>) {
    super(options, 'padding');
  }

  protected compute(x: tf.Tensor): tf.Tensor {
    return ops.pad(x, this.margins);
  }
}

/** Cuts the edges off a sequence. */
export class Cropping1D extends Cropping<typeof declared.CROPPING_1D> {
  static override readonly declaration = declared.CROPPING_1D;
}

/** Cuts the edges off an image. */
export class Cropping2D extends Cropping<typeof declared.CROPPING_2D> {
  static override readonly declaration = declared.CROPPING_2D;
}

/** Cuts the edges off a volume. */
export class Cropping3D extends Cropping<typeof declared.CROPPING_3D> {
  static override readonly declaration = declared.CROPPING_3D;
}

/** Surrounds a sequence with zeros. */
export class ZeroPadding1D extends ZeroPadding {
  static override readonly declaration = declared.ZERO_PADDING_1D;
}

/** Surrounds an image with zeros. */
export class ZeroPadding2D extends ZeroPadding {
  static override readonly declaration = declared.ZERO_PADDING_2D;
}

/** Surrounds a volume with zeros. */
export class ZeroPadding3D extends ZeroPadding {
  static override readonly declaration = declared.ZERO_PADDING_3D;
}
