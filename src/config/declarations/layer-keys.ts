// Groups of keys that several families of layers share.
import { mapValues } from '../../common/values.js';
import { type Field, type Fields, field, type Ref } from '../fields.js';

type WeightKeys<Name extends string> = Record<
  `${Name}_initializer`,
  Field<Ref<'initializer'>, Ref<'initializer'>, false>
> &
  Record<`${Name}_regularizer`, Field<Ref<'regularizer'> | null, Ref<'regularizer'> | null, false>> &
  Record<`${Name}_constraint`, Field<Ref<'constraint'> | null, Ref<'constraint'> | null, false>>;

/** The initializer, regularizer and constraint of one weight. */
export function weightKeys<Name extends string>(name: Name, initializer: string): WeightKeys<Name> {
  return {
    [`${name}_initializer`]: field.initializer(initializer),
    [`${name}_regularizer`]: field.regularizer(null),
    [`${name}_constraint`]: field.constraint(null),
  } as WeightKeys<Name>;
}

export const KERNEL_KEYS = weightKeys('kernel', 'glorot_uniform');
export const BIAS_KEYS = { use_bias: field.boolean(true), ...weightKeys('bias', 'zeros') };
export const ACTIVATION_KEYS = { activation: field.activation('linear') };
export const DATA_FORMAT_KEYS = { data_format: field.choice(['channels_last', 'channels_first'], 'channels_last') };
export const PADDING_KEYS = { padding: field.choice(['valid', 'same'], 'valid') };
export const LORA_KEYS = { lora_rank: field.sparse(field.count(null)), lora_alpha: field.sparse(field.number(null)) };
export const QUANTIZATION_KEYS = { quantization_config: field.sparse(field.any<Ref<'quantizer'>>('quantizer')(null)) };

export const filled = (rank: number, value: number): number[] => new Array<number>(rank).fill(value);

/** How a kernel slides, in one dimension. */
export const WINDOW_KEYS = {
  kernel_size: field.sizes(1)(),
  strides: field.sizes(1)([1]),
  ...PADDING_KEYS,
  ...DATA_FORMAT_KEYS,
  dilation_rate: field.sizes(1)([1]),
};

/** Keys that were written for one dimension, for `rank` dimensions. */
export function inRank<Keys extends Fields>(rank: number, keys: Keys): Keys {
  return mapValues(keys, (key) => {
    if (key.rank === undefined) return key;
    return { ...key, rank, default: Array.isArray(key.default) ? filled(rank, Number(key.default[0])) : key.default };
  }) as Keys;
}
