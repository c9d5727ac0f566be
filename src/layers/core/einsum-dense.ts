import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { EINSUM_DENSE } from '../../config/declarations/core.js';
import type { LayerOptions } from '../../engine/layer-options.js';
import { Initializer, type InitializerLike } from '../../engine/objects.js';
import { isShape, type Shape, shapesAgree, showShape } from '../../engine/specs.js';
import type { Weight } from '../../engine/weight.js';
import { invalidOption, mismatch } from '../base/inputs.js';
import { Kernel, KernelLayer } from '../base/kernel.js';
import { rulesFor } from '../base/weights.js';
import { type EinsumPlan, type Equation, parseEquation, planEinsum } from './einsum-plan.js';

/** Tells a variance-scaling initializer which of the kernel's axes are inputs, unless it has been told. */
function withFans(initializer: InitializerLike, rank: number, inputAxes: number[]): InitializerLike {
  if (!(initializer instanceof Initializer) || Reflect.get(initializer.options, 'inputAxes') !== null)
    return initializer;
  const outputAxes = [...new Array(rank).keys()].filter((axis) => !inputAxes.includes(axis));
  return Reflect.construct(initializer.constructor, [{ ...initializer.options, inputAxes, outputAxes }]);
}

/** A dense layer whose product is an Einstein summation, such as `abc,cd->abd`. */
export class EinsumDense extends KernelLayer<typeof EINSUM_DENSE> {
  static override readonly declaration = EINSUM_DENSE;
  override castsToFloat = true;
  declare kernel: Weight;
  readonly #equation: Equation;

  constructor(options: LayerOptions<typeof EINSUM_DENSE>) {
    super(options);
    const { equation, biasAxes, outputShape } = this.options;
    this.#equation = parseEquation(equation, biasAxes);
    if (!isShape([outputShape].flat())) throw invalidOption(this, 'outputShape must be a size or a list of sizes');
  }

  protected override outputShapeFor(shape: Shape): Shape {
    const { outputShape, kernelShape } = this.#plan(shape);
    if (!this.kernel || shapesAgree(kernelShape, this.kernel.shape)) return outputShape;
    throw mismatch(`The input ${showShape(shape)} does not fit the kernel ${showShape(this.kernel.shape)}`);
  }

  protected override addWeightsFor(shape: Shape): void {
    const { options } = this;
    const { kernelShape, biasShape, scaleLayout } = this.#plan(shape);
    const initializer = withFans(options.kernelInitializer, kernelShape.length, scaleLayout.summedAxes);
    const kernel = new Kernel(
      this,
      { ...rulesFor('kernel', options), shape: kernelShape, initializer },
      options,
      scaleLayout,
    );
    this.kernels.push(kernel);
    this.kernel = kernel.weight;
    if (biasShape) this.bias = this.addWeight({ ...rulesFor('bias', options), shape: biasShape });
    kernel.addLoraFactors();
  }

  protected compute(x: tf.Tensor): tf.Tensor {
    const { equation, activation } = this.options;
    const y = this.kernels[0].times(x, this.#plan(x.shape).summedInputAxes, (a, b) => ops.einsum(equation, a, b));
    return activation(this.bias ? tf.add(y, this.bias.read()) : y);
  }

  #plan(shape: Shape): EinsumPlan {
    return planEinsum(this.#equation, this.options.biasAxes, shape, [this.options.outputShape].flat());
  }
}
