import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../common/errors.js';
import { warn } from '../../common/warnings.js';
import { type Fields, field } from '../../config/fields.js';
import { type Logs, report } from '../logs.js';
import { variableOf } from '../optimizers/trainables.js';
import { Callback } from './callback.js';
import { MONITOR_KEYS, MonitorCallback } from './monitor.js';

const EARLY_STOPPING_KEYS = {
  ...MONITOR_KEYS,
  min_delta: field.number(0),
  patience: field.count(0),
  baseline: field.number(null),
  restore_best_weights: field.boolean(false),
  start_from_epoch: field.count(0),
};

/** Stops training when a watched value has not improved for `patience` epochs. */
export class EarlyStopping extends MonitorCallback<typeof EARLY_STOPPING_KEYS> {
  static override readonly fields: Fields = EARLY_STOPPING_KEYS;
  best: number | null = null;
  bestEpoch = 0;
  /** 0 unless training was stopped. */
  stoppedEpoch = 0;
  private wait = 0;
  /** Plain values, so that a failed `fit` leaves no tensors behind. */
  private bestWeights: Map<tf.Variable, tf.TensorLike> | undefined;

  onTrainBegin(): void {
    Object.assign(this, { best: null, bestEpoch: 0, stoppedEpoch: 0, wait: 0, bestWeights: undefined });
  }

  onEpochEnd(epoch: number, logs: Logs): void {
    const { minDelta, patience, baseline, restoreBestWeights, startFromEpoch } = this.options;
    const value = this.watched(logs);
    if (value === undefined || epoch < startFromEpoch) return;
    this.wait++;
    if (this.isBetter(value, this.best, minDelta)) {
      this.best = value;
      this.bestEpoch = epoch;
      if (restoreBestWeights) {
        this.bestWeights = new Map(
          this.model.weights.map(variableOf).map((variable) => [variable, variable.dataSync().slice()]),
        );
      }
      if (this.isBetter(value, baseline, minDelta)) this.wait = 0;
    } else if (this.wait >= patience && epoch > 0) {
      this.stoppedEpoch = epoch;
      this.model.stopTraining = true;
    }
  }

  onTrainEnd(): void {
    const { verbose } = this.options;
    if (verbose && this.stoppedEpoch) report(`Epoch ${this.stoppedEpoch + 1}: stopped early.`);
    if (verbose && this.bestWeights) report(`Restoring the weights of epoch ${this.bestEpoch + 1}.`);
    for (const [variable, values] of this.bestWeights ?? []) {
      tf.tidy(() => variable.assign(tf.tensor(values, variable.shape, variable.dtype)));
    }
    this.bestWeights = undefined;
  }
}

const TERMINATE_KEYS = { raise_error: field.boolean(false) };

/** Stops training, or fails it, at the first batch whose loss is NaN or infinite. */
export class TerminateOnNaN extends Callback<typeof TERMINATE_KEYS> {
  static override readonly fields: Fields = TERMINATE_KEYS;

  onBatchEnd(batch: number, { loss = 0 }: Logs): void {
    if (Number.isFinite(loss)) return;
    const reason = `The loss is ${loss} at batch ${batch}`;
    const remedy = 'Look for NaN in the data, scale the inputs, or lower the learning rate.';
    if (this.options.raiseError) throw new KerasmithError('INVALID_DATA', reason, { remedy });
    warn(`${reason}, so training stops. ${remedy}`);
    this.model.stopTraining = true;
  }
}
