import * as tf from '@tensorflow/tfjs-core';
import { untaped } from '../backend/ops/index.js';
import { ready } from '../backend/ready.js';
import { KerasmithError, wrapError } from '../common/errors.js';
import { isPlainObject } from '../common/values.js';
import { warn } from '../common/warnings.js';
import { cloneJson, type JsonObject } from '../config/json.js';
import { Compilation } from './compilation.js';
import { type Batch, type Examples, type Tensors, tensorsIn, toTensors } from './data/batch.js';
import { type ClassWeights, withClassWeights } from './data/class-weights.js';
import { addedLosses, buildFor, listening, type TrainedParts, trainedPartsOf } from './forward.js';
import { type Results, readResults, type StepResults } from './logs.js';
import { Mean } from './metrics/means.js';
import { type Direction, type Metric, metricsHeldBy } from './metrics/metric.js';
import { Objective } from './objective.js';
import { type Optimizer, optimizersHeldBy } from './optimizers/optimizer.js';
import { asFloat } from './tensors.js';
import type { TrainableModel } from './trainable-model.js';

/** A `compile_config` that could not be taken up. It is saved again as it is. */
interface Postponed {
  config: JsonObject;
  fault: KerasmithError;
}

/** A model's training state, and the steps that use it. */
export class Trainer {
  compilation: Compilation | undefined;
  postponed: Postponed | undefined;
  private objective: Objective | undefined;
  private readonly lossTracker = new Mean({ name: 'loss' });
  /** Metrics of earlier compilations too, which the user may bring back. */
  private readonly givenMetrics = new Set<Metric>();
  // Both are found anew for each epoch, rather than for each step.
  private heldMetrics: Metric[] = [];
  private parts: TrainedParts | undefined;
  private isFitting = false;
  private isDisposed = false;
  private hasWarned = false;

  constructor(readonly model: TrainableModel) {}

  get optimizer(): Optimizer | undefined {
    return this.compilation?.optimizer;
  }

  /** For a subclassed model, these are complete once a batch has shown what the outputs are. */
  get metricsNames(): string[] {
    const compiled = this.objective ?? (this.compilation && this.preview(this.compilation));
    return [...new Set(['loss', ...(compiled?.trackers.keys() ?? []), ...this.trackers().keys()])];
  }

  adopt(compilation: Compilation | undefined, postponed?: Postponed): void {
    if (compilation) this.preview(compilation);
    if (this.optimizer !== compilation?.optimizer) this.optimizer?.park();
    for (const metric of compilation?.metricObjects ?? []) this.givenMetrics.add(metric);
    Object.assign(this, { compilation, postponed, objective: undefined, parts: undefined });
  }

  /** What keeps a model from training does not keep it from loading. */
  adoptConfig(config: JsonObject): void {
    try {
      this.adopt(Compilation.fromConfig(config));
    } catch (error) {
      const fault = wrapError(error, 'INVALID_CONFIG', '', { path: 'compile_config' });
      this.adopt(undefined, { config: cloneJson(config), fault });
      warn(`The model "${this.model.name}" is loaded uncompiled: it predicts, but cannot train yet. ${fault.message}`);
    }
  }

  adoptFrom({ compilation, postponed, model }: Trainer): void {
    // Settings that name an output by its layer follow it to the layer that now gives it.
    const names = isPlainObject(model.graph?.outputs) ? [] : this.model.outputNames;
    const renames = new Map(model.outputNames.map((name, i) => [name, names[i] ?? name]));
    this.adopt(compilation?.renewed(renames), postponed);
  }

  getConfig(): JsonObject | undefined {
    return this.compilation?.toConfig() ?? cloneJson(this.postponed?.config);
  }

  /** Call it in a tidy, since it may make tensors. */
  prepare({ x, y, sampleWeight }: Examples, classWeight?: ClassWeights): Batch {
    this.requireCompiled();
    if (typeof x === 'function' || Symbol.asyncIterator in Object(x) || typeof Object(x).iterator === 'function') {
      throw new KerasmithError('INVALID_ARGUMENT', 'A dataset was given in place of the inputs', {
        remedy: 'Use fitDataset or evaluateDataset.',
      });
    }
    const parts = this.model.outputNames.length;
    const batch = {
      x: this.model.prepareInputs(x) as Tensors,
      y: y == null ? undefined : toTensors(y, 'targets', parts),
      sampleWeight: sampleWeight == null ? undefined : toTensors(sampleWeight, 'sample weights', parts),
    };
    return withClassWeights(batch, classWeight);
  }

  /** Runs the model's own train or test step. */
  step(batch: Batch, trains: boolean): Results {
    let results: Results = {};
    const { model } = this;
    tf.tidy(() => {
      if (!this.parts) buildFor(model, batch.x);
      listening(() => {
        results = readResults(trains ? model.trainStep(batch) : model.testStep(batch));
      });
    });
    return results;
  }

  /** Updates the trainable weights to lower `loss`. */
  minimize(loss: () => tf.Tensor): void {
    const { optimizer } = this.requireCompiled();
    if (!optimizer)
      throw new KerasmithError('INVALID_STATE', `The model "${this.model.name}" was compiled without an optimizer`);
    const { weights } = this.trainedParts();
    if (weights.length) optimizer.minimize(loss, false, weights);
    else {
      if (!this.hasWarned) warn(`The model "${this.model.name}" has no trainable weights.`);
      this.hasWarned = true;
      loss();
    }
  }

