import type * as tf from '@tensorflow/tfjs-core';
import { ready } from '../backend/ready.js';
import type { JsonObject } from '../config/json.js';
import type { Loose } from '../engine/layer.js';
import type { LayerOptions } from '../engine/layer-options.js';
import { History } from '../training/callbacks/history.js';
import type { OptimizerIdentifier } from '../training/choices.js';
import { Compilation, type CompileOptions } from '../training/compilation.js';
import type { Batch, Data, Tensors } from '../training/data/batch.js';
import type { Dataset } from '../training/data/datasets.js';
import { forward } from '../training/forward.js';
import type { Results, StepResults } from '../training/logs.js';
import type { Direction } from '../training/metrics/metric.js';
import type { Optimizer } from '../training/optimizers/optimizer.js';
import type {
  BatchOptions,
  EvaluateDatasetOptions,
  EvaluateOptions,
  FitDatasetOptions,
  FitOptions,
} from '../training/options.js';
import * as runs from '../training/runs.js';
import { Trainer } from '../training/trainer.js';
import { Network } from './network.js';

type ByName = { returnDict: true };

/** A model that predicts and trains. It is a `tf.LayersModel`. Subclass it and write `call` for a custom model. */
export class Model<Description = object> extends Network<Description> {
  /** @internal Set beside `Functional`, which extends this class. */
  static fromGraph: (options: object) => Model;
  /** The logs of the latest `fit`. */
  history = new History();
  /** Set it to end `fit` after the current batch. */
  stopTraining = false;
  readonly #trainer = new Trainer(this as never);

  constructor(options?: LayerOptions<Description>) {
    super(options);
    // biome-ignore lint/correctness/noConstructorReturn: Keras and tfjs both make a graph model this way
    if (new.target === Model && 'outputs' in this.options) return Model.fromGraph({ ...options }) as never;
  }

  get compiled(): boolean {
    return this.#trainer.compilation !== undefined;
  }

  /** What `compile` was given. Pass it on, with changes, to compile again. */
  get compileOptions(): CompileOptions | undefined {
    return this.#trainer.compilation?.toOptions();
  }

  /** As in tfjs, it is undefined until the model is compiled. */
  get optimizer(): Optimizer {
    return this.#trainer.optimizer as Optimizer;
  }

  set optimizer(optimizer: OptimizerIdentifier) {
    this.#trainer.adopt(new Compilation({ ...this.compileOptions, optimizer }));
  }

  /** The loss that `compile` was given. */
  get loss(): Loose {
    return this.compileOptions?.loss;
  }

  /** A subclass may keep something of its own under this name. */
  set loss(value: Loose) {
    Object.defineProperty(this, 'loss', { value, writable: true, enumerable: true, configurable: true });
  }

  /** The names of what `evaluate` and `trainOnBatch` return, in order. */
  get metricsNames(): string[] {
    return this.#trainer.metricsNames;
  }

  /** Chooses the optimizer, the losses and the metrics. */
  compile(options: CompileOptions = {}): void {
    this.assertNotDisposed();
    this.#trainer.adopt(new Compilation(options));
  }

  /** Takes the settings of another model, with an optimizer and metrics that start afresh. */
  compileLike(source: Model): void {
    this.#trainer.adoptFrom(source.#trainer);
  }

  /** Keras's `compile_config`. */
  getCompileConfig(): JsonObject | undefined {
    return this.#trainer.getConfig();
  }

  /** A config that cannot be used gives a warning, is saved again as it is, and leaves the model uncompiled. */
  compileFromConfig(config: JsonObject): void {
    this.#trainer.adoptConfig(config);
  }

