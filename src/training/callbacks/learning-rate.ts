import { KerasmithError } from '../../common/errors.js';
import { showValue } from '../../common/values.js';
import { type Fields, field } from '../../config/fields.js';
import type { GivenOptions } from '../../config/option-types.js';
import { type Logs, report } from '../logs.js';
import { Callback } from './callback.js';
import { MONITOR_KEYS, MonitorCallback, VERBOSE_KEY } from './monitor.js';

const PLATEAU_KEYS = {
  ...MONITOR_KEYS,
  factor: field.fraction(0.1),
  patience: field.count(10),
  min_delta: field.number(1e-4),
  cooldown: field.count(0),
  min_lr: field.nonNegative(0),
};

/** Multiplies the learning rate by `factor` when a watched value has not improved for `patience` epochs. */
export class ReduceLROnPlateau extends MonitorCallback<typeof PLATEAU_KEYS> {
  static override readonly fields: Fields = PLATEAU_KEYS;
  private best: number | null = null;
  private wait = 0;
  private cooling = 0;

  constructor(options?: GivenOptions<typeof PLATEAU_KEYS>) {
    super(options);
    if (this.options.factor === 1)
      throw new KerasmithError('INVALID_ARGUMENT', 'ReduceLROnPlateau needs a factor below 1');
  }

  onTrainBegin(): void {
    Object.assign(this, { best: null, wait: 0, cooling: 0 });
  }

  onEpochEnd(epoch: number, logs: Logs): void {
    const { factor, patience, minDelta, cooldown, minLr, verbose } = this.options;
    const { optimizer } = this.model;
    logs.learning_rate = optimizer.learningRate;
    const value = this.watched(logs);
    if (value === undefined) return;
    if (this.cooling > 0) this.cooling--;
    if (this.isBetter(value, this.best, minDelta)) {
      this.best = value;
      this.wait = 0;
    } else if (
      this.cooling === 0 &&
      ++this.wait >= patience &&
      Math.fround(optimizer.learningRate) > Math.fround(minLr)
    ) {
      optimizer.learningRate = Math.max(optimizer.learningRate * factor, minLr);
      if (verbose) report(`Epoch ${epoch + 1}: the learning rate is now ${optimizer.learningRate.toPrecision(3)}.`);
      this.cooling = cooldown;
      this.wait = 0;
    }
  }
}

type EpochSchedule = (epoch: number, learningRate: number) => number;

const SCHEDULER_KEYS = { schedule: field.any<EpochSchedule>()(), ...VERBOSE_KEY };

/** Sets the learning rate at the start of each epoch, from the epoch and the rate so far. */
export class LearningRateScheduler extends Callback<typeof SCHEDULER_KEYS> {
  static override readonly fields: Fields = SCHEDULER_KEYS;

  constructor(options: GivenOptions<typeof SCHEDULER_KEYS> | EpochSchedule) {
    super(typeof options === 'function' ? { schedule: options } : options);
    if (typeof this.options.schedule === 'function') return;
    throw new KerasmithError(
      'INVALID_ARGUMENT',
      `The schedule must be a function, not ${showValue(this.options.schedule)}`,
      {
        remedy: "Pass (epoch, learningRate) => rate. A schedule object belongs in the optimizer's learningRate.",
      },
    );
  }

  onEpochBegin(epoch: number): void {
    const { optimizer } = this.model;
    optimizer.learningRate = this.options.schedule(epoch, optimizer.learningRate);
    if (this.options.verbose)
      report(`Epoch ${epoch + 1}: the learning rate is ${optimizer.learningRate.toPrecision(3)}.`);
  }

  onEpochEnd(_epoch: number, logs: Logs): void {
    logs.learning_rate = this.model.optimizer.learningRate;
  }
}
