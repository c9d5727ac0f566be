import { kerasSnakeCase } from '../../common/names.js';
import { type Declaration, declareClass, declareFunction } from '../declaration.js';
import { type Fields, field, type Ref } from '../fields.js';
import { LOSS_FUNCTIONS } from './losses.js';

/** What every metric takes. */
export const METRIC_KEYS = { name: field.string(null), dtype: field.string('float32') };

const FUNCTION_NAMES = [
  'binary_accuracy',
  'categorical_accuracy',
  'sparse_categorical_accuracy',
  'top_k_categorical_accuracy',
  'sparse_top_k_categorical_accuracy',
  'pearson_correlation',
  'concordance_correlation',
] as const;

/** The loss functions serve as metrics too. */
export const METRIC_FUNCTIONS = FUNCTION_NAMES.map((name) => declareFunction('metric', name));

/** Keras knows a class by its name in snake_case too. In a config, a function of that name comes first. */
function aliasesOf(className: string): string[] {
  const alias = kerasSnakeCase(className);
  return [...METRIC_FUNCTIONS, ...LOSS_FUNCTIONS].some(({ name }) => name === alias) ? [] : [alias];
}

/** Without a default `name`, an instance is named after its class. */
function declareMetric<Keys extends Fields>(
  className: string,
  name: string | null,
  keys: Keys,
): Declaration<typeof METRIC_KEYS & Keys> {
  return declareClass(
    'metric',
    className,
    {
      name: name === null ? METRIC_KEYS.name : field.orNull(field.string(name)),
      dtype: field.orNull(METRIC_KEYS.dtype),
      ...keys,
    } as typeof METRIC_KEYS & Keys,
    { aliases: aliasesOf(className) },
  );
}

const AXIS = { axis: field.integer(-1) };
const SMOOTHED = { from_logits: field.boolean(false), label_smoothing: field.fraction(0) };
const THRESHOLDS = { thresholds: field.numbers(null) };
const SELECTED = { ...THRESHOLDS, top_k: field.size(null), class_id: field.count(null) };
const CURVE = { num_thresholds: field.size(200), class_id: field.count(null) };
const F_SCORE = { average: field.choice(['micro', 'macro', 'weighted', null], null), threshold: field.fraction(null) };
// An integer type truncates sample weights, as it does in Keras.
const COUNTS = { dtype: field.orNull(field.string('int32')) };
const IOU = { ...COUNTS, ...AXIS, num_classes: field.size(), ignore_class: field.integer(null) };
const SPARSE_IOU = { ...IOU, sparse_y_true: field.boolean(true), sparse_y_pred: field.boolean(true) };
const ONE_HOT_IOU = { ...IOU, sparse_y_pred: field.boolean(false) };
const TARGET_CLASSES = { target_class_ids: field.list<number>()() };

export const SUM_METRIC = declareMetric('Sum', 'sum', {});
export const MEAN_METRIC = declareMetric('Mean', 'mean', {});
export const MEAN_METRIC_WRAPPER = declareMetric('MeanMetricWrapper', null, {
  fn: field.any<Ref<'metric'>>('metric')(),
});

export const ACCURACY_METRIC = declareMetric('Accuracy', 'accuracy', {});
export const BINARY_ACCURACY_METRIC = declareMetric('BinaryAccuracy', 'binary_accuracy', {
  threshold: field.number(0.5),
});
export const CATEGORICAL_ACCURACY_METRIC = declareMetric('CategoricalAccuracy', 'categorical_accuracy', {});
export const SPARSE_ACCURACY_METRIC = declareMetric('SparseCategoricalAccuracy', 'sparse_categorical_accuracy', {});
export const TOP_K_METRIC = declareMetric('TopKCategoricalAccuracy', 'top_k_categorical_accuracy', {
  k: field.size(5),
});
export const SPARSE_TOP_K_METRIC = declareMetric('SparseTopKCategoricalAccuracy', 'sparse_top_k_categorical_accuracy', {
  k: field.size(5),
  from_sorted_ids: field.sparse(field.boolean(false)),
});

export const MEAN_SQUARED_ERROR_METRIC = declareMetric('MeanSquaredError', 'mean_squared_error', {});
export const ROOT_MEAN_SQUARED_ERROR_METRIC = declareMetric('RootMeanSquaredError', 'root_mean_squared_error', {});
export const MEAN_ABSOLUTE_ERROR_METRIC = declareMetric('MeanAbsoluteError', 'mean_absolute_error', {});
export const MEAN_ABSOLUTE_PERCENTAGE_ERROR_METRIC = declareMetric(
  'MeanAbsolutePercentageError',
  'mean_absolute_percentage_error',
  {},
);
export const MEAN_SQUARED_LOGARITHMIC_ERROR_METRIC = declareMetric(
  'MeanSquaredLogarithmicError',
  'mean_squared_logarithmic_error',
  {},
);
export const COSINE_SIMILARITY_METRIC = declareMetric('CosineSimilarity', 'cosine_similarity', AXIS);
export const LOG_COSH_ERROR_METRIC = declareMetric('LogCoshError', 'logcosh', {});
export const R2_SCORE_METRIC = declareMetric('R2Score', 'r2_score', {
  class_aggregation: field.choice(['uniform_average', 'variance_weighted_average', null], 'uniform_average'),
  num_regressors: field.count(0),
});
export const PEARSON_CORRELATION_METRIC = declareMetric('PearsonCorrelation', 'pearson_correlation', AXIS);
export const CONCORDANCE_CORRELATION_METRIC = declareMetric('ConcordanceCorrelation', 'concordance_correlation', AXIS);

