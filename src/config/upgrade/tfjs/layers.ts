// From the configs that tfjs itself writes to those of Keras 2, which they resemble, with the numbers of tfjs.
import { camelCase } from '../../../common/names.js';
import { mapValues, ownValue } from '../../../common/values.js';
import { findDeclaration } from '../../catalog.js';
import { allKeysOf } from '../../declaration.js';
import { isJsonObject, type Json, type JsonObject } from '../../json.js';
import type { KerasObjectConfig, LayerEntry } from '../../object-config.js';
import { isActivationKey } from '../activations.js';
import { classConfigsDeep, isClassConfig } from '../classes.js';
import { asList, dropKeys } from '../edits.js';
import { holdsKerasWord, markStockClass, stockClassName } from './stock-classes.js';

const words = (...lines: string[]): ReadonlySet<string> => new Set(lines.join(' ').split(' '));

/** Any other class in a file of tfjs's is the user's, whatever its name means in Keras. */
export const STOCK_LAYERS = words(
  'InputLayer Dense Embedding Masking Activation ELU LeakyReLU PReLU ReLU Softmax ThresholdedReLU',
  'Conv1D Conv2D Conv3D Conv2DTranspose Conv3DTranspose DepthwiseConv2D SeparableConv2D',
  'MaxPooling1D MaxPooling2D MaxPooling3D AveragePooling1D AveragePooling2D AveragePooling3D',
  'GlobalMaxPooling1D GlobalMaxPooling2D GlobalAveragePooling1D GlobalAveragePooling2D',
  'Flatten Reshape Permute RepeatVector Cropping2D UpSampling2D ZeroPadding2D',
  'Add Average Concatenate Dot Maximum Minimum Multiply BatchNormalization LayerNormalization',
  'Dropout SpatialDropout1D AlphaDropout GaussianDropout GaussianNoise Rescaling CategoryEncoding',
  'RNN SimpleRNN GRU LSTM ConvLSTM2D SimpleRNNCell GRUCell LSTMCell StackedRNNCells Bidirectional TimeDistributed',
);
export const STOCK_MODELS = words('Sequential Model Functional');
export const STOCK_SETTINGS = words(
  'Zeros Ones Constant RandomUniform RandomNormal TruncatedNormal Identity VarianceScaling Orthogonal',
  'L1L2 MaxNorm MinMaxNorm NonNeg UnitNorm',
);
export const STOCK_ACTIVATIONS = words(
  'elu selu relu relu6 linear sigmoid hard_sigmoid softplus softsign tanh softmax log_softmax gelu mish swish',
);

export interface TfjsOrigin {
  /** From a file, in which tfjs has changed the case of all text, and not from a live model. */
  isFile: boolean;
}

const REPAIRS: Readonly<Record<string, (config: JsonObject) => void>> = {
  Softmax(config): void {
    config.axis ??= 1;
  },
  Reshape(config): void {
    config.target_shape = asList(config.target_shape).map((size) => size ?? -1);
  },
  DepthwiseConv2D(config): void {
    config.dilation_rate = [1, 1];
    // tfjs writes the regularizer under this key too.
    if (isClassConfig(config.depthwise_constraint) && config.depthwise_constraint.class_name === 'L1L2') {
      dropKeys(config, 'depthwise_constraint');
    }
  },
  Conv2DTranspose: (config) => dropKeys(config, 'dilation_rate'),
  Conv3DTranspose: (config) => dropKeys(config, 'dilation_rate'),
};

function repairKeys({ class_name: name, config }: KerasObjectConfig): void {
  const declaration = findDeclaration('layer', name);
  const keys = declaration ? allKeysOf(declaration) : {};
  for (const [key, value] of Object.entries(config)) {
    const field = ownValue(keys, key);
    // tfjs writes null for what it was not given, and a generic RNN repeats the keys of its cell.
    const isAbsent = value === null && !(field?.nullable && field.default !== undefined && !isActivationKey(key));
    const isForeign = declaration && !field && key !== 'batch_input_shape';
    if (value === null && isActivationKey(key)) config[key] = 'linear';
    else if (isAbsent || isForeign) delete config[key];
  }
  if ('recurrent_activation' in keys) config.recurrent_activation ??= 'hard_sigmoid';
  if ('unit_forget_bias' in keys) config.unit_forget_bias ??= false;
  ownValue(REPAIRS, name)?.(config);
}

