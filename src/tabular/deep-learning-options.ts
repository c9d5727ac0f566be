import type { Resampling } from '../data/resampling.js';
import type { TableData } from '../data/table/read-table.js';
import type { Model } from '../models/model.js';
import type { Parameter, Params } from '../tune/space/parameters.js';
import type { MetricSummary } from '../tune/study/records.js';
import type { Settings } from './network.js';
import type { Predictions } from './predict.js';
import type { Calibration } from './record.js';
import type { Response, ResponseType } from './responses.js';

/** One value, or a list of values for a grid. */
export type Choices<Value> = Value | readonly Value[] | Parameter;
/** A range makes the search Bayesian. */
export type NumberChoices = Choices<number> | { min: number; max: number };

export interface LayerChoices {
  /** 50 by default. */
  units?: NumberChoices;
  /** In place of `units`: their number relative to that of the features. */
  proportion?: NumberChoices;
  /** `relu` by default. */
  activation?: Choices<string>;
  dropout?: NumberChoices;
  l1?: NumberChoices;
  l2?: NumberChoices;
}

/** One response as a list, or several as anything that makes a table. */
export type ResponseData = ArrayLike<number | string | boolean | null> | TableData;

export interface DeepLearningOptions {
  /** By default told from the values. One for all responses, or some by name. */
  type?: ResponseType | Readonly<Record<string, ResponseType>>;
  /** The hidden layers. One by default. */
  layers?: readonly LayerChoices[];
  /** Penalties on the weights of the output layers. */
  output?: Pick<LayerChoices, 'l1' | 'l2'>;
  /** 0.001 by default. */
  learningRate?: NumberChoices;
  /** 100 by default. */
  epochs?: NumberChoices;
  /** 32 by default. */
  batchSize?: NumberChoices;
  /** adam (the default), adadelta, adagrad, adamax, nadam, rmsprop or sgd. */
  optimizer?: Choices<string>;
  /** A Keras loss for all responses, or for some by name. By default the one that suits each type. */
  loss?: string | Readonly<Record<string, string>>;
  /** Five folds by default. Custom folds count the rows as they were given. */
  resampling?: Resampling;
  /** The share of a grid to try. */
  gridFraction?: number;
  /** The number of trials of a Bayesian search. 20 by default. */
  trials?: number;
  /** Stop a trial after this many epochs without a better score. The final fit then runs for the best number. */
  patience?: number;
  /** Calibrate numeric and binary responses on held-out rows: this share of them, or with `true` 0.3. */
  calibrate?: boolean | number;
  /** 0 by default. */
  seed?: number;
  /** A directory in which the study is kept, and from which it resumes. */
  storage?: string;
  /** A line a trial on standard error. On in a terminal by default. */
  progress?: boolean;
}

export interface GridRow {
  params: Params;
  /** The mean over the folds of `metric`. Lower is better. */
  score: number;
  metrics: Record<string, MetricSummary>;
}

export interface DeepLearningResult {
  /** Trained on all rows but those held out for calibration. It takes raw columns, and can be saved. */
  model: Model;
  responses: Response[];
  /** What ranks the grid: `rmse`, `logLoss`, or with several responses `error`. */
  metric: string | undefined;
  /** The candidates that could be trained, best first. Empty if there was nothing to tune. */
  grid: GridRow[];
  /** The best values of the options that were tuned. */
  bestParams: Params;
  /** All settings of the final fit. */
  settings: Settings;
  /** The constant columns, and the 0-based numbers of the incomplete rows. */
  dropped: { columns: string[]; rows: number[] };
  calibration: Calibration[];
  seconds: number;
  predict(x: TableData): Predictions;
}
