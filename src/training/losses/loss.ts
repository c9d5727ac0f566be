import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../common/errors.js';
import { kerasSnakeCase } from '../../common/names.js';
import { showValue } from '../../common/values.js';
import { Configurable } from '../../config/configurable.js';
import { type Declaration, declareClass } from '../../config/declaration.js';
import { LOSS_KEYS } from '../../config/declarations/losses.js';
import type { JsonObject } from '../../config/json.js';
import type { HeldOptions } from '../../config/option-types.js';
import { strictMaskOf } from '../../engine/annotations.js';
import type { ObjectKind } from '../../registry/kinds.js';
import { type SampleFunction, toTensor } from '../functions.js';
import { asFloat, combineWeights, floatPair } from '../tensors.js';
import { countedMaskOf, type Reduction, reduceLoss } from './reduction.js';

/** The base of losses. A subclass gives `call`; weights, masks and the reduction are applied to its result. */
export abstract class Loss<Description = object> extends Configurable<Description & typeof LOSS_KEYS> {
  static override readonly kind: ObjectKind = 'loss';
  static override readonly declaration: Declaration = declareClass('loss', 'Loss', LOSS_KEYS);

  get name(): string {
    return this.common.name ?? kerasSnakeCase(this.getClassName());
  }

  get reduction(): Reduction {
    return this.common.reduction;
  }

  /** One loss for each sample, or for each step of each sample. */
  abstract call(yTrue: tf.Tensor, yPred: tf.Tensor): tf.Tensor;

  /** The weighted, reduced loss. */
  apply(
    yTrue: tf.Tensor | tf.TensorLike,
    yPred: tf.Tensor | tf.TensorLike,
    sampleWeight?: tf.Tensor | tf.TensorLike,
  ): tf.Tensor {
    return tf.tidy(() => {
      const predictions = toTensor(yPred);
      const losses = this.call(asFloat(toTensor(yTrue)), asFloat(predictions));
      if (!(losses instanceof tf.Tensor)) {
        throw new KerasmithError('CALL_FAILED', `The loss "${this.name}" gave ${showValue(losses)}, not a tensor`);
      }
      const mask = combineWeights(strictMaskOf(predictions), countedMaskOf(losses));
      return reduceLoss(losses, this.reduction, sampleWeight === undefined ? undefined : toTensor(sampleWeight), mask);
    });
  }

  override getConfig(): JsonObject {
    return Object.assign(super.getConfig(), { name: this.name });
  }

  private get common(): HeldOptions<typeof LOSS_KEYS> {
    return this.options as HeldOptions<typeof LOSS_KEYS>;
  }
}

/** What `compile` makes of a plain function. */
export class FunctionLoss extends Loss {
  constructor(
    private readonly compute: SampleFunction,
    name: string,
  ) {
    super({ name });
  }

  override call(yTrue: tf.Tensor, yPred: tf.Tensor): tf.Tensor {
    return this.compute(...floatPair(yTrue, yPred));
  }
}
