import * as tf from '@tensorflow/tfjs-core';
import { LayersModel } from '@tensorflow/tfjs-layers';
import { setSeed } from '../../backend/random.js';
import { ready } from '../../backend/ready.js';
import { requireInteger, wrongArgument } from '../../common/arguments.js';
import { KerasmithError, messageOf } from '../../common/errors.js';
import { mean } from '../../common/statistics.js';
import { warn } from '../../common/warnings.js';
import { Model } from '../../models/model.js';
import { loadModel } from '../../saving/load-model.js';
import { saveModel } from '../../saving/save-model.js';
import type { Trial } from '../executors/job.js';
import type { Params } from '../space/parameters.js';
import { type Direction, latestResults, type Metrics, type TrialRecord, usualDirection } from '../study/records.js';
import type { StudyResults } from '../study/results.js';
import { type ModelData, toTensors } from './columns.js';
import { Dataset, type View } from './dataset.js';
import { EpochWatcher } from './epoch-watcher.js';
import { type Head, headsOf, predictHeads } from './heads.js';
import type { BuildContext, CompileSettings, FitSettings, Task, TrainingOptions } from './options.js';
import { type Measure, measuresFor, predictionRows, readMeasures, scoreHeads } from './scoring.js';
import { compileWith, settingsOf } from './settings.js';
import { snapshotOf } from './snapshot.js';
import type { Tunables } from './tunables.js';

/** Where a trial's model comes from. */
export interface Recipe {
  /** `checkpoint` is the parent's, in a trial that has one. */
  build(
    trial: Pick<Trial, 'params' | 'details' | 'checkpoint'>,
    data: BuildContext,
  ): Promise<Model | LayersModel> | Model | LayersModel;
  /** Whether models come with trained weights, so that the final fit goes on from the best checkpoint. */
  inherits?: boolean;
  /** Whether this trial's model is worth scoring before it trains. */
  isTrained?(params: Params): boolean;
}

const DEFAULT_EPOCHS = 10;

/** Frees the weights of layers that were made before a build failed, and that no model holds. */
async function tidyOnFailure<Result>(action: () => Promise<Result>): Promise<Result> {
  const before = new Set(Object.values(tf.engine().registeredVariables));
  try {
    return await action();
  } catch (error) {
    for (const variable of Object.values(tf.engine().registeredVariables))
      if (!before.has(variable)) variable.dispose();
    throw error;
  }
}

/** Trains and scores the models of one search. */
export class Experiment {
  readonly dataset: Dataset;
  readonly metric: string;
  readonly direction: Direction;
  private readonly measures: Measure[];
  private readonly compileFor: (params: Params) => CompileSettings;
  private readonly fitFor: (params: Params) => FitSettings;
  private hasWarned = false;

  constructor(
    private readonly options: TrainingOptions,
    private readonly recipe: Recipe,
    tunables: Tunables,
    usualTask?: Task,
  ) {
    const given = readMeasures(options.metrics);
    if (options.patience !== undefined) requireInteger('patience', options.patience, 1);
    if (options.maxWeights !== undefined) requireInteger('maxWeights', options.maxWeights, 1);
    this.dataset = new Dataset(options, given.find(({ task }) => task)?.task ?? usualTask);
    this.measures = measuresFor(given, this.dataset.targets);
    this.metric = this.measures[0].name;
    this.direction = options.direction ?? usualDirection(this.metric);
    this.compileFor = settingsOf('compile', options.compile, tunables);
    this.fitFor = settingsOf('fit', options.fit, tunables);
  }

  /** One trial on one fold. */
  async run(trial: Trial): Promise<Metrics> {
    const view = await this.dataset.view(trial.fold.index);
    const isResumed = trial.initialEpoch > 0 && trial.checkpoint;
    const { model, heads } = await this.candidate(
      trial,
      view,
      trial.seed + trial.initialEpoch,
      isResumed ? trial.checkpoint : undefined,
    );
    const validation = { x: toTensors(view.x, view.validation), ...this.answers(view, view.validation) };
    try {
      const predict = (): ReturnType<typeof predictHeads> => predictHeads(model, heads, view, validation.x);
      const loss = (): number =>
        Number(
          model.evaluate(validation.x, validation.y, {
            sampleWeight: validation.sampleWeight,
            batchSize: 512,
            returnDict: true,
          }).loss,
        );
      const score = (): Metrics => scoreHeads(this.measures, predict(), loss);
      const watcher = new EpochWatcher(model, trial, {
        metric: this.metric,
        direction: this.direction,
        patience: this.options.patience,
        score,
      });
      // Weights that are trained already may be the best that this trial will have.
      if (this.options.patience !== undefined && (isResumed || this.recipe.isTrained?.(trial.params)))
        watcher.consider();
      await this.fit(model, view, trial, { initialEpoch: trial.initialEpoch, epochs: trial.epochs, watcher });
      const { epoch, metrics } = watcher.conclude();
      trial.saveDetails({ weights: model.countParams(), epochs: epoch });
      if (this.options.savePredictions) trial.savePredictions(predictionRows(view.validation, predict()));
      await this.saveCheckpoint(model, trial);
      return metrics;
    } finally {
      tf.dispose(validation as tf.TensorContainer);
      model.dispose();
    }
  }

