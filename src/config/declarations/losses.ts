import { type Declaration, declareClass, declareFunction } from '../declaration.js';
import { type Fields, field } from '../fields.js';

/** What every loss takes. */
export const LOSS_KEYS = {
  name: field.string(null),
  reduction: field.choice(
    ['sum_over_batch_size', 'mean', 'mean_with_sample_weight', 'sum', 'none', null],
    'sum_over_batch_size',
  ),
  dtype: field.sparse(field.string(null)),
};

function declareLoss<Keys extends Fields>(
  className: string,
  name: string,
  keys: Keys,
): Declaration<typeof LOSS_KEYS & Keys> {
  return declareClass('loss', className, { ...LOSS_KEYS, name: field.orNull(field.string(name)), ...keys });
}

const CROSSENTROPY = { from_logits: field.boolean(false), label_smoothing: field.fraction(0), axis: field.integer(-1) };
const FOCAL = { ...CROSSENTROPY, gamma: field.number(2) };

export const MEAN_SQUARED_ERROR_LOSS = declareLoss('MeanSquaredError', 'mean_squared_error', {});
export const MEAN_ABSOLUTE_ERROR_LOSS = declareLoss('MeanAbsoluteError', 'mean_absolute_error', {});
export const MEAN_ABSOLUTE_PERCENTAGE_ERROR_LOSS = declareLoss(
  'MeanAbsolutePercentageError',
  'mean_absolute_percentage_error',
  {},
);
export const MEAN_SQUARED_LOGARITHMIC_ERROR_LOSS = declareLoss(
  'MeanSquaredLogarithmicError',
  'mean_squared_logarithmic_error',
  {},
);
export const COSINE_SIMILARITY_LOSS = declareLoss('CosineSimilarity', 'cosine_similarity', { axis: field.integer(-1) });
export const HUBER_LOSS = declareLoss('Huber', 'huber_loss', { delta: field.nonNegative(1) });
export const LOG_COSH_LOSS = declareLoss('LogCosh', 'log_cosh', {});
export const HINGE_LOSS = declareLoss('Hinge', 'hinge', {});
export const SQUARED_HINGE_LOSS = declareLoss('SquaredHinge', 'squared_hinge', {});
export const CATEGORICAL_HINGE_LOSS = declareLoss('CategoricalHinge', 'categorical_hinge', {});
export const KL_DIVERGENCE_LOSS = declareLoss('KLDivergence', 'kl_divergence', {});
export const POISSON_LOSS = declareLoss('Poisson', 'poisson', {});
export const BINARY_CROSSENTROPY_LOSS = declareLoss('BinaryCrossentropy', 'binary_crossentropy', CROSSENTROPY);
export const BINARY_FOCAL_CROSSENTROPY_LOSS = declareLoss('BinaryFocalCrossentropy', 'binary_focal_crossentropy', {
  ...FOCAL,
  apply_class_balancing: field.boolean(false),
  alpha: field.number(0.25),
});
export const CATEGORICAL_CROSSENTROPY_LOSS = declareLoss(
  'CategoricalCrossentropy',
  'categorical_crossentropy',
  CROSSENTROPY,
);
export const CATEGORICAL_FOCAL_CROSSENTROPY_LOSS = declareLoss(
  'CategoricalFocalCrossentropy',
  'categorical_focal_crossentropy',
  { ...FOCAL, alpha: field.numbers(0.25) },
);
export const SPARSE_CATEGORICAL_CROSSENTROPY_LOSS = declareLoss(
  'SparseCategoricalCrossentropy',
  'sparse_categorical_crossentropy',
  { from_logits: field.boolean(false), ignore_class: field.integer(null), axis: field.sparse(field.integer(-1)) },
);
export const GENERALIZED_CROSS_ENTROPY_LOSS = declareLoss(
  'CategoricalGeneralizedCrossEntropy',
  'categorical_generalized_cross_entropy',
  { q: field.fraction(0.5) },
);
export const CTC_LOSS = declareLoss('CTC', 'ctc', {});
export const DICE_LOSS = declareLoss('Dice', 'dice', { axis: field.sparse(field.integers(null)) });
export const TVERSKY_LOSS = declareLoss('Tversky', 'tversky', {
  alpha: field.number(0.5),
  beta: field.number(0.5),
  axis: field.sparse(field.integers(null)),
});
export const CIRCLE_LOSS = declareLoss('Circle', 'circle', {
  gamma: field.number(80),
  margin: field.number(0.4),
  remove_diagonal: field.boolean(true),
});

const FUNCTION_ALIASES = {
  mean_squared_error: ['mse', 'MSE'],
  mean_absolute_error: ['mae', 'MAE'],
  mean_absolute_percentage_error: ['mape', 'MAPE'],
  mean_squared_logarithmic_error: ['msle', 'MSLE'],
  cosine_similarity: ['cosine_proximity', 'cosine'],
  huber: ['huber_loss'],
  log_cosh: ['logcosh'],
  hinge: [],
  squared_hinge: [],
  categorical_hinge: [],
  kl_divergence: ['kld', 'KLD', 'kullback_leibler_divergence'],
  poisson: [],
  binary_crossentropy: ['bce', 'BCE'],
  binary_focal_crossentropy: [],
  categorical_crossentropy: [],
  categorical_focal_crossentropy: [],
  sparse_categorical_crossentropy: [],
  categorical_generalized_cross_entropy: [],
  ctc: [],
  dice: [],
  tversky: [],
  circle: [],
};

export const LOSS_FUNCTIONS = Object.entries(FUNCTION_ALIASES).map(([name, aliases]) =>
  declareFunction('loss', name, { aliases }),
);