  /** Trains on data in memory. */
  fit(x: Data, y?: Data | null, options: FitOptions = {}): Promise<History> {
    return runs.fit(this.#trainer, { x, y }, options);
  }

  /** Trains on batches from a `tf.data` dataset, an iterable or a generator function. */
  fitDataset(dataset: Dataset, options: FitDatasetOptions = {}): Promise<History> {
    return runs.fitDataset(this.#trainer, dataset, options);
  }

  /** The loss, or a list in the order of `metricsNames`. The scalars are the caller's to dispose. */
  evaluate(x: Data, y: Data | null | undefined, options: EvaluateOptions & ByName): Results;
  evaluate(x: Data, y?: Data | null, options?: EvaluateOptions): tf.Scalar | tf.Scalar[];
  evaluate(x: Data, y?: Data | null, options: EvaluateOptions = {}): unknown {
    return runs.evaluate(this.#trainer, { x, y }, options);
  }

  evaluateDataset(dataset: Dataset, options: EvaluateDatasetOptions & ByName): Promise<Results>;
  evaluateDataset(dataset: Dataset, options?: EvaluateDatasetOptions): Promise<tf.Scalar | tf.Scalar[]>;
  evaluateDataset(dataset: Dataset, options: EvaluateDatasetOptions = {}): Promise<unknown> {
    return runs.evaluateDataset(this.#trainer, dataset, options);
  }

  /** Takes one step. It gives the loss before that step, or a list in the order of `metricsNames`. */
  trainOnBatch(x: Data, y: Data | null | undefined, options: BatchOptions & ByName): Promise<Results>;
  trainOnBatch(x: Data, y?: Data | null, options?: BatchOptions): Promise<number | number[]>;
  async trainOnBatch(x: Data, y?: Data | null, options: BatchOptions = {}): Promise<unknown> {
    await ready();
    return runs.runOnBatch(this.#trainer, { x, y }, options, true);
  }

  testOnBatch(x: Data, y: Data | null | undefined, options: BatchOptions & ByName): Promise<Results>;
  testOnBatch(x: Data, y?: Data | null, options?: BatchOptions): Promise<number | number[]>;
  async testOnBatch(x: Data, y?: Data | null, options: BatchOptions = {}): Promise<unknown> {
    await ready();
    return runs.runOnBatch(this.#trainer, { x, y }, options, false);
  }

  /** One step of training, inside a tidy. Override it for another way to train. What it returns is logged. */
  trainStep(batch: Batch): StepResults {
    this.#trainer.minimize(() => this.#score(batch, true));
    return this.getMetricsResult();
  }

  /** One step of evaluation. */
  testStep(batch: Batch): StepResults {
    this.#score(batch, false);
    return this.getMetricsResult();
  }

  /** For use in a step: the predictions, with their masks and logits. */
  forward<Outputs = tf.Tensor>(x: Tensors, { training = false } = {}): Outputs {
    return forward(this as never, x, training);
  }

  /** The compiled losses plus `layerLosses`. Override it to change the loss alone. */
  computeLoss(batch: Batch, predictions: Tensors, _training?: boolean): tf.Tensor {
    return this.#trainer.totalLoss(batch, predictions);
  }

  /** For use in a step: the regularizers' penalties, and what layers gave `addLoss` since the last `forward`. */
  layerLosses(): tf.Tensor[] {
    return this.#trainer.layerLosses();
  }

  /** For use in a step: updates the compiled metrics and, if `loss` is given, the mean loss. */
  updateMetrics(batch: Batch, predictions: Tensors, loss?: tf.Tensor): void {
    this.#trainer.updateMetrics(batch, predictions, loss);
  }

  /** The mean loss, the compiled metrics, and the metrics that the model holds in its own properties. */
  getMetricsResult(): StepResults {
    return this.#trainer.results();
  }

  /** Which way a log such as `val_auc` moves as the model improves, if that is known. */
  directionOf(logName: string): Direction | undefined {
    return this.#trainer.directionOf(logName);
  }

  protected override onDispose(): void {
    super.onDispose();
    this.#trainer.dispose();
  }

  #score(batch: Batch, training: boolean): tf.Tensor {
    const predictions = this.forward<Tensors>(batch.x, { training });
    const loss = this.computeLoss(batch, predictions, training);
    this.updateMetrics(batch, predictions, loss);
    return loss;
  }
}