function stackedCellsOf({ class_name: name, config: { cell } }: KerasObjectConfig): Json[] {
  return name === 'RNN' && isClassConfig(cell) && cell.class_name === 'StackedRNNCells'
    ? asList(cell.config.cells)
    : [];
}

/** Where Keras has the class, but no setting of it that gives the same numbers. */
function hasNoEquivalent(object: KerasObjectConfig): boolean {
  const { class_name: name, config } = object;
  if (/^(?:Conv1D|SeparableConv2D)$/.test(name)) return config.data_format === 'channels_first';
  return stackedCellsOf(object).length > 0 && config.return_state === true;
}

/** For an upgraded entry. tfjs takes a flat list with the states of the last cell first, Keras a list for each cell. */
export function groupInitialStates(entry: LayerEntry): void {
  const counts = stackedCellsOf(entry).map((cell) => (isClassConfig(cell) && cell.class_name === 'LSTMCell' ? 2 : 1));
  for (const { kwargs } of counts.length && !stockClassName(entry) ? (entry.inbound_nodes ?? []) : []) {
    const states = kwargs.initial_state;
    if (Array.isArray(states)) kwargs.initial_state = counts.map((count) => states.splice(-count));
  }
}

export function upgradeTfjsMember(key: string, value: Json, origin: TfjsOrigin, isCustom: boolean): Json {
  if (typeof value === 'string' && isActivationKey(key) && !STOCK_ACTIVATIONS.has(value) && !isCustom) {
    const name = origin.isFile && value !== 'gelu_new' ? camelCase(value) : value;
    return markStockClass({ class_name: name, config: {} });
  }
  if (typeof value === 'string')
    return isCustom && origin.isFile && key !== 'name' && !holdsKerasWord(key) ? camelCase(value) : value;
  if (Array.isArray(value)) return value.map((item) => upgradeTfjsMember(key, item, origin, isCustom));
  if (!isClassConfig(value)) {
    return isJsonObject(value)
      ? mapValues(value, (item, name) => upgradeTfjsMember(name, item, origin, isCustom))
      : value;
  }
  const isSetting = holdsKerasWord(key) || (STOCK_SETTINGS.has(value.class_name) && !/^(?:layer|cell)s?$/.test(key));
  if (!isSetting) upgradeTfjsLayer(value, origin);
  else if (value.module !== undefined || !STOCK_SETTINGS.has(value.class_name)) markStockClass(value);
  else
    value.config = Object.fromEntries(
      Object.entries(value.config).filter(([name, item]) => item !== null || name === 'seed'),
    );
  return value;
}

/** In place. An object that has a `module` already is a user's subclass that kept the name of a stock class. */
export function upgradeTfjsLayer(object: KerasObjectConfig & { inbound_nodes?: Json }, origin: TfjsOrigin): void {
  // tfjs records the arguments of a call, but never passes them.
  for (const node of asList(object.inbound_nodes))
    for (const edge of asList(node)) if (Array.isArray(edge)) edge.splice(3);
  if (STOCK_MODELS.has(object.class_name)) {
    const layers = Array.isArray(object.config) ? object.config : asList(object.config.layers);
    for (const layer of layers)
      if (isJsonObject(layer) && typeof layer.config === 'object') upgradeTfjsLayer(layer as KerasObjectConfig, origin);
    return;
  }
  const isCustom = object.module !== undefined || !STOCK_LAYERS.has(object.class_name) || hasNoEquivalent(object);
  if (isCustom) markStockClass(object);
  else repairKeys(object);
  // tfjs leaves the flags inside a frozen wrapper as they were, and Keras goes by those.
  const frozen = object.config.trainable === false && !isCustom ? classConfigsDeep(object.config) : [];
  for (const { config } of frozen) if (config.trainable) config.trainable = false;
  object.config = mapValues(object.config, (value, key) => upgradeTfjsMember(key, value, origin, isCustom));
}
