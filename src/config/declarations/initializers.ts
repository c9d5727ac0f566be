import { type Declaration, declareClass } from '../declaration.js';
import { type Fields, field } from '../fields.js';

function declareInitializer<Keys extends Fields>(name: string, keys: Keys, ...aliases: string[]): Declaration<Keys> {
  return declareClass('initializer', name, keys, { aliases });
}

const seed = field.integer(null);
const NORMAL = { mean: field.number(0), stddev: field.nonNegative(0.05), seed };
const FANS = {
  seed,
  input_axes: field.sparse(field.list<number>()(null)),
  output_axes: field.sparse(field.list<number>()(null)),
};

export const ZEROS = declareInitializer('Zeros', {}, 'zeros', 'zero');
export const ONES = declareInitializer('Ones', {}, 'ones', 'one');
export const CONSTANT = declareInitializer('Constant', { value: field.any<unknown>()(0) }, 'constant');
export const IDENTITY_INITIALIZER = declareInitializer(
  'Identity',
  { gain: field.sparse(field.number(1)) },
  'identity',
  'IdentityInitializer',
);
export const ORTHOGONAL = declareInitializer(
  'Orthogonal',
  { gain: field.number(1), seed },
  'orthogonal',
  'OrthogonalInitializer',
);
export const RANDOM_NORMAL = declareInitializer('RandomNormal', NORMAL, 'random_normal', 'normal');
export const TRUNCATED_NORMAL = declareInitializer('TruncatedNormal', NORMAL, 'truncated_normal');
export const RANDOM_UNIFORM = declareInitializer(
  'RandomUniform',
  { minval: field.number(-0.05), maxval: field.number(0.05), seed },
  'random_uniform',
  'uniform',
);
export const VARIANCE_SCALING = declareInitializer(
  'VarianceScaling',
  {
    scale: field.nonNegative(1),
    mode: field.choice(['fan_in', 'fan_out', 'fan_avg'], 'fan_in'),
    distribution: field.choice(['truncated_normal', 'untruncated_normal', 'uniform', 'normal'], 'truncated_normal'),
    ...FANS,
  },
  'variance_scaling',
);
export const GLOROT_NORMAL = declareInitializer('GlorotNormal', FANS, 'glorot_normal');
export const GLOROT_UNIFORM = declareInitializer('GlorotUniform', FANS, 'glorot_uniform');
export const HE_NORMAL = declareInitializer('HeNormal', FANS, 'he_normal');
export const HE_UNIFORM = declareInitializer('HeUniform', FANS, 'he_uniform');
export const LECUN_NORMAL = declareInitializer('LecunNormal', FANS, 'lecun_normal');
export const LECUN_UNIFORM = declareInitializer('LecunUniform', FANS, 'lecun_uniform');
export const STFT_INITIALIZER = declareInitializer(
  'STFT',
  {
    side: field.choice(['real', 'imag'], 'real'),
    window: field.any<unknown>()('hann'),
    scaling: field.choice(['density', 'spectrum', null], 'density'),
    periodic: field.boolean(false),
  },
  'stft',
  'STFTInitializer',
);
