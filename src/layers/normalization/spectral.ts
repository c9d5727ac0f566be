import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { SPECTRAL_NORMALIZATION } from '../../config/declarations/normalization.js';
import type { CallArgs } from '../../engine/call-arguments.js';
import { invokeLayer, outputSpecOf } from '../../engine/calling.js';
import { type Shape, TensorSpec } from '../../engine/specs.js';
import { Weight } from '../../engine/weight.js';
import { invalidOption, onlyShape, onlyTensor } from '../base/inputs.js';
import { FirstInputLayer } from '../base/unary-layer.js';
import { TruncatedNormal } from '../initializers/random.js';
import { normalize } from '../ops/norms.js';

/** Before each training call, divides the kernel of the layer inside by its largest singular value. */
export class SpectralNormalization extends FirstInputLayer<typeof SPECTRAL_NORMALIZATION> {
  static override readonly declaration = SPECTRAL_NORMALIZATION;
  declare kernel: Weight;
  declare vectorU: Weight;

  override build(inputShape: Shape): void {
    const { layer } = this.options;
    outputSpecOf(layer, new TensorSpec(onlyShape(inputShape)));
    const kernel: unknown = Reflect.get(layer, 'kernel') ?? Reflect.get(layer, 'embeddings');
    if (!(kernel instanceof Weight)) {
      throw invalidOption(this, `the ${layer.getClassName()} inside it has no weight called kernel or embeddings`);
    }
    this.kernel = this.shareWeight(kernel);
    const initializer = new TruncatedNormal({ stddev: 0.02 });
    this.vectorU = this.addWeight({
      name: 'vector_u',
      shape: [1, ...kernel.shape.slice(-1)],
      initializer,
      trainable: false,
    });
  }

  override computeOutputSpec(input: TensorSpec): TensorSpec {
    return outputSpecOf(this.options.layer, input) as TensorSpec;
  }

  override call(inputs: tf.Tensor, { training }: CallArgs): tf.Tensor {
    if (training) ops.untaped(() => this.#normalizeKernel());
    return invokeLayer(this.options.layer, onlyTensor(inputs));
  }

  #normalizeKernel(): void {
    const kernel = this.kernel.read();
    if (!ops.any(kernel).dataSync()[0]) return;
    const matrix = tf.reshape(kernel, [-1, this.vectorU.shape[1]]);
    let u: tf.Tensor = this.vectorU.read();
    let image = u;
    for (let i = 0; i < this.options.powerIterations; i++) {
      image = ops.matMul(normalize(ops.matMul(u, matrix, false, true), null), matrix);
      u = normalize(image, null);
    }
    this.kernel.write(tf.div(kernel, ops.sum(tf.mul(image, u))));
    this.vectorU.write(u);
  }
}