export const HINGE_METRIC = declareMetric('Hinge', 'hinge', {});
export const SQUARED_HINGE_METRIC = declareMetric('SquaredHinge', 'squared_hinge', {});
export const CATEGORICAL_HINGE_METRIC = declareMetric('CategoricalHinge', 'categorical_hinge', {});
export const KL_DIVERGENCE_METRIC = declareMetric('KLDivergence', 'kl_divergence', {});
export const POISSON_METRIC = declareMetric('Poisson', 'poisson', {});
export const BINARY_CROSSENTROPY_METRIC = declareMetric('BinaryCrossentropy', 'binary_crossentropy', SMOOTHED);
export const CATEGORICAL_CROSSENTROPY_METRIC = declareMetric('CategoricalCrossentropy', 'categorical_crossentropy', {
  ...SMOOTHED,
  ...AXIS,
});
export const SPARSE_CATEGORICAL_CROSSENTROPY_METRIC = declareMetric(
  'SparseCategoricalCrossentropy',
  'sparse_categorical_crossentropy',
  { from_logits: field.boolean(false), ignore_class: field.sparse(field.integer(null)), ...AXIS },
);

export const TRUE_POSITIVES_METRIC = declareMetric('TruePositives', null, THRESHOLDS);
export const TRUE_NEGATIVES_METRIC = declareMetric('TrueNegatives', null, THRESHOLDS);
export const FALSE_POSITIVES_METRIC = declareMetric('FalsePositives', null, THRESHOLDS);
export const FALSE_NEGATIVES_METRIC = declareMetric('FalseNegatives', null, THRESHOLDS);
export const PRECISION_METRIC = declareMetric('Precision', null, SELECTED);
export const RECALL_METRIC = declareMetric('Recall', null, SELECTED);
export const SENSITIVITY_AT_SPECIFICITY_METRIC = declareMetric('SensitivityAtSpecificity', null, {
  ...CURVE,
  specificity: field.fraction(),
});
export const SPECIFICITY_AT_SENSITIVITY_METRIC = declareMetric('SpecificityAtSensitivity', null, {
  ...CURVE,
  sensitivity: field.fraction(),
});
export const PRECISION_AT_RECALL_METRIC = declareMetric('PrecisionAtRecall', null, {
  ...CURVE,
  recall: field.fraction(),
});
export const RECALL_AT_PRECISION_METRIC = declareMetric('RecallAtPrecision', null, {
  ...CURVE,
  precision: field.fraction(),
});
export const AUC_METRIC = declareMetric('AUC', null, {
  num_thresholds: field.size(200),
  curve: field.choice(['ROC', 'PR', 'PRGAIN', 'roc', 'pr', 'prgain'], 'ROC'),
  summation_method: field.choice(
    ['interpolation', 'minoring', 'majoring', 'Interpolation', 'Minoring', 'Majoring'],
    'interpolation',
  ),
  thresholds: field.sparse(field.list<number>()(null)),
  multi_label: field.boolean(false),
  num_labels: field.size(null),
  /** Keras writes these as a tensor. */
  label_weights: field.any<number[]>()(null),
  from_logits: field.boolean(false),
});
export const F_BETA_SCORE_METRIC = declareMetric('FBetaScore', 'fbeta_score', {
  ...F_SCORE,
  beta: field.nonNegative(1),
});
export const F1_SCORE_METRIC = declareMetric('F1Score', 'f1_score', F_SCORE);

export const IOU_METRIC = declareMetric('IoU', null, { ...SPARSE_IOU, ...TARGET_CLASSES });
export const MEAN_IOU_METRIC = declareMetric('MeanIoU', null, SPARSE_IOU);
export const ONE_HOT_IOU_METRIC = declareMetric('OneHotIoU', null, { ...ONE_HOT_IOU, ...TARGET_CLASSES });
export const ONE_HOT_MEAN_IOU_METRIC = declareMetric('OneHotMeanIoU', null, ONE_HOT_IOU);
export const BINARY_IOU_METRIC = declareMetric('BinaryIoU', null, {
  ...COUNTS,
  target_class_ids: field.list<number>()([0, 1]),
  threshold: field.number(0.5),
});