  /** Trains a trial's model on all rows, for as many epochs as served it best on the folds. */
  async finalFit(study: StudyResults, trial: TrialRecord = study.selectBest()): Promise<Model> {
    const view = await this.dataset.view('all');
    const trained = this.recipe.inherits ? await study.checkpoint(trial.number) : undefined;
    if (this.recipe.inherits && !trained) {
      throw new KerasmithError('NOT_FOUND', `The weights of trial ${trial.number} were not kept`, {
        remedy: 'Raise "keep".',
      });
    }
    const epochs = Math.round(mean(latestResults(trial).map(({ details }) => Number(details?.epochs))));
    const { model } = await this.candidate(trial, view, trial.seed, trained);
    try {
      await this.fit(model, view, trial, { epochs });
      const [loss = 0] = (model.history.history.loss ?? []).slice(-1);
      if (Number.isFinite(loss)) return model;
      throw new KerasmithError(
        'INVALID_DATA',
        `Trained on all rows, the model of trial ${trial.number} has the loss ${loss}`,
      );
    } catch (error) {
      model.dispose();
      throw error;
    }
  }

  load(bytes: Uint8Array): Promise<Model> {
    return loadModel(bytes, { customObjects: this.options.customObjects });
  }

  /** A compiled model that fits the data: from the recipe, or from `saved`, with which the trial goes on. */
  private async candidate(
    trial: Parameters<Recipe['build']>[0],
    view: View,
    seed: number,
    saved: Uint8Array | undefined,
  ): Promise<{ model: Model; heads: Head[] }> {
    await ready();
    setSeed(seed);
    const { maxWeights = Number.POSITIVE_INFINITY } = this.options;
    const model = await tidyOnFailure(async () =>
      saved ? this.load(saved) : this.adopt(await this.recipe.build(trial, view.context)),
    );
    try {
      if (!model.built) tf.tidy(() => void model.predict(toTensors(view.x, view.train.slice(0, 1))));
      if (model.countParams() > maxWeights) {
        throw new KerasmithError(
          'LIMIT_EXCEEDED',
          `The model has ${model.countParams()} weights, and maxWeights is ${maxWeights}`,
        );
      }
      const heads = headsOf(model, this.dataset.targets);
      if (!saved) compileWith(model, heads, this.compileFor(trial.params));
      return { model, heads };
    } catch (error) {
      model.dispose();
      throw error;
    }
  }

  /** A stock tfjs model is replaced by one of ours. */
  private async adopt(built: unknown): Promise<Model> {
    if (built instanceof Model) return built;
    if (!(built instanceof LayersModel)) throw wrongArgument('The result of build', 'a model', built);
    const model = await this.load(await saveModel(built));
    built.dispose();
    return model;
  }

  private answers(view: View, rows: readonly number[]): { y: ModelData; sampleWeight?: tf.Tensor } {
    const weights = this.dataset.sampleWeight;
    return {
      y: toTensors(view.y, rows),
      sampleWeight: weights && tf.tidy(() => tf.reshape(toTensors(weights, rows) as tf.Tensor, [-1])),
    };
  }

  private async fit(
    model: Model,
    view: View,
    { params }: Pick<Trial, 'params'>,
    { initialEpoch, epochs, watcher }: { initialEpoch?: number; epochs?: number; watcher?: EpochWatcher },
  ): Promise<void> {
    const { callbacks = [], ...settings } = this.fitFor(params);
    const training = { x: toTensors(view.x, view.train), ...this.answers(view, view.train) };
    try {
      await model.fit(training.x, training.y, {
        verbose: 0,
        ...settings,
        sampleWeight: training.sampleWeight,
        initialEpoch,
        epochs: epochs ?? settings.epochs ?? DEFAULT_EPOCHS,
        callbacks: [callbacks, watcher ?? []].flat(),
      });
    } finally {
      tf.dispose(training as tf.TensorContainer);
    }
  }

  /** A model that cannot be saved costs its trial only where the search depends on checkpoints. */
  private async saveCheckpoint(model: Model, trial: Trial): Promise<void> {
    const willGoOn = trial.epochs !== undefined;
    const isNeeded = willGoOn || this.recipe.inherits;
    if (!isNeeded && this.options.keep === 0) return;
    try {
      trial.saveCheckpoint(await (willGoOn ? saveModel(model) : snapshotOf(model)), 'keras');
    } catch (error) {
      if (isNeeded) throw error;
      if (!this.hasWarned) warn(`The trials' models are not kept, since they cannot be saved: ${messageOf(error)}`);
      this.hasWarned = true;
    }
  }
}
