import type { Graph } from '../engine/graph.js';
import type { Layer } from '../engine/layer.js';
import type { History } from './callbacks/history.js';
import type { Batch } from './data/batch.js';
import type { StepResults } from './logs.js';
import type { Direction } from './metrics/metric.js';
import type { Optimizer } from './optimizers/optimizer.js';

/** What the training loop and callbacks need of a model. */
export interface TrainableModel extends Layer {
  /** @internal */
  readonly graph: Graph | undefined;
  readonly outputNames: string[];
  readonly optimizer: Optimizer;
  history: History;
  /** Ends `fit` after the current batch. */
  stopTraining: boolean;
  /** @internal */
  prepareInputs(x: unknown): unknown;
  trainStep(batch: Batch): StepResults;
  testStep(batch: Batch): StepResults;
  /** Which way a log such as `val_auc` moves as the model improves, if that is known. */
  directionOf(logName: string): Direction | undefined;
}
