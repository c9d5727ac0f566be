// The public `losses` namespace: each loss as a class with options, and as a function with one value a sample.
import type * as tf from '@tensorflow/tfjs-core';
import type { Declaration } from '../../config/declaration.js';
import * as declared from '../../config/declarations/losses.js';
import {
  type DeclaredClass,
  defineFunction,
  type Formula,
  type PublicFunction,
  registerNamed,
  type SampleFunction,
} from '../functions.js';
import * as entropy from './crossentropy.js';
import * as sequences from './ctc.js';
import { Loss } from './loss.js';
import * as margins from './margins.js';
import * as overlap from './overlap.js';
import * as regression from './regression.js';

export { Loss };

function define<Description extends Declaration, Options extends object>(
  declaration: Description,
  functionName: string,
  formula: Formula<Options>,
): [DeclaredClass<Description, Loss<Description> & { call: SampleFunction }>, PublicFunction<Options>] {
  class BuiltIn extends Loss {
    static override readonly declaration: Declaration = declaration;

    override call(yTrue: tf.Tensor, yPred: tf.Tensor): tf.Tensor {
      return formula(yTrue, yPred, this.options as Options);
    }
  }
  return [registerNamed(declaration, BuiltIn) as never, defineFunction(functionName, declaration, formula)];
}

export const [MeanSquaredError, meanSquaredError] = define(
  declared.MEAN_SQUARED_ERROR_LOSS,
  'mean_squared_error',
  regression.meanSquaredError,
);
export const [MeanAbsoluteError, meanAbsoluteError] = define(
  declared.MEAN_ABSOLUTE_ERROR_LOSS,
  'mean_absolute_error',
  regression.meanAbsoluteError,
);
export const [MeanAbsolutePercentageError, meanAbsolutePercentageError] = define(
  declared.MEAN_ABSOLUTE_PERCENTAGE_ERROR_LOSS,
  'mean_absolute_percentage_error',
  regression.meanAbsolutePercentageError,
);
export const [MeanSquaredLogarithmicError, meanSquaredLogarithmicError] = define(
  declared.MEAN_SQUARED_LOGARITHMIC_ERROR_LOSS,
  'mean_squared_logarithmic_error',
  regression.meanSquaredLogarithmicError,
);
export const [CosineSimilarity, cosineSimilarity] = define(
  declared.COSINE_SIMILARITY_LOSS,
  'cosine_similarity',
  regression.cosineSimilarity,
);
export const [Huber, huber] = define(declared.HUBER_LOSS, 'huber', regression.huber);
export const [LogCosh, logCosh] = define(declared.LOG_COSH_LOSS, 'log_cosh', regression.logCosh);
export const [Poisson, poisson] = define(declared.POISSON_LOSS, 'poisson', regression.poisson);
export const [KLDivergence, klDivergence] = define(
  declared.KL_DIVERGENCE_LOSS,
  'kl_divergence',
  regression.klDivergence,
);
export const [Hinge, hinge] = define(declared.HINGE_LOSS, 'hinge', margins.hinge);
export const [SquaredHinge, squaredHinge] = define(declared.SQUARED_HINGE_LOSS, 'squared_hinge', margins.squaredHinge);
export const [CategoricalHinge, categoricalHinge] = define(
  declared.CATEGORICAL_HINGE_LOSS,
  'categorical_hinge',
  margins.categoricalHinge,
);
export const [Circle, circle] = define(declared.CIRCLE_LOSS, 'circle', margins.circle);
export const [BinaryCrossentropy, binaryCrossentropy] = define(
  declared.BINARY_CROSSENTROPY_LOSS,
  'binary_crossentropy',
  entropy.binaryCrossentropy,
);
export const [BinaryFocalCrossentropy, binaryFocalCrossentropy] = define(
  declared.BINARY_FOCAL_CROSSENTROPY_LOSS,
  'binary_focal_crossentropy',
  entropy.binaryFocalCrossentropy,
);
export const [CategoricalCrossentropy, categoricalCrossentropy] = define(
  declared.CATEGORICAL_CROSSENTROPY_LOSS,
  'categorical_crossentropy',
  entropy.categoricalCrossentropy,
);
export const [CategoricalFocalCrossentropy, categoricalFocalCrossentropy] = define(
  declared.CATEGORICAL_FOCAL_CROSSENTROPY_LOSS,
  'categorical_focal_crossentropy',
  entropy.categoricalFocalCrossentropy,
);
export const [SparseCategoricalCrossentropy, sparseCategoricalCrossentropy] = define(
  declared.SPARSE_CATEGORICAL_CROSSENTROPY_LOSS,
  'sparse_categorical_crossentropy',
  entropy.sparseCategoricalCrossentropy,
);
export const [CategoricalGeneralizedCrossEntropy, categoricalGeneralizedCrossEntropy] = define(
  declared.GENERALIZED_CROSS_ENTROPY_LOSS,
  'categorical_generalized_cross_entropy',
  entropy.categoricalGeneralizedCrossEntropy,
);
export const [CTC, ctc] = define(declared.CTC_LOSS, 'ctc', sequences.ctc);
export const [Dice, dice] = define(declared.DICE_LOSS, 'dice', overlap.dice);
export const [Tversky, tversky] = define(declared.TVERSKY_LOSS, 'tversky', overlap.tversky);
