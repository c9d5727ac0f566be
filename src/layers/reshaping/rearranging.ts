import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import * as declared from '../../config/declarations/reshaping.js';
import type { LayerOptions } from '../../engine/layer-options.js';
import { type Shape, showShape } from '../../engine/specs.js';
import { expectRank, invalidOption, mismatch, productOf } from '../base/inputs.js';
import { toChannelsLast } from '../base/spatial.js';
import { UnaryLayer } from '../base/unary-layer.js';

/** Joins all axes but the batch, with the channels last. */
export class Flatten extends UnaryLayer<typeof declared.FLATTEN> {
  static override readonly declaration = declared.FLATTEN;

  protected override outputShapeFor(shape: Shape): Shape {
    expectRank(shape, 1, Infinity);
    return [shape[0], productOf(shape.slice(1))];
  }

  protected compute(x: tf.Tensor, _args: unknown, outputShape: number[]): tf.Tensor {
    return tf.reshape(toChannelsLast(x, this.options), outputShape);
  }
}

/** Gives each example the shape `targetShape`, in which one size may be -1. */
export class Reshape extends UnaryLayer<typeof declared.RESHAPE> {
  static override readonly declaration = declared.RESHAPE;
  readonly #target: number[];

  constructor(options: LayerOptions<typeof declared.RESHAPE>) {
    super(options);
    // TensorFlow.js writes null for -1, which Keras refuses.
    this.#target = this.options.targetShape.map((size) => size ?? -1);
    Object.assign(this.options, { targetShape: this.#target });
    if (this.#target.filter((size) => size < 0).length > 1) {
      throw invalidOption(this, `targetShape may leave one size open, but is ${showShape(this.#target)}`);
    }
  }

  protected override outputShapeFor(shape: Shape): Shape {
    expectRank(shape, 1, Infinity);
    const total = productOf(shape.slice(1));
    const given = this.#target.filter((size) => size >= 0);
    const open = total === null ? null : total / Number(productOf(given));
    if (open !== null && !(given.length < this.#target.length ? Number.isInteger(open) : total === productOf(given))) {
      throw mismatch(
        `The input ${showShape(shape)} has ${total} values in each example, which do not fill ${showShape(this.#target)}`,
      );
    }
    return [shape[0], ...this.#target.map((size) => (size < 0 ? open : size))];
  }

  protected compute(x: tf.Tensor, _args: unknown, outputShape: number[]): tf.Tensor {
    return tf.reshape(x, outputShape);
  }
}

/** Reorders the axes after the batch, which `dims` counts from 1. */
export class Permute extends UnaryLayer<typeof declared.PERMUTE> {
  static override readonly declaration = declared.PERMUTE;

  constructor(options: LayerOptions<typeof declared.PERMUTE>) {
    super(options);
    const { dims } = this.options;
    if (!dims.every((_, i) => dims.includes(i + 1))) {
      throw invalidOption(this, `dims must hold each of 1 to ${dims.length} once, but is ${showShape(dims)}`);
    }
  }

  protected override outputShapeFor(shape: Shape): Shape {
    expectRank(shape, this.options.dims.length + 1);
    return [0, ...this.options.dims].map((axis) => shape[axis]);
  }

  protected compute(x: tf.Tensor): tf.Tensor {
    return ops.transpose(x, [0, ...this.options.dims]);
  }
}

/** Makes a sequence of `n` copies of a vector. */
export class RepeatVector extends UnaryLayer<typeof declared.REPEAT_VECTOR> {
  static override readonly declaration = declared.REPEAT_VECTOR;

  protected override outputShapeFor(shape: Shape): Shape {
    expectRank(shape, 2);
    return [shape[0], this.options.n, shape[1]];
  }

  protected compute(x: tf.Tensor, _args: unknown, outputShape: number[]): tf.Tensor {
    return ops.broadcastTo(tf.reshape(x, outputShape.with(1, 1)), outputShape);
  }
}
