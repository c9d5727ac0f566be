import type * as tf from '@tensorflow/tfjs-core';
import type { CallArgs } from '../../engine/call-arguments.js';
import { Layer, type Loose } from '../../engine/layer.js';
import type { Shape } from '../../engine/specs.js';
import { onlyShape, onlyTensor } from './inputs.js';

/** A layer whose first argument is one tensor. It also takes a list, as TensorFlow.js's layers do. */
export class FirstInputLayer<Description> extends Layer<Description> {
  override apply(inputs: Loose, args: object = {}): Loose {
    // Keras cannot call such a layer on a list, so the graph must not record one.
    const named = Array.isArray(inputs) && inputs.length > 0 ? this.nameExtraInputs(inputs.slice(1)) : undefined;
    return named ? super.apply(inputs[0], { ...named, ...args }) : super.apply(inputs, args);
  }

  /** The call arguments that the list's further items stand for, or undefined if they stand for none. */
  protected nameExtraInputs(extra: unknown[]): CallArgs | undefined {
    return extra.length === 0 ? {} : undefined;
  }
}

/** A layer from one tensor to one. `outputShapeFor` also vets each input, when building and when computing. */
export abstract class UnaryLayer<Description> extends FirstInputLayer<Description> {
  override build(inputShape: Shape, args: CallArgs = {}): void {
    const shape = onlyShape(inputShape);
    this.outputShapeFor(shape, args);
    this.addWeightsFor(shape);
  }

  override computeOutputShape(inputShape: Shape, args: CallArgs = {}): Shape {
    return this.outputShapeFor(onlyShape(inputShape), args);
  }

  override call(inputs: tf.Tensor, args: CallArgs = {}): tf.Tensor {
    const x = onlyTensor(inputs);
    return this.compute(x, args, this.outputShapeFor(x.shape, args) as number[]);
  }

  protected outputShapeFor(shape: Shape, _args: CallArgs): Shape {
    return shape;
  }

  protected addWeightsFor(_shape: Shape): void {}

  protected abstract compute(x: tf.Tensor, args: CallArgs, outputShape: number[]): tf.Tensor;
}

/** A unary layer on floats that passes its input's mask on. */
export abstract class MaskKeepingLayer<Description> extends UnaryLayer<Description> {
  override supportsMasking = true;
  override castsToFloat = true;
}
