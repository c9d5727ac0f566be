import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../common/errors.js';
import { showValue } from '../../common/values.js';
import type { Declaration } from '../../config/declaration.js';
import { LOSS_SCALE_OPTIMIZER } from '../../config/declarations/optimizers.js';
import { Optimizer, type StateLayout, type Update } from './optimizer.js';
import { scaled } from './repeated-rows.js';
import type { LearningRateSchedule } from './schedules.js';
import { type StateEntry, scalarEntry } from './slots.js';
import type { Trainable } from './trainables.js';

/** What Keras wraps an optimizer in for mixed precision. It skips any step whose gradients are not finite. */
export class LossScaleOptimizer extends Optimizer<typeof LOSS_SCALE_OPTIMIZER.keys> {
  static override readonly declaration: Declaration = LOSS_SCALE_OPTIMIZER;
  readonly innerOptimizer = checkInner(this.options.innerOptimizer);
  private scale = this.options.initialScale;
  private finiteSteps = 0;

  override get iterations(): number {
    return this.innerOptimizer.iterations;
  }

  override get learningRate(): number {
    return this.innerOptimizer.learningRate;
  }

  override set learningRate(rate: number | LearningRateSchedule) {
    this.innerOptimizer.learningRate = rate;
  }

  override get lossScale(): number {
    return this.scale;
  }

  override get hasState(): boolean {
    return this.innerOptimizer.hasState || this.scale !== this.options.initialScale;
  }

  override excludeFromWeightDecay(spared: Parameters<Optimizer['excludeFromWeightDecay']>[0]): void {
    this.innerOptimizer.excludeFromWeightDecay(spared);
  }

  override apply(gradients: readonly (tf.Tensor | null)[], weights: readonly Trainable[]): void {
    this.noteWeights(weights);
    tf.tidy(() => {
      const factor = this.innerOptimizer.lossScale / this.scale;
      const unscaled = gradients.map((gradient) => gradient && scaled(gradient, factor));
      const isSound = unscaled.every((gradient) => !gradient || Number.isFinite(tf.sum(gradient).dataSync()[0]));
      if (isSound) this.innerOptimizer.apply(unscaled, weights);
      this.finiteSteps = isSound ? (this.finiteSteps + 1) % this.options.dynamicGrowthSteps : 0;
      if (this.finiteSteps === 0) this.scale *= isSound ? 2 : 0.5;
    });
  }

  override finalize(weights: readonly Trainable[]): void {
    this.innerOptimizer.finalize(weights);
  }

  override stateEntries(weights?: readonly Trainable[], layout?: StateLayout): StateEntry[] {
    return [...super.stateEntries(weights, layout), ...this.innerEntries(weights, layout)];
  }

  /** The variables of the inner optimizer, as Keras has them here. */
  innerEntries(weights?: readonly Trainable[], layout?: StateLayout): StateEntry[] {
    return this.innerOptimizer.stateEntries(weights, layout).filter(({ isDerived }) => !isDerived);
  }

  override park(): void {
    this.innerOptimizer.park();
  }

  override dispose(): void {
    this.innerOptimizer.dispose();
  }

  protected override scalarEntries(): StateEntry[] {
    return [
      scalarEntry(this.finiteSteps, (steps) => (this.finiteSteps = steps), 'int32'),
      scalarEntry(this.scale, (scale) => (this.scale = scale)),
    ];
  }

  protected override prepareUpdate(): Update {
    throw new KerasmithError('INVALID_STATE', 'A LossScaleOptimizer leaves updates to its inner optimizer');
  }
}

function checkInner(inner: unknown): Optimizer {
  if (inner instanceof Optimizer) return inner as Optimizer;
  throw new KerasmithError('INVALID_ARGUMENT', `innerOptimizer must be an optimizer, not ${showValue(inner)}`);
}
