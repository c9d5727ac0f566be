// Keras 2 to Keras 3: the keys of built-in layers. Each step leaves a Keras 3 config as it is.
import { ownValue } from '../../common/values.js';
import type { Declaration } from '../declaration.js';
import type { JsonObject } from '../json.js';
import { functionConfig } from './classes.js';
import type { Dialect } from './dialect.js';
import { dropDefaults, dropKeys, renameKeys } from './edits.js';
import { upgradeLambda } from './lambda.js';

type Step = (config: JsonObject, dialect: Dialect) => void;

const OUTPUT_MODES: Readonly<Record<string, string>> = { binary: 'multi_hot', 'tf-idf': 'tf_idf' };
const TEXT_RULES = /^(lower|strip_punctuation|lower_and_strip_punctuation|whitespace|character)$/;

const upgradeInput: Step = (config) => {
  renameKeys(config, { batch_input_shape: 'batch_shape' });
  dropDefaults(config, { ragged: false, optional: false });
  dropKeys(config, 'trainable');
  config.sparse ??= false;
};

const unwrapAxis: Step = (config) => {
  if (Array.isArray(config.axis) && config.axis.length === 1) config.axis = config.axis[0];
};

const upgradeBatchNormalization: Step = (config) => {
  dropDefaults(config, { virtual_batch_size: null, adjustment: null });
  dropKeys(config, 'fused');
};

const upgradeRecurrent: Step = (config, { generation }) => {
  dropDefaults(config, { time_major: false, num_constants: 0 });
  dropKeys(config, 'enable_caching_device');
  // It chose between ways of multiplying matrices, and Keras 3's constructors do not all take it.
  if (generation < 3) dropKeys(config, 'implementation');
};

/** Before the key existed, a GRU applied its reset gate first. */
const upgradeGru: Step = (config, { generation }) => {
  if (generation < 3) config.reset_after ??= false;
};

/** These layers inherited the keys of a kernel that they do not have. */
const upgradeDepthwise: Step = (config) => {
  dropKeys(config, 'kernel_initializer', 'kernel_regularizer', 'kernel_constraint');
};

const upgradeTokens: Step = (config) => {
  renameKeys(config, { max_values: 'max_tokens', oov_value: 'oov_token' });
  const mode = ownValue(OUTPUT_MODES, String(config.output_mode));
  if (mode) config.output_mode = mode;
  for (const key of ['standardize', 'split']) {
    const name = config[key];
    if (typeof name === 'string' && !TEXT_RULES.test(name)) config[key] = functionConfig(name);
  }
};

const STEPS: readonly [RegExp, Step][] = [
  [/^InputLayer$/, upgradeInput],
  [/^(BatchNormalization|Softmax)$/, unwrapAxis],
  [/^BatchNormalization$/, upgradeBatchNormalization],
  [/RNN|LSTM|GRU|^Bidirectional$/, upgradeRecurrent],
  [/^GRU(Cell)?$/, upgradeGru],
  [/^(Depthwise|Separable)Conv/, upgradeDepthwise],
  [/^(Depthwise|Separable)Conv|Transpose$/, (config) => dropDefaults(config, { groups: 1 })],
  [/Transpose$/, (config) => dropDefaults(config, { output_padding: null })],
  [/Conv/, (config) => dropKeys(config, 'rank')],
  [/^LeakyReLU$/, (config) => renameKeys(config, { alpha: 'negative_slope' })],
  [/^Embedding$/, (config) => dropKeys(config, 'input_length', 'sparse')],
  [/^Softmax$/, (config) => dropDefaults(config, { robust_masking: false })],
  [/^MultiHeadAttention$/, (config) => dropKeys(config, 'query_shape', 'key_shape', 'value_shape')],
  [/^MultiHeadAttention$/, (config) => dropDefaults(config, { softmax_robust_masking: false })],
  [/^SpatialDropout/, (config) => dropDefaults(config, { noise_shape: null })],
  [/Lookup$|^TextVectorization$|^CategoryEncoding$/, upgradeTokens],
  [/^IntegerLookup$/, (config) => renameKeys(config, { mask_value: 'mask_token' })],
  [/^CategoryEncoding$/, (config) => renameKeys(config, { max_tokens: 'num_tokens' })],
  [/^Discretization$/, (config) => renameKeys(config, { bins: 'bin_boundaries' })],
  [/^Lambda$/, upgradeLambda],
  // How TensorFlow made its random numbers.
  [/^/, (config) => dropKeys(config, 'rng_type', 'force_generator')],
];

/** The keys that described a model's input. They have been moved to an input layer by now. */
export function dropInputKeys(config: JsonObject, declaration: Declaration | undefined): void {
  if (declaration?.name === 'InputLayer') return;
  dropKeys(config, 'batch_input_shape');
  if (config.dtype === null) dropKeys(config, 'dtype');
  if (!declaration || declaration.kind === 'op') return;
  for (const key of ['input_dim', 'input_length', 'input_shape']) {
    if (!Object.hasOwn(declaration.keys, key)) dropKeys(config, key);
  }
  // Up to Keras 2.2 a layer's dtype was that of its input, and its weights were floats regardless.
  const hasWeights = declaration.weights ?? declaration.sublayers;
  if (hasWeights && /^u?int\d+$/.test(String(config.dtype))) config.dtype = 'float32';
}

export function upgradeLayerKeys(config: JsonObject, declaration: Declaration, dialect: Dialect): void {
  for (const [pattern, step] of STEPS) if (pattern.test(declaration.name)) step(config, dialect);
  dropKeys(config, ...(declaration.neverWritten ?? []));
}
