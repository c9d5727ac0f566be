// Classes that were written for stock TensorFlow.js, and how a Keras config mentions them.
import { camelCase } from '../../../common/names.js';
import { isPlainObject } from '../../../common/values.js';
import type { KerasObjectConfig } from '../../object-config.js';

/** Stands in a config where the Python module would. */
export const TFJS_MODULE = 'tfjs';

/** Keras stores weights by position and tfjs by name, so the names are kept beside the layer's config. */
export type StockLayerConfig = KerasObjectConfig & { tfjs_weights?: string[] };

export function markStockClass<Config extends KerasObjectConfig>(object: Config): Config {
  return Object.assign(object, { module: TFJS_MODULE, registered_name: object.class_name });
}

/** The name that `tf.serialization` knows the object's class by, if it is such a class. */
export function stockClassName({ module, class_name }: KerasObjectConfig<unknown>): string | undefined {
  return module === TFJS_MODULE ? class_name : undefined;
}

export function stockWeightNames({ tfjs_weights: names }: StockLayerConfig): string[] {
  return Array.isArray(names) ? names.map(String) : [];
}

/** Keys whose values are words of Keras's, which tfjs spells in camelCase. Any other text is the user's. */
export function holdsKerasWord(snakeKey: string): boolean {
  return /(?:^|_)(?:activation|initializer|regularizer|constraint)$|^(?:data_format|mode|distribution|output_mode)$/.test(
    snakeKey,
  );
}

const STOCK_WORDS = new Map([
  ['legacy_hard_sigmoid', 'hardSigmoid'],
  ['silu', 'swish'],
  ['gelu_new', 'gelu_new'],
  ['lecun_normal', 'leCunNormal'],
  ['lecun_uniform', 'leCunUniform'],
  ['LecunNormal', 'LeCunNormal'],
  ['LecunUniform', 'LeCunUniform'],
  // tfjs's "normal" is truncated, and its "truncatedNormal" draws uniform values.
  ['distribution truncated_normal', 'normal'],
]);

function stockObject({ module, class_name: name, config }: KerasObjectConfig<unknown>, key: string): unknown {
  if (name === '__tuple__') return toStockConfig((config as { value?: unknown }).value, key);
  if (name === 'function') return config;
  if (key === 'dtype') return 'float32';
  if (key.endsWith('activation') && !Object.keys(config as object).length) return name;
  if (module !== TFJS_MODULE && /^L[12]$|^L1L2$/.test(name))
    return { className: 'L1L2', config: { l1: 0, l2: 0, ...(config as object) } };
  return { className: STOCK_WORDS.get(name) ?? name, config: toStockConfig(config) };
}

/** A Keras config as the arguments that a stock class takes. */
export function toStockConfig(value: unknown, key = ''): unknown {
  if (Array.isArray(value)) return value.map((item) => toStockConfig(item, key));
  if (typeof value === 'string' && holdsKerasWord(key)) {
    return STOCK_WORDS.get(`${key} ${value}`) ?? STOCK_WORDS.get(value) ?? camelCase(value);
  }
  if (!isPlainObject(value)) return value;
  if (typeof value.class_name === 'string' && 'config' in value) return stockObject(value as KerasObjectConfig, key);
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [camelCase(name), toStockConfig(item, name)]));
}
