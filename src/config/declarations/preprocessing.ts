import { kerasSnakeCase } from '../../common/names.js';
import { declareLayer } from '../declaration.js';
import { field } from '../fields.js';
import type { Json, JsonObject } from '../json.js';
import { isObjectConfig, type KerasObjectConfig } from '../object-config.js';

const TOKEN_MODES = ['int', 'one_hot', 'multi_hot', 'count', 'tf_idf', 'binary', 'tf-idf'] as const;
const BIN_MODES = ['int', 'one_hot', 'multi_hot', 'count'] as const;

/** A 64-bit key, or two of them. */
type Salt = number | bigint | (number | bigint)[];

export const VOCABULARY_KEYS = {
  max_tokens: field.size(null),
  output_mode: field.choice(TOKEN_MODES, 'int'),
  sparse: field.boolean(false),
  pad_to_max_tokens: field.boolean(false),
  vocabulary: field.any<unknown>()(null),
  idf_weights: field.any<unknown>()(null),
  vocabulary_size: field.count(null),
  has_input_vocabulary: field.sparse(field.boolean(null)),
};

/** What StringLookup and IntegerLookup share. */
export const LOOKUP_KEYS = {
  ...VOCABULARY_KEYS,
  invert: field.boolean(false),
  num_oov_indices: field.count(1),
  oov_method: field.sparse(field.choice(['floormod', 'farmhash'], 'floormod')),
  salt: field.sparse(field.any<Salt>()(null)),
};

// A layer with output_mode tf_idf stores one more array, under the key `idf_weights` and not under a number.
export const STRING_LOOKUP = declareLayer('StringLookup', {
  ...LOOKUP_KEYS,
  oov_token: field.orNull(field.string('[UNK]')),
  mask_token: field.string(null),
  encoding: field.string('utf-8'),
});

export const INTEGER_LOOKUP = declareLayer('IntegerLookup', {
  ...LOOKUP_KEYS,
  oov_token: field.any<number | bigint | null>()(-1),
  mask_token: field.any<number | bigint>()(null),
  vocabulary_dtype: field.choice(['int64'], 'int64'),
});

export const TEXT_VECTORIZATION = declareLayer(
  'TextVectorization',
  {
    ...VOCABULARY_KEYS,
    standardize: field.any<
      'lower_and_strip_punctuation' | 'lower' | 'strip_punctuation' | ((text: string) => string) | null
    >()('lower_and_strip_punctuation'),
    split: field.any<'whitespace' | 'character' | ((text: string) => string[]) | null>()('whitespace'),
    ngrams: field.integers(null),
    output_sequence_length: field.count(null),
    ragged: field.onlyDefault(field.boolean(false), 'TensorFlow.js has no ragged tensors'),
    encoding: field.string('utf-8'),
  },
  {
    sublayers: ({ output_mode = 'int' }) => ({
      _lookup_layer: { module: 'keras.layers', class_name: 'StringLookup', config: { output_mode } },
    }),
  },
);

export const NORMALIZATION = declareLayer(
  'Normalization',
  {
    axis: field.orNull(field.integers(-1)),
    mean: field.any<unknown>()(null),
    variance: field.any<unknown>()(null),
    invert: field.boolean(false),
  },
  { state: ({ mean }) => (mean === null ? ['mean', 'variance', 'count'] : []) },
);

export const DISCRETIZATION = declareLayer(
  'Discretization',
  {
    bin_boundaries: field.any<unknown>()(null),
    num_bins: field.count(null),
    epsilon: field.nonNegative(0.01),
    output_mode: field.choice(BIN_MODES, 'int'),
    sparse: field.boolean(false),
  },
  { neverWritten: ['trainable'] },
);

export const HASHING = declareLayer('Hashing', {
  num_bins: field.size(),
  salt: field.any<Salt>()(null),
  mask_value: field.any<string | number | bigint>()(null),
  output_mode: field.choice(BIN_MODES, 'int'),
  sparse: field.boolean(false),
});

export const HASHED_CROSSING = declareLayer('HashedCrossing', {
  num_bins: field.size(),
  output_mode: field.choice(['int', 'one_hot'], 'int'),
  sparse: field.boolean(false),
});

export const CATEGORY_ENCODING = declareLayer(
  'CategoryEncoding',
  {
    num_tokens: field.size(),
    output_mode: field.choice(['multi_hot', 'one_hot', 'count', 'binary'], 'multi_hot'),
    sparse: field.sparse(field.boolean(false)),
  },
  { callArgs: ['count_weights'] },
);

export const RESCALING = declareLayer('Rescaling', { scale: field.any<unknown>()(), offset: field.any<unknown>()(0) });

/** Keras names the members of a list after their classes, and numbers the repeats. */
function pipelineMembers({ layers }: JsonObject): Record<string, KerasObjectConfig> {
  const counts = new Map<string, number>();
  const members = (Array.isArray(layers) ? layers : []).filter((layer): layer is Json & KerasObjectConfig =>
    isObjectConfig(layer),
  );
  return Object.fromEntries(
    members.map((layer) => {
      const name = kerasSnakeCase(layer.class_name);
      const count = counts.get(name) ?? 0;
      counts.set(name, count + 1);
      return [count ? `layers/${name}_${count}` : `layers/${name}`, layer];
    }),
  );
}

export const PIPELINE = declareLayer(
  'Pipeline',
  { layers: field.layers() },
  { callArgs: ['training', 'mask'], sublayers: pipelineMembers, neverWritten: ['trainable', 'dtype'] },
);

export const MEL_SPECTROGRAM = declareLayer('MelSpectrogram', {
  fft_length: field.size(2048),
  sequence_stride: field.size(512),
  sequence_length: field.size(null),
  window: field.any<unknown>()('hann'),
  sampling_rate: field.nonNegative(16000),
  num_mel_bins: field.size(128),
  min_freq: field.nonNegative(20),
  max_freq: field.nonNegative(null),
  power_to_db: field.boolean(true),
  top_db: field.number(80),
  mag_exp: field.number(2),
  min_power: field.number(1e-10),
  ref_power: field.number(1),
});

export const STFT_SPECTROGRAM = declareLayer(
  'STFTSpectrogram',
  {
    mode: field.choice(['log', 'magnitude', 'psd', 'real', 'imag', 'angle', 'stft'], 'log'),
    frame_length: field.size(256),
    frame_step: field.size(null),
    fft_length: field.size(null),
    window: field.any<unknown>()('hann'),
    periodic: field.boolean(false),
    scaling: field.choice(['density', 'spectrum', null], 'density'),
    padding: field.choice(['valid', 'same'], 'valid'),
    data_format: field.choice(['channels_last', 'channels_first', null], 'channels_last'),
    expand_dims: field.boolean(false),
  },
  { weights: ({ mode }) => [mode !== 'imag' && 'real_kernel', mode !== 'real' && 'imag_kernel'] },
);
