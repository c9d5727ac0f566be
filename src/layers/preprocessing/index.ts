import { factoryOf } from '../../config/configurable.js';
import { MelSpectrogram } from './audio/mel-spectrogram.js';
import { STFTSpectrogram } from './audio/stft-spectrogram.js';
import { CategoryEncoding } from './categorical/encoding.js';
import { HashedCrossing, Hashing } from './categorical/hashing.js';
import { IntegerLookup, StringLookup } from './categorical/lookup.js';
import { TextVectorization } from './categorical/text-vectorization.js';
import { Discretization } from './discretization.js';
import {
  RandomBrightness,
  RandomContrast,
  RandomCrop,
  RandomFlip,
  RandomRotation,
  RandomTranslation,
  RandomZoom,
} from './image/augmentation.js';
import { AutoContrast, ContrastLimitedAdaptiveHistogramEqualization, Equalization } from './image/contrast.js';
import {
  AugMix,
  CutMix,
  MixUp,
  RandAugment,
  RandomColorDegeneration,
  RandomColorJitter,
  RandomElasticTransform,
  RandomErasing,
  RandomGaussianBlur,
  RandomGrayscale,
  RandomHue,
  RandomInvert,
  RandomPerspective,
  RandomPosterization,
  RandomSaturation,
  RandomSharpness,
  RandomShear,
  Solarization,
} from './image/inactive.js';
import { CenterCrop, MaxNumBoundingBoxes, Resizing } from './image/resizing.js';
import { Normalization } from './normalization.js';
import { Pipeline } from './pipeline.js';
import { Rescaling } from './rescaling.js';

export {
  AugMix,
  AutoContrast,
  CategoryEncoding,
  CenterCrop,
  ContrastLimitedAdaptiveHistogramEqualization,
  CutMix,
  Discretization,
  Equalization,
  HashedCrossing,
  Hashing,
  IntegerLookup,
  MaxNumBoundingBoxes,
  MelSpectrogram,
  MixUp,
  Normalization,
  Pipeline,
  RandAugment,
  RandomBrightness,
  RandomColorDegeneration,
  RandomColorJitter,
  RandomContrast,
  RandomCrop,
  RandomElasticTransform,
  RandomErasing,
  RandomFlip,
  RandomGaussianBlur,
  RandomGrayscale,
  RandomHue,
  RandomInvert,
  RandomPerspective,
  RandomPosterization,
  RandomRotation,
  RandomSaturation,
  RandomSharpness,
  RandomShear,
  RandomTranslation,
  RandomZoom,
  Rescaling,
  Resizing,
  Solarization,
  STFTSpectrogram,
  StringLookup,
  TextVectorization,
};
export const augMix = factoryOf(AugMix);
export const autoContrast = factoryOf(AutoContrast);
export const categoryEncoding = factoryOf(CategoryEncoding);
export const centerCrop = factoryOf(CenterCrop);
export const contrastLimitedAdaptiveHistogramEqualization = factoryOf(ContrastLimitedAdaptiveHistogramEqualization);
export const cutMix = factoryOf(CutMix);
export const discretization = factoryOf(Discretization);
export const equalization = factoryOf(Equalization);
export const hashedCrossing = factoryOf(HashedCrossing);
export const hashing = factoryOf(Hashing);
export const integerLookup = factoryOf(IntegerLookup);
export const maxNumBoundingBoxes = factoryOf(MaxNumBoundingBoxes);
export const melSpectrogram = factoryOf(MelSpectrogram);
export const mixUp = factoryOf(MixUp);
export const normalization = factoryOf(Normalization);
export const pipeline = factoryOf(Pipeline);
export const randAugment = factoryOf(RandAugment);
export const randomBrightness = factoryOf(RandomBrightness);
export const randomColorDegeneration = factoryOf(RandomColorDegeneration);
export const randomColorJitter = factoryOf(RandomColorJitter);
export const randomContrast = factoryOf(RandomContrast);
export const randomCrop = factoryOf(RandomCrop);
export const randomElasticTransform = factoryOf(RandomElasticTransform);
export const randomErasing = factoryOf(RandomErasing);
export const randomFlip = factoryOf(RandomFlip);
export const randomGaussianBlur = factoryOf(RandomGaussianBlur);
export const randomGrayscale = factoryOf(RandomGrayscale);
export const randomHue = factoryOf(RandomHue);
export const randomInvert = factoryOf(RandomInvert);
export const randomPerspective = factoryOf(RandomPerspective);
export const randomPosterization = factoryOf(RandomPosterization);
export const randomRotation = factoryOf(RandomRotation);
export const randomSaturation = factoryOf(RandomSaturation);
export const randomSharpness = factoryOf(RandomSharpness);
export const randomShear = factoryOf(RandomShear);
export const randomTranslation = factoryOf(RandomTranslation);
export const randomZoom = factoryOf(RandomZoom);
export const rescaling = factoryOf(Rescaling);
export const resizing = factoryOf(Resizing);
export const stftSpectrogram = factoryOf(STFTSpectrogram);
export const solarization = factoryOf(Solarization);
export const stringLookup = factoryOf(StringLookup);
export const textVectorization = factoryOf(TextVectorization);
