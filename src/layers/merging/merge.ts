import type * as tf from '@tensorflow/tfjs-core';
import { asFloat } from '../../backend/ops/checks.js';
import { Layer } from '../../engine/layer.js';
import { collect, isTensor } from '../../engine/nested.js';
import { isSpec, type Shape, shapesIn, TensorSpec } from '../../engine/specs.js';
import { severalShapes } from '../base/inputs.js';

/** A layer from a list of tensors to one. `outputShapeFor` also vets the list. */
export abstract class Merge<Description> extends Layer<Description> {
  /** The least and the most inputs. */
  protected readonly inputCount: readonly [number, number] = [1, Infinity];
  /** Inputs that all have one of these dtypes keep it, so that large integers stay exact. Others become floats. */
  protected readonly keptDTypes: readonly tf.DataType[] = ['int32'];

  protected abstract outputShapeFor(shapes: Shape[]): Shape;

  /** `values` are the `inputs` in their common dtype. */
  protected abstract merge(values: tf.Tensor[], inputs: tf.Tensor[]): tf.Tensor;

  override computeOutputShape(inputShape: Shape[]): Shape {
    return this.outputShapeFor(severalShapes(inputShape, ...this.inputCount));
  }

  override computeOutputSpec(inputs: TensorSpec[]): TensorSpec {
    return new TensorSpec(
      this.computeOutputShape(shapesIn(inputs) as Shape[]),
      this.#dtypeFor(collect(inputs, isSpec)),
    );
  }

  override call(inputs: tf.Tensor[]): tf.Tensor {
    this.computeOutputShape(shapesIn(inputs) as Shape[]);
    const isFloat = this.#dtypeFor(collect(inputs, isTensor)) === 'float32';
    return this.merge(isFloat ? inputs.map(asFloat) : inputs, inputs);
  }

  #dtypeFor(inputs: { dtype: tf.DataType }[]): tf.DataType {
    return this.keptDTypes.find((kept) => inputs.every(({ dtype }) => dtype === kept)) ?? 'float32';
  }
}
