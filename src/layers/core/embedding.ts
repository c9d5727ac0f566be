import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../backend/ops/index.js';
import { KerasmithError } from '../../common/errors.js';
import { EMBEDDING, REVERSIBLE_EMBEDDING } from '../../config/declarations/core.js';
import type { CallArgs } from '../../engine/call-arguments.js';
import type { Loose } from '../../engine/layer.js';
import type { LayerOptions, LayerSettings } from '../../engine/layer-options.js';
import { type Shape, TensorSpec } from '../../engine/specs.js';
import type { Weight } from '../../engine/weight.js';
import { expectSize, onlyTensor } from '../base/inputs.js';
import { Kernel, KernelLayer } from '../base/kernel.js';
import { rulesFor } from '../base/weights.js';

abstract class EmbeddingTable<Description> extends KernelLayer<Description> {
  declare embeddings: Weight;

  constructor(options: LayerOptions<Description>) {
    super(options);
    const { maskZero, inputLength } = this.table;
    this.supportsMasking = maskZero;
    // As in TensorFlow.js, this gives a Sequential model its input shape. Keras 3 has no use for it.
    if (inputLength !== null) this.batchInputShape ??= [options.batchSize ?? null, ...[inputLength].flat()];
    Object.assign(this.options, { inputLength: null });
  }

  protected get table(): LayerSettings<typeof EMBEDDING> {
    return this.options as object as LayerSettings<typeof EMBEDDING>;
  }

  override computeOutputSpec({ shape }: TensorSpec, args: CallArgs): TensorSpec {
    return new TensorSpec(this.computeOutputShape(shape, args));
  }

  override computeMask(inputs: tf.Tensor, _mask?: unknown, args: CallArgs = {}): Loose {
    return args.reverse ? undefined : ops.notEqual(onlyTensor(inputs), 0);
  }

  protected override outputShapeFor(shape: Shape, _args: CallArgs): Shape {
    return [...shape, this.table.outputDim];
  }

  protected override addWeightsFor(): void {
    const { table } = this;
    const rules = { ...rulesFor('embeddings', table), shape: [table.inputDim, table.outputDim] };
    const kernel = new Kernel(this, rules, table, { summedAxes: [1], storedShape: [table.inputDim] });
    this.kernels.push(kernel);
    this.embeddings = kernel.weight;
    kernel.addLoraFactors();
  }

  protected compute(ids: tf.Tensor, _args: CallArgs): tf.Tensor {
    if (ids.dtype !== 'string') return this.kernels[0].rows(ops.stopGradient(ids));
    throw new KerasmithError('INVALID_DATA', 'It takes integer ids, not strings', {
      remedy: 'Put a StringLookup or TextVectorization layer before it.',
    });
  }
}

/** Looks each integer id up in a table of vectors. */
export class Embedding extends EmbeddingTable<typeof EMBEDDING> {
  static override readonly declaration = EMBEDDING;
}

/** An embedding that, called with `reverse: true`, projects vectors back to one logit for each id. */
export class ReversibleEmbedding extends EmbeddingTable<typeof REVERSIBLE_EMBEDDING> {
  static override readonly declaration = REVERSIBLE_EMBEDDING;

  protected override outputShapeFor(shape: Shape, args: CallArgs): Shape {
    if (!args.reverse) return super.outputShapeFor(shape, args);
    expectSize(shape, -1, this.options.outputDim);
    return shape.with(-1, this.options.inputDim);
  }

  protected override addWeightsFor(): void {
    super.addWeightsFor();
    const { tieWeights, inputDim, outputDim, embeddingsInitializer: initializer, quantizationConfig } = this.options;
    if (tieWeights) return;
    const rules = { name: 'reverse_embeddings', shape: [outputDim, inputDim], initializer };
    this.kernels.push(new Kernel(this, rules, { quantizationConfig }, { summedAxes: [0], storedShape: [inputDim] }));
  }

  protected override compute(x: tf.Tensor, args: CallArgs): tf.Tensor {
    if (!args.reverse) return super.compute(x, args);
    const { tieWeights, logitSoftCap: cap } = this.options;
    const kernel = this.kernels[tieWeights ? 0 : 1];
    const logits = kernel.times(x, [-1], (vectors, table) => ops.matMul(vectors, table, false, tieWeights));
    return cap === null ? logits : tf.mul(ops.tanh(tf.div(logits, cap)), cap);
  }
}
