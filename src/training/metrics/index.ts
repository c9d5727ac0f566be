// The public `metrics` namespace.
import { registerBuiltInClasses } from '../../config/built-ins.js';
import { AUC } from './auc.js';
import * as overlaps from './iou.js';
import { Mean, MeanMetricWrapper, RootMeanSquaredError, Sum } from './means.js';
import * as scores from './scores.js';

registerBuiltInClasses({ AUC, Mean, MeanMetricWrapper, RootMeanSquaredError, Sum, ...overlaps, ...scores });

export {
  binaryCrossentropy,
  binaryFocalCrossentropy,
  categoricalCrossentropy,
  categoricalFocalCrossentropy,
  categoricalHinge,
  hinge,
  huber,
  klDivergence,
  logCosh,
  meanAbsoluteError,
  meanAbsolutePercentageError,
  meanSquaredError,
  meanSquaredLogarithmicError,
  poisson,
  sparseCategoricalCrossentropy,
  squaredHinge,
} from '../losses/index.js';
export * from './iou.js';
export { MeanMetric } from './means.js';
export { Metric } from './metric.js';
export * from './sample-means.js';
export * from './scores.js';
export {
  FalseNegatives,
  FalsePositives,
  Precision,
  PrecisionAtRecall,
  Recall,
  RecallAtPrecision,
  SensitivityAtSpecificity,
  SpecificityAtSensitivity,
  TrueNegatives,
  TruePositives,
} from './thresholds.js';
export { AUC, Mean, MeanMetricWrapper, RootMeanSquaredError, Sum };