  /** The penalties of the regularizers, and what the layers have given `addLoss` in the last forward pass. */
  layerLosses(): tf.Tensor[] {
    return [...addedLosses(), ...this.trainedParts().penalties.flatMap((penalty) => penalty())];
  }

  totalLoss(batch: Batch, predictions: Tensors): tf.Tensor {
    const compiled = this.objectiveFor(batch, predictions).computeLosses(batch, predictions);
    const added = this.layerLosses();
    const parts = [...compiled, ...added.map((loss) => (loss.rank ? tf.sum(asFloat(loss)) : asFloat(loss)))];
    if (parts.length === 1) return parts[0];
    if (parts.length && parts.every((part) => tf.util.arraysEqual(part.shape, parts[0].shape))) return tf.addN(parts);
    throw parts.length
      ? new KerasmithError('INVALID_ARGUMENT', 'A loss whose reduction is "none" cannot be added to other losses')
      : new KerasmithError('INVALID_STATE', `The model "${this.model.name}" has no loss`, {
          remedy: 'Give compile a loss, or call addLoss in a layer.',
        });
  }

  updateMetrics(batch: Batch, predictions: Tensors, loss?: tf.Tensor): void {
    untaped(() => {
      if (loss) this.lossTracker.updateState(loss.rank ? loss : loss.dataSync()[0], tensorsIn(batch.x)[0].shape[0]);
      this.objectiveFor(batch, predictions).updateMetrics(batch, predictions);
    });
  }

  results(): StepResults {
    const results: StepResults = { loss: this.lossTracker.result() };
    for (const [name, metric] of this.trackers()) {
      const result = metric.result();
      Object.assign(results, isPlainObject(result) ? result : { [name]: result });
    }
    return results;
  }

  resetMetrics(): void {
    this.heldMetrics = metricsHeldBy(this.model).filter((metric) => !this.givenMetrics.has(metric));
    this.parts = undefined;
    const given = this.objective ? [] : (this.compilation?.metricObjects ?? []);
    for (const metric of [this.lossTracker, ...given, ...this.trackers().values()]) metric.resetState();
  }

  directionOf(logName: string): Direction | undefined {
    const name = logName.replace(/^val_/, '').replace(/\[\d+\]$/, '');
    const trackers = this.trackers();
    const metric = trackers.get(name) ?? trackers.get(`${name}uracy`);
    return metric?.direction ?? (/(^|_)loss$/.test(name) ? 'down' : undefined);
  }

  /** Runs a fit, of which a model can have one at a time. */
  async exclusively<Result>(run: () => Promise<Result>): Promise<Result> {
    this.requireCompiled();
    if (this.isFitting) {
      throw new KerasmithError('INVALID_STATE', `The model "${this.model.name}" is being fitted already`, {
        remedy: 'Await the first fit, or end it by setting model.stopTraining.',
      });
    }
    this.isFitting = true;
    try {
      await ready();
      return await run();
    } finally {
      this.isFitting = false;
    }
  }

  /** Frees the state of the optimizers and the metrics. Call it after the weights are disposed of. */
  dispose(): void {
    this.optimizer?.park();
    for (const [, held] of optimizersHeldBy(this.model)) held.park();
    for (const metric of [...this.givenMetrics, ...this.trackers().values(), ...metricsHeldBy(this.model)])
      metric.dispose();
    this.givenMetrics.clear();
    Object.assign(this, { compilation: undefined, objective: undefined, postponed: undefined, isDisposed: true });
  }

  private trackers(): Map<string, Metric> {
    const compiled = this.objective?.trackers ?? new Map<string, Metric>();
    if (this.heldMetrics.length === 0) return compiled;
    return new Map([...compiled, ...this.heldMetrics.map((metric) => [metric.name, metric] as const)]);
  }

  private trainedParts(): TrainedParts {
    this.parts ??= trainedPartsOf(this.model);
    return this.parts;
  }

  /** Binds the choices to the symbolic outputs, if there are any. */
  private preview(compilation: Compilation): Objective | undefined {
    const { graph, outputNames } = this.model;
    return graph && new Objective(compilation, outputNames, graph.outputs as never);
  }

  private objectiveFor(batch: Batch, predictions: Tensors): Objective {
    this.objective ??= new Objective(this.requireCompiled(), this.model.outputNames, predictions, batch);
    return this.objective;
  }

  private requireCompiled(): Compilation {
    if (this.compilation) return this.compilation;
    if (this.isDisposed) throw new KerasmithError('INVALID_STATE', `The model "${this.model.name}" was disposed`);
    const subject = `The model "${this.model.name}" is not compiled`;
    if (this.postponed)
      throw wrapError(this.postponed.fault, 'INVALID_STATE', `${subject}, since its saved settings cannot be used`);
    throw new KerasmithError('INVALID_STATE', subject, { remedy: 'Call model.compile({ optimizer, loss }) first.' });
  }
}
