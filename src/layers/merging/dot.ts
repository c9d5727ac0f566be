import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { DOT_LAYER } from '../../config/declarations/merging.js';
import type { LayerOptions } from '../../engine/layer-options.js';
import { type Shape, shapesAgree, showShape } from '../../engine/specs.js';
import { axisOf, invalidOption, mismatch } from '../base/inputs.js';
import { normalize } from '../ops/norms.js';
import { Merge } from './merge.js';

/** Each example's dot product of two inputs over `axes`. With `normalize`, that is their cosine. */
export class Dot extends Merge<typeof DOT_LAYER> {
  static override readonly declaration = DOT_LAYER;
  protected override readonly inputCount = [2, 2] as const;
  protected override readonly keptDTypes = [];

  constructor(options: LayerOptions<typeof DOT_LAYER>) {
    super(options);
    const { axes } = this.options;
    if (Array.isArray(axes) && axes.length !== 2)
      throw invalidOption(this, 'axes must be one axis, or one for each input');
  }

  protected outputShapeFor(shapes: Shape[]): Shape {
    const axes = shapes.map((shape, i) => this.#axisIn(shape, i));
    const [a, b] = shapes.map((shape, i) => [shape[0], shape[axes[i]]]);
    if (axes.includes(0) || !shapesAgree(a, b)) {
      throw mismatch(
        `The shapes ${shapes.map(showShape).join(' and ')} have no dot product over the axes ${showShape(axes)}`,
      );
    }
    const others = shapes.flatMap((shape, i) => shape.toSpliced(axes[i], 1).slice(1));
    return [shapes[0][0], ...(others.length ? others : [1])];
  }

  protected merge(values: tf.Tensor[]): tf.Tensor {
    const [a, b] = values.map((x, i) => {
      const axis = this.#axisIn(x.shape, i);
      const scaled = this.options.normalize ? normalize(x, axis) : x;
      const moved = ops.transpose(scaled, [...[...x.shape.keys()].toSpliced(axis, 1), axis]);
      return tf.reshape(moved, [x.shape[0], tf.util.sizeFromShape(moved.shape.slice(1, -1)), x.shape[axis]]);
    });
    return tf.reshape(ops.matMul(a, b, false, true), this.outputShapeFor(values.map((x) => x.shape)) as number[]);
  }

  #axisIn(shape: Shape, input: number): number {
    const { axes } = this.options;
    return axisOf(shape, typeof axes === 'number' ? axes : axes[input]);
  }
}
