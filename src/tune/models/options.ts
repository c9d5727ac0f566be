import type { Tensor } from '@tensorflow/tfjs-core';
import type { LayersModel } from '@tensorflow/tfjs-layers';
import type { Fold, Resampling } from '../../data/resampling.js';
import type { ModelSource } from '../../formats/io/open-source.js';
import type { Model } from '../../models/model.js';
import type { CustomObjects } from '../../registry/scope.js';
import type { CompileOptions } from '../../training/compilation.js';
import type { FitOptions } from '../../training/options.js';
import type { Search } from '../search.js';
import type { Params, ParamsOf, Space } from '../space/parameters.js';
import type { Blocks } from './block.js';
import type { Tunable } from './tunables.js';

/** A tensor, nested arrays, or flat values with their shape. The first axis counts the rows. */
export type Rows = Tensor | ArrayLike<unknown> | { values: ArrayLike<number | string>; shape: readonly number[] };
export type RowsByName = Rows | Readonly<Record<string, Rows>>;
export type Task = 'classification' | 'regression';

/** Scores one output. `truth` holds numbers or class numbers; `predicted`, numbers or each row's probabilities. */
export type Scorer = (truth: number[], predicted: number[] | number[][]) => number;
export type MetricName = 'rmse' | 'mae' | 'r2' | 'accuracy' | 'auc' | 'logLoss' | 'loss';

/** The data as one fold sees it, for all rows. */
export interface Prepared {
  x: RowsByName;
  /** What to train on in place of `data.y`, such as a scaled target. */
  y?: RowsByName;
  /** Takes an output's predictions back to the scale of `data.y`. */
  restore?(predicted: Float32Array, output: string): ArrayLike<number>;
}

/** What a model may need to know of the data. A single input is called `input`, and a single target `output`. */
export interface BuildContext {
  /** The shape of one row of the first input. */
  inputShape: number[];
  /** How many numbers the first output must give, which for classes is their count. */
  units: number;
  /** The first output's number of classes, or undefined in a regression. */
  classes: number | undefined;
  inputs: Record<string, { shape: number[]; dtype: 'float32' | 'int32' | 'string' }>;
  outputs: Record<string, { units: number; classes: number | undefined; labels: (string | number)[] | undefined }>;
  /** The rows that this model will train on. Anything that is fitted to the data may look at these alone. */
  trainRows: readonly number[];
}

export type CompileSettings = CompileOptions & { learningRate?: number };
export type FitSettings = Pick<
  FitOptions,
  'epochs' | 'batchSize' | 'shuffle' | 'classWeight' | 'callbacks' | 'stepsPerEpoch' | 'verbose'
>;

/** What the three searches over models share. */
export interface TrainingOptions<P = Params>
  extends Omit<Search, 'space' | 'objective' | 'finalFit' | 'folds' | 'metric'> {
  /** `x` may be left out if `prepare` gives it. */
  data: { x?: RowsByName; y: RowsByName; sampleWeight?: Rows };
  /** Fits preprocessing to a fold's training rows. It is called once a fold, and with all rows for the final fit. */
  prepare?(fold: Fold): Prepared | Promise<Prepared>;
  /** By default told from the targets. */
  task?: Task | Readonly<Record<string, Task>>;
  /** By default a fifth of the rows is held out. Classes are stratified unless `stratified` is false. */
  resampling?: Resampling;
  /** Measured on the validation rows after each epoch. The first ranks the trials. */
  metrics?: readonly (MetricName | Readonly<Record<string, Scorer>>)[];
  /** By default the model's own; failing that, Adam and the loss that suits each target. */
  compile?: Tunable<CompileSettings> | ((params: P) => CompileSettings);
  /** 10 epochs by default. */
  fit?: Tunable<FitSettings> | ((params: P) => FitSettings);
  /** Stop after this many epochs without a better score, and go back to the best epoch. */
  patience?: number;
  /** A model with more weights fails before it trains. */
  maxWeights?: number;
  savePredictions?: boolean;
  /** For reading checkpoints that hold classes of your own. */
  customObjects?: CustomObjects;
}

export interface ModelSearchOptions<S extends Space = Space> extends TrainingOptions<ParamsOf<S>> {
  space?: S;
  /** Makes a new model. The search disposes of it. */
  build(params: ParamsOf<S>, data: BuildContext): Model | LayersModel | Promise<Model | LayersModel>;
}

export interface BlockSearchOptions extends TrainingOptions {
  /** Further parameters, for `compile` and `fit` as functions, or for `tune(id)` to refer to. */
  space?: Space;
  sequential?: Blocks;
  functional?: Blocks;
}

export type MutationName = 'widen' | 'deepen' | 'narrow' | 'remove' | 'skip' | 'dropout' | 'activation';

export interface EvolutionOptions extends Omit<TrainingOptions, 'sampler' | 'first'> {
  /** The model to start from, or anything that `loadModel` reads. It is left as it is. */
  model: Model | LayersModel | ModelSource;
  /** Further parameters, for `compile` and `fit` as functions. A child takes its parent's, and may change one. */
  space?: Space;
  /** All by default. */
  mutations?: readonly MutationName[];
  /** How many of the best trials may have children. 4 by default. */
  population?: number;
}

/** A search whose best trial can be trained on all rows. */
export type ModelSearch = Search & Required<Pick<Search, 'finalFit'>>;
