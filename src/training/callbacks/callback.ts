import { Configurable } from '../../config/configurable.js';
import type { ObjectKind } from '../../registry/kinds.js';
import type { Logs } from '../logs.js';
import type { TrainableModel } from '../trainable-model.js';

type Done = unknown;

/** What `fit` tells of itself. `samples`, `steps` and `batchSize` are null where a dataset does not tell. */
export interface FitParams {
  epochs: number;
  initialEpoch: number;
  samples: number | null;
  steps: number | null;
  batchSize: number | null;
  verbose: number;
  doValidation: boolean;
  metrics: string[];
}

/** The moments of `fit`. Each may be async. Those of a test belong to the validation at the end of an epoch. */
export interface CallbackHooks {
  onTrainBegin?(logs: Logs): Done;
  onTrainEnd?(logs: Logs): Done;
  onEpochBegin?(epoch: number, logs: Logs): Done;
  onEpochEnd?(epoch: number, logs: Logs): Done;
  onBatchBegin?(batch: number, logs: Logs): Done;
  onBatchEnd?(batch: number, logs: Logs): Done;
  onTrainBatchBegin?(batch: number, logs: Logs): Done;
  onTrainBatchEnd?(batch: number, logs: Logs): Done;
  onTestBegin?(logs: Logs): Done;
  onTestEnd?(logs: Logs): Done;
  onTestBatchBegin?(batch: number, logs: Logs): Done;
  onTestBatchEnd?(batch: number, logs: Logs): Done;
  /** When `fit` pauses to let other work run. */
  onYield?(epoch: number, batch: number, logs: Logs): Done;
}

/** The base of callbacks. A subclass gives the methods of `CallbackHooks` that it needs. */
export abstract class Callback<Description = object> extends Configurable<Description> {
  static override readonly kind: ObjectKind = 'callback';

  /** Set before the first hook runs, as `params` is. */
  declare model: TrainableModel;
  declare params: FitParams;

  setModel(model: TrainableModel): void {
    this.model = model;
  }

  setParams(params: FitParams): void {
    this.params = params;
  }
}
