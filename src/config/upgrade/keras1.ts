// Keras 1 to Keras 2: class names and keys.

import { ownValue } from '../../common/values.js';
import { warn } from '../../common/warnings.js';
import { isJsonObject, type Json, type JsonObject } from '../json.js';
import type { KerasObjectConfig } from '../object-config.js';
import { classConfigsDeep } from './classes.js';
import { dropDefaults, dropKeys, renameKeys } from './edits.js';

const CLASS_NAMES: Readonly<Record<string, string>> = {
  AtrousConvolution1D: 'Conv1D',
  AtrousConvolution2D: 'Conv2D',
  Convolution1D: 'Conv1D',
  Convolution2D: 'Conv2D',
  Convolution3D: 'Conv3D',
  Deconvolution2D: 'Conv2DTranspose',
  SeparableConvolution2D: 'SeparableConv2D',
  // Dense acts on the last axis, whatever the rank.
  TimeDistributedDense: 'Dense',
};

const INITIALIZERS: Readonly<Record<string, Json>> = {
  zero: 'zeros',
  one: 'ones',
  uniform: 'random_uniform',
  normal: 'random_normal',
};

const WEIGHT_KEYS = {
  init: 'kernel_initializer',
  bias: 'use_bias',
  W_regularizer: 'kernel_regularizer',
  b_regularizer: 'bias_regularizer',
  W_constraint: 'kernel_constraint',
  b_constraint: 'bias_constraint',
};
const WINDOW_KEYS = {
  nb_filter: 'filters',
  filter_length: 'kernel_size',
  pool_length: 'pool_size',
  subsample: 'strides',
  subsample_length: 'strides',
  stride: 'strides',
  atrous_rate: 'dilation_rate',
  border_mode: 'padding',
};
const RECURRENT_KEYS = {
  ...WEIGHT_KEYS,
  output_dim: 'units',
  inner_init: 'recurrent_initializer',
  inner_activation: 'recurrent_activation',
  U_regularizer: 'recurrent_regularizer',
  dropout_W: 'dropout',
  dropout_U: 'recurrent_dropout',
};

/** Classes whose config did not record the dim ordering that they used. */
const SPATIAL = /^(ZeroPadding|Cropping|UpSampling|SpatialDropout|Global(Max|Average)Pooling)[23]D$/;

function upgradeWindow(config: JsonObject): void {
  renameKeys(config, WINDOW_KEYS);
  const sizeKeys = ['nb_row', 'nb_col', 'kernel_dim1', 'kernel_dim2', 'kernel_dim3'].filter((key) => key in config);
  if (sizeKeys.length) config.kernel_size = sizeKeys.map((key) => config[key]);
  dropKeys(config, ...sizeKeys);
}

function upgradeConvolution(config: JsonObject): void {
  upgradeWindow(config);
  renameKeys(config, WEIGHT_KEYS);
}

/** The output's size follows from the input's. A stated one that disagrees shows up as a mismatch further on. */
function upgradeDeconvolution(config: JsonObject): void {
  dropKeys(config, 'output_shape');
}

function upgradeRecurrent(config: JsonObject): void {
  renameKeys(config, RECURRENT_KEYS);
  if ('forget_bias_init' in config) config.unit_forget_bias = config.forget_bias_init === 'one';
  dropKeys(config, 'forget_bias_init', 'consume_less');
}

function upgradeEmbedding(config: JsonObject): void {
  renameKeys(config, {
    init: 'embeddings_initializer',
    W_regularizer: 'embeddings_regularizer',
    W_constraint: 'embeddings_constraint',
  });
  if (config.dropout) warn(`The dropout of the Keras 1 layer "${config.name}" is left out. It acted only in training.`);
  dropKeys(config, 'dropout');
}

function upgradePadding(config: JsonObject): void {
  const { padding } = config;
  if (isJsonObject(padding)) {
    const pair = (before: string, after: string): Json => [padding[before] ?? 0, padding[after] ?? 0];
    const width = pair('left_pad', 'right_pad');
    config.padding = 'data_format' in config ? [pair('top_pad', 'bottom_pad'), width] : width;
  } else if (Array.isArray(padding) && padding.length === 4) config.padding = [padding.slice(0, 2), padding.slice(2)];
}

const STEPS: readonly [RegExp, (config: JsonObject) => void][] = [
  [/^Dense$/, (config) => renameKeys(config, { ...WEIGHT_KEYS, output_dim: 'units' })],
  [/^(Separable)?Conv(LSTM)?[123]D(Transpose)?$/, upgradeConvolution],
  [/^Conv2DTranspose$/, upgradeDeconvolution],
  [/^(Max|Average)Pooling[123]D$/, upgradeWindow],
  [/^(SimpleRNN|GRU|LSTM|ConvLSTM2D)$/, upgradeRecurrent],
  [/^Embedding$/, upgradeEmbedding],
  [/^(Spatial|Gaussian)?Dropout([123]D)?$/, (config) => renameKeys(config, { p: 'rate' })],
  [/^GaussianNoise$/, (config) => renameKeys(config, { sigma: 'stddev' })],
  [/^UpSampling1D$/, (config) => renameKeys(config, { length: 'size' })],
  [/^PReLU$/, (config) => renameKeys(config, { init: 'alpha_initializer' })],
  [/^ZeroPadding[12]D$/, upgradePadding],
  // Modes 1 and 2 never use the moving statistics.
  [/^BatchNormalization$/, (config) => dropDefaults(config, { mode: 0 })],
];

/** Keras 1 wrote regularizers and constraints flat, with the class under `name`. */
function upgradeSetting(key: string, value: Json): Json {
  if (key.endsWith('_initializer') && typeof value === 'string') return ownValue(INITIALIZERS, value) ?? value;
  if (!/_(regularizer|constraint)$/.test(key) || !isJsonObject(value) || typeof value.name !== 'string') return value;
  const { name, ...config } = value;
  if (/^(Weight|Activity|L1L2)Regularizer$/.test(name)) return { class_name: 'L1L2', config };
  renameKeys(config, { m: 'max_value', low: 'min_value', high: 'max_value' });
  return { class_name: name, config };
}

function upgradeLayer(layer: KerasObjectConfig, ordering: Json): void {
  const { config } = layer;
  layer.class_name = ownValue(CLASS_NAMES, layer.class_name) ?? layer.class_name;
  const steps = STEPS.filter(([pattern]) => pattern.test(layer.class_name));
  const isSpatial = SPATIAL.test(layer.class_name);
  renameKeys(config, { input_dtype: 'dtype' });
  if (!steps.length && !isSpatial) return;
  const used = config.dim_ordering ?? (isSpatial ? ordering : undefined);
  if (used) config.data_format = used === 'th' ? 'channels_first' : 'channels_last';
  dropKeys(config, 'dim_ordering');
  for (const [, step] of steps) step(config);
  for (const key of Object.keys(config).filter((name) => name !== '__proto__'))
    config[key] = upgradeSetting(key, config[key]);
}

/** Rewrites every layer of a Keras 1 model as Keras 2 would have written it. */
export function upgradeKeras1(model: JsonObject): void {
  // Keras 1.0 wrote some compile settings beside the architecture, but never read them.
  dropKeys(model, 'loss', 'loss_weights', 'optimizer', 'sample_weight_mode', 'class_mode');
  const layers = classConfigsDeep(model);
  const ordering = layers.find(({ config }) => config.dim_ordering)?.config.dim_ordering ?? 'tf';
  for (const layer of layers) upgradeLayer(layer, ordering);
}
