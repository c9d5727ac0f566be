import { KerasmithError } from '../../common/errors.js';
import { didYouMean } from '../../common/names.js';
import { warn } from '../../common/warnings.js';
import { field } from '../../config/fields.js';
import type { HeldOptions } from '../../config/option-types.js';
import type { Logs } from '../logs.js';
import { Callback } from './callback.js';

export const VERBOSE_KEY = { verbose: field.choice([0, 1, 2, false, true], 0) };

export const MONITOR_KEYS = {
  monitor: field.string('val_loss'),
  mode: field.choice(['auto', 'min', 'max'], 'auto'),
  ...VERBOSE_KEY,
};

/** A callback that watches one of the logs for improvements. */
export abstract class MonitorCallback<Keys extends typeof MONITOR_KEYS> extends Callback<Keys> {
  #hasWarned = false;

  /** The watched value, or undefined with a warning. */
  protected watched(logs: Logs): number | undefined {
    const { monitor } = this.options as HeldOptions<typeof MONITOR_KEYS>;
    const value: number | undefined = logs[monitor];
    if (value !== undefined || this.#hasWarned) return value;
    // An epoch that validationFreq skips has no such logs.
    const isSkipped = this.params.doValidation && monitor.startsWith('val_') && monitor.slice('val_'.length) in logs;
    if (isSkipped) return undefined;
    this.#hasWarned = true;
    const names = Object.keys(logs);
    warn(
      `${this.getClassName()} watches "${monitor}", but the logs hold only ${names.join(', ')}. ${didYouMean(monitor, names) ?? ''}`.trim(),
    );
    return undefined;
  }

  protected isBetter(value: number, reference: number | null, minDelta = 0): boolean {
    const sign = this.#sign();
    return reference === null || sign * value - Math.abs(minDelta) > sign * reference;
  }

  #sign(): 1 | -1 {
    const { monitor, mode } = this.options as HeldOptions<typeof MONITOR_KEYS>;
    const direction = mode === 'auto' ? this.model.directionOf(monitor) : mode;
    if (direction) return direction === 'up' || direction === 'max' ? 1 : -1;
    throw new KerasmithError(
      'INVALID_ARGUMENT',
      `${this.getClassName()} cannot tell whether "${monitor}" should rise or fall`,
      {
        remedy: "Give it mode: 'min' or mode: 'max'.",
      },
    );
  }
}
