import { factoryOf } from '../../config/configurable.js';
import { Constant, Identity, Ones, STFT, Zeros } from './constant.js';
import {
  GlorotNormal,
  GlorotUniform,
  HeNormal,
  HeUniform,
  LecunNormal,
  LecunUniform,
  Orthogonal,
  RandomNormal,
  RandomUniform,
  TruncatedNormal,
  VarianceScaling,
} from './random.js';

export {
  Constant,
  GlorotNormal,
  GlorotUniform,
  HeNormal,
  HeUniform,
  Identity,
  LecunNormal,
  LecunUniform,
  Ones,
  Orthogonal,
  RandomNormal,
  RandomUniform,
  STFT,
  TruncatedNormal,
  VarianceScaling,
  Zeros,
};

export const constant = factoryOf(Constant);
export const identity = factoryOf(Identity);
export const ones = factoryOf(Ones);
export const stft = factoryOf(STFT);
export const zeros = factoryOf(Zeros);
export const glorotNormal = factoryOf(GlorotNormal);
export const glorotUniform = factoryOf(GlorotUniform);
export const heNormal = factoryOf(HeNormal);
export const heUniform = factoryOf(HeUniform);
export const lecunNormal = factoryOf(LecunNormal);
export const lecunUniform = factoryOf(LecunUniform);
export const orthogonal = factoryOf(Orthogonal);
export const randomNormal = factoryOf(RandomNormal);
export const randomUniform = factoryOf(RandomUniform);
export const truncatedNormal = factoryOf(TruncatedNormal);
export const varianceScaling = factoryOf(VarianceScaling);
// TensorFlow.js's spelling.
export { lecunNormal as leCunNormal, lecunUniform as leCunUniform };
