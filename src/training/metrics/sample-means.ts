import type * as tf from '@tensorflow/tfjs-core';
import type { Declaration } from '../../config/declaration.js';
import * as declared from '../../config/declarations/metrics.js';
import { type DeclaredClass, defineFunction, type Formula, registerNamed, type SampleFunction } from '../functions.js';
import * as entropy from '../losses/crossentropy.js';
import * as margins from '../losses/margins.js';
import * as regression from '../losses/regression.js';
import * as formulas from './formulas.js';
import { MeanMetric } from './means.js';
import type { Direction } from './metric.js';

function meanOf<Description extends Declaration, Options>(
  declaration: Description,
  formula: Formula<Options>,
  direction: Direction,
): DeclaredClass<Description, MeanMetric<Description> & { call: SampleFunction }> {
  class BuiltIn extends MeanMetric {
    static override readonly declaration: Declaration = declaration;
    override readonly direction = direction;

    override call(yTrue: tf.Tensor, yPred: tf.Tensor): tf.Tensor {
      return formula(yTrue, yPred, this.options as Options);
    }
  }
  return registerNamed(declaration, BuiltIn) as never;
}

export const Accuracy = meanOf(declared.ACCURACY_METRIC, formulas.accuracy, 'up');
export const BinaryAccuracy = meanOf(declared.BINARY_ACCURACY_METRIC, formulas.binaryAccuracy, 'up');
export const CategoricalAccuracy = meanOf(declared.CATEGORICAL_ACCURACY_METRIC, formulas.categoricalAccuracy, 'up');
export const SparseCategoricalAccuracy = meanOf(
  declared.SPARSE_ACCURACY_METRIC,
  formulas.sparseCategoricalAccuracy,
  'up',
);
export const TopKCategoricalAccuracy = meanOf(declared.TOP_K_METRIC, formulas.topKCategoricalAccuracy, 'up');
export const SparseTopKCategoricalAccuracy = meanOf(
  declared.SPARSE_TOP_K_METRIC,
  formulas.sparseTopKCategoricalAccuracy,
  'up',
);
export const PearsonCorrelation = meanOf(declared.PEARSON_CORRELATION_METRIC, formulas.pearsonCorrelation, 'up');
export const ConcordanceCorrelation = meanOf(
  declared.CONCORDANCE_CORRELATION_METRIC,
  formulas.concordanceCorrelation,
  'up',
);
export const CosineSimilarity = meanOf(declared.COSINE_SIMILARITY_METRIC, regression.cosine, 'up');

export const MeanSquaredError = meanOf(declared.MEAN_SQUARED_ERROR_METRIC, regression.meanSquaredError, 'down');
export const MeanAbsoluteError = meanOf(declared.MEAN_ABSOLUTE_ERROR_METRIC, regression.meanAbsoluteError, 'down');
export const MeanAbsolutePercentageError = meanOf(
  declared.MEAN_ABSOLUTE_PERCENTAGE_ERROR_METRIC,
  regression.meanAbsolutePercentageError,
  'down',
);
export const MeanSquaredLogarithmicError = meanOf(
  declared.MEAN_SQUARED_LOGARITHMIC_ERROR_METRIC,
  regression.meanSquaredLogarithmicError,
  'down',
);
export const Poisson = meanOf(declared.POISSON_METRIC, regression.poisson, 'down');
export const Hinge = meanOf(declared.HINGE_METRIC, margins.hinge, 'down');
export const SquaredHinge = meanOf(declared.SQUARED_HINGE_METRIC, margins.squaredHinge, 'down');
export const CategoricalHinge = meanOf(declared.CATEGORICAL_HINGE_METRIC, margins.categoricalHinge, 'down');
export const BinaryCrossentropy = meanOf(declared.BINARY_CROSSENTROPY_METRIC, entropy.binaryCrossentropy, 'down');
export const CategoricalCrossentropy = meanOf(
  declared.CATEGORICAL_CROSSENTROPY_METRIC,
  entropy.categoricalCrossentropy,
  'down',
);
export const SparseCategoricalCrossentropy = meanOf(
  declared.SPARSE_CATEGORICAL_CROSSENTROPY_METRIC,
  entropy.sparseCategoricalCrossentropy,
  'down',
);
export const LogCoshError = meanOf(declared.LOG_COSH_ERROR_METRIC, regression.logCosh, 'down');
export const KLDivergence = meanOf(declared.KL_DIVERGENCE_METRIC, regression.klDivergence, 'down');

export const binaryAccuracy = defineFunction(
  'binary_accuracy',
  declared.BINARY_ACCURACY_METRIC,
  formulas.binaryAccuracy,
);
export const categoricalAccuracy = defineFunction(
  'categorical_accuracy',
  declared.CATEGORICAL_ACCURACY_METRIC,
  formulas.categoricalAccuracy,
);
export const sparseCategoricalAccuracy = defineFunction(
  'sparse_categorical_accuracy',
  declared.SPARSE_ACCURACY_METRIC,
  formulas.sparseCategoricalAccuracy,
);
export const topKCategoricalAccuracy = defineFunction(
  'top_k_categorical_accuracy',
  declared.TOP_K_METRIC,
  formulas.topKCategoricalAccuracy,
);
export const sparseTopKCategoricalAccuracy = defineFunction(
  'sparse_top_k_categorical_accuracy',
  declared.SPARSE_TOP_K_METRIC,
  formulas.sparseTopKCategoricalAccuracy,
);
export const pearsonCorrelation = defineFunction(
  'pearson_correlation',
  declared.PEARSON_CORRELATION_METRIC,
  formulas.pearsonCorrelation,
);
export const concordanceCorrelation = defineFunction(
  'concordance_correlation',
  declared.CONCORDANCE_CORRELATION_METRIC,
  formulas.concordanceCorrelation,
);
