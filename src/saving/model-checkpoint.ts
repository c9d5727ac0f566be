import { KerasmithError } from '../common/errors.js';
import { type Fields, field } from '../config/fields.js';
import type { GivenOptions } from '../config/option-types.js';
import type { Model } from '../models/index.js';
import { MONITOR_KEYS, MonitorCallback } from '../training/callbacks/monitor.js';
import { type Logs, report, withTfjsNames } from '../training/logs.js';
import { saveModel } from './save-model.js';
import { saveWeights } from './weights.js';

const CHECKPOINT_KEYS = {
  /** May hold `{epoch}`, `{batch}` and logs, with Python's formats: `{epoch:03d}-{val_loss:.2f}.keras`. */
  filepath: field.string(),
  ...MONITOR_KEYS,
  save_best_only: field.boolean(false),
  save_weights_only: field.boolean(false),
  /** `epoch`, or a number of batches. */
  save_freq: field.any<'epoch' | number>()('epoch'),
  initial_value_threshold: field.number(null),
};

const PLACEHOLDER = /\{([^{}:]*)(?::([^{}]*))?\}/g;
const FORMAT = /^(0?)(\d*)(?:\.(\d\d?))?([dfe]?)$/;

function fillIn(filepath: string, values: Logs): string {
  return filepath.replace(PLACEHOLDER, (placeholder, name: string, format = '') => {
    const parts = FORMAT.exec(format);
    if (!parts || !Object.hasOwn(values, name)) {
      throw new KerasmithError('INVALID_ARGUMENT', `ModelCheckpoint cannot fill in ${placeholder}`, {
        path: filepath,
        remedy: `The names are ${Object.keys(values).join(', ')}, and formats look like 03d or .2f.`,
      });
    }
    const [, padding, width, digits, type] = parts;
    const value = values[name];
    const precision = Number(digits ?? 6);
    const plain = digits ? Number(value.toPrecision(precision || 1)) : value;
    const text =
      type === 'f' ? value.toFixed(precision) : type === 'e' ? value.toExponential(precision) : String(plain);
    return text.padStart(Number(width), padding || ' ');
  });
}

function faultOf({ filepath, saveWeightsOnly, saveFreq }: ModelCheckpoint['options']): string | undefined {
  if (saveFreq !== 'epoch' && !(Number.isInteger(saveFreq) && saveFreq > 0))
    return 'a saveFreq of "epoch" or a number of batches';
  const isWeights = filepath.endsWith('.weights.h5');
  if (saveWeightsOnly) return isWeights ? undefined : 'a filepath that ends in .weights.h5, to save weights only';
  return !isWeights && /\.(keras|h5|json)$/.test(filepath)
    ? undefined
    : 'a filepath that ends in .keras, .h5 or .json, or else saveWeightsOnly';
}

/** Saves the model or its weights as it trains. */
export class ModelCheckpoint extends MonitorCallback<typeof CHECKPOINT_KEYS> {
  static override readonly fields: Fields = CHECKPOINT_KEYS;
  best = this.options.initialValueThreshold;
  private epoch = 0;
  private batches = 0;

  constructor(options: GivenOptions<typeof CHECKPOINT_KEYS>) {
    super(options);
    const fault = faultOf(this.options);
    if (fault) throw new KerasmithError('INVALID_ARGUMENT', `ModelCheckpoint needs ${fault}`);
  }

  onEpochBegin(epoch: number): void {
    this.epoch = epoch;
  }

  async onBatchEnd(batch: number, logs: Logs): Promise<void> {
    const { saveFreq } = this.options;
    if (saveFreq !== 'epoch' && ++this.batches % saveFreq === 0) await this.save(logs, { batch: batch + 1 });
  }

  async onEpochEnd(_epoch: number, logs: Logs): Promise<void> {
    if (this.options.saveFreq === 'epoch') await this.save(logs);
  }

  private async save(logs: Logs, position: Logs = {}): Promise<void> {
    const { filepath, saveBestOnly, saveWeightsOnly, monitor, verbose } = this.options;
    const value = saveBestOnly ? this.watched(logs) : undefined;
    // As in Keras, a value that is never logged saves every time. An epoch without validation must not replace the best.
    if (
      value === undefined ? saveBestOnly && this.best !== null : Number.isNaN(value) || !this.isBetter(value, this.best)
    )
      return;
    const path = fillIn(filepath, withTfjsNames({ ...logs, ...position, epoch: this.epoch + 1 }));
    await (saveWeightsOnly ? saveWeights(this.model as Model, path) : saveModel(this.model as Model, path));
    this.best = value ?? this.best;
    if (verbose)
      report(`Epoch ${this.epoch + 1}: saved ${path}${value === undefined ? '' : ` with a ${monitor} of ${value}`}.`);
  }
}
