import * as tf from '@tensorflow/tfjs-core';
import { builtInDeclarationOf } from '../../config/built-ins.js';
import { TIME_DISTRIBUTED } from '../../config/declarations/recurrent.js';
import { setMask } from '../../engine/annotations.js';
import { type CallArgs, signatureOf } from '../../engine/call-arguments.js';
import { invokeLayer, isOwnLayer, outputSpecOf } from '../../engine/calling.js';
import { callContext } from '../../engine/context.js';
import type { Loose } from '../../engine/layer.js';
import { type Shape, showShape, TensorSpec } from '../../engine/specs.js';
import type { AnyLayer } from '../../engine/tfjs-internals.js';
import type { Registrable } from '../../registry/registry.js';
import { expectRank, mismatch, onlyShape, onlyTensor } from '../base/inputs.js';
import { firstMask } from '../base/masks.js';
import { FirstInputLayer } from '../base/unary-layer.js';
import { foldSteps, joinSteps, overAllSteps, splitSteps } from '../recurrent/steps.js';

/** Built-ins whose result for an example may depend on the rest of the batch: always, or only in training. */
const SEES_BATCH = ['Lambda', 'Softmax', 'Attention', 'AdditiveAttention'];
const SEES_BATCH_IN_TRAINING = ['BatchNormalization', 'SpectralNormalization'];

/** Whether one call on all steps together gives what a call for each step does. */
function treatsExamplesAlone(layer: AnyLayer, training: boolean): boolean {
  const declaration = builtInDeclarationOf(layer.constructor as Registrable);
  if (!declaration || declaration.kind === 'op' || !isOwnLayer(layer) || layer.stateful) return false;
  if (SEES_BATCH.includes(declaration.name) || (layer.activityRegularizer && callContext.losses)) return false;
  const isCoupled = SEES_BATCH_IN_TRAINING.includes(declaration.name) || Reflect.get(layer.options, 'noiseShape');
  if (training && isCoupled) return false;
  return [...layer.sublayers().values()].every((inner) => treatsExamplesAlone(inner, training));
}

function takesMask(layer: AnyLayer): boolean {
  const declaration = builtInDeclarationOf(layer.constructor as Registrable);
  return !declaration || declaration.kind === 'model' || signatureOf(layer).names.includes('mask');
}

/** Applies a layer to each step of a sequence, with the same weights. */
export class TimeDistributed extends FirstInputLayer<typeof TIME_DISTRIBUTED> {
  static override readonly declaration = TIME_DISTRIBUTED;
  override supportsMasking = true;
  readonly layer: AnyLayer = this.options.layer;
  #inputDType: tf.DataType | undefined;

  override expectInputs(inputs: TensorSpec): void {
    this.#inputDType = inputs.dtype;
  }

  override build(inputShape: Shape): void {
    this.computeOutputSpec(new TensorSpec(onlyShape(inputShape), this.#inputDType));
  }

  override computeOutputSpec({ shape, dtype }: TensorSpec): TensorSpec {
    expectRank(onlyShape(shape), 3, Infinity);
    const [step, ...others] = [
      outputSpecOf(this.layer, new TensorSpec(shape.toSpliced(1, 1), dtype)),
    ].flat() as TensorSpec[];
    if (others.length || !(step instanceof TensorSpec))
      throw mismatch(`The layer "${this.layer.name}" inside it must have one output`);
    return new TensorSpec(step.shape.toSpliced(1, 0, shape[1]), step.dtype);
  }

  override call(inputs: tf.Tensor, args: CallArgs): tf.Tensor {
    const { layer } = this;
    const [sequence, mask] = [onlyTensor(inputs), takesMask(layer) ? firstMask(args) : undefined];
    expectRank(sequence.shape, 3, Infinity);
    if (mask && !tf.util.arraysEqual(mask.shape.slice(0, 2), sequence.shape.slice(0, 2))) {
      throw mismatch(`The mask ${showShape(mask.shape)} does not fit the input ${showShape(sequence.shape)}`);
    }
    const run = (x: tf.Tensor, stepMask: tf.Tensor | undefined): tf.Tensor => {
      if (stepMask) setMask(x, stepMask);
      return onlyTensor(invokeLayer(layer, x));
    };
    // Keras goes straight to the `call` of the layer inside, and so skips its activity regularizer.
    const { activityRegularizer } = layer;
    layer.activityRegularizer = null as Loose;
    try {
      if (treatsExamplesAlone(layer, args.training ?? false))
        return overAllSteps(sequence, (x) => run(x, mask && foldSteps(mask)));
      const masks = mask && splitSteps(mask);
      return joinSteps(splitSteps(sequence).map((x, step) => run(x, masks?.[step])));
    } finally {
      layer.activityRegularizer = activityRegularizer;
    }
  }
}
