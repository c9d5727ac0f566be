import { type Declaration, declareLayer } from '../declaration.js';
import { type Fields, field } from '../fields.js';

const dataFormat = field.choice(['channels_last', 'channels_first', null], 'channels_last');

/** What every image layer takes. */
export const IMAGE_KEYS = { data_format: dataFormat, bounding_box_format: field.sparse(field.string(null)) };

function declareImageLayer<Keys extends Fields>(
  name: string,
  keys: Keys,
  neverWritten?: string[],
): Declaration<typeof IMAGE_KEYS & Keys> {
  return declareLayer(name, { ...IMAGE_KEYS, ...keys }, { inputArg: 'data', callArgs: ['training'], neverWritten });
}

const seed = field.integer(null);
const SIZE = { height: field.size(), width: field.size() };
const RANGE = { value_range: field.list<number>()([0, 255]) };
const COLOR = { ...RANGE, seed };
const interpolation = field.choice(['bilinear', 'nearest'], 'bilinear');
const WARP = {
  fill_mode: field.choice(['reflect', 'wrap', 'constant', 'nearest'], 'reflect'),
  interpolation,
  seed,
  fill_value: field.number(0),
};
const LATER_FORMAT = { data_format: field.sparse(dataFormat) };

/** What Resizing and the resize op share. */
export const RESIZE_KEYS = {
  interpolation: field.choice(
    ['bilinear', 'nearest', 'bicubic', 'lanczos3', 'lanczos5', 'area', 'gaussian', 'mitchellcubic'],
    'bilinear',
  ),
  crop_to_aspect_ratio: field.boolean(false),
  pad_to_aspect_ratio: field.sparse(field.boolean(false)),
  fill_mode: field.sparse(field.choice(['constant'], 'constant')),
  fill_value: field.sparse(field.number(0)),
  antialias: field.sparse(field.boolean(false)),
};

export const RESIZING = declareImageLayer('Resizing', { ...SIZE, ...RESIZE_KEYS });
export const CENTER_CROP = declareImageLayer('CenterCrop', SIZE);
export const AUTO_CONTRAST = declareImageLayer('AutoContrast', { ...RANGE, ...LATER_FORMAT });
export const EQUALIZATION = declareImageLayer('Equalization', { ...RANGE, bins: field.size(256) });
export const CLAHE = declareImageLayer('ContrastLimitedAdaptiveHistogramEqualization', {
  ...RANGE,
  clip_limit: field.number(4),
  tile_grid_size: field.sizes(2)([8, 8]),
});
export const MAX_NUM_BOUNDING_BOXES = declareImageLayer('MaxNumBoundingBoxes', {
  max_number: field.count(),
  fill_value: field.sparse(field.integer(-1)),
});

export const RANDOM_CROP = declareImageLayer('RandomCrop', { ...SIZE, seed });
export const RANDOM_FLIP = declareImageLayer('RandomFlip', {
  mode: field.choice(['horizontal_and_vertical', 'horizontal', 'vertical'], 'horizontal_and_vertical'),
  seed,
  ...LATER_FORMAT,
});
export const RANDOM_ROTATION = declareImageLayer(
  'RandomRotation',
  {
    factor: field.numbers(),
    ...WARP,
    // Keras 3.0 wrote this key and never read it.
    value_range: field.sparse(RANGE.value_range),
  },
  ['value_range'],
);
export const RANDOM_ZOOM = declareImageLayer('RandomZoom', {
  height_factor: field.numbers(),
  width_factor: field.numbers(null),
  ...WARP,
});
export const RANDOM_TRANSLATION = declareImageLayer('RandomTranslation', {
  height_factor: field.numbers(),
  width_factor: field.numbers(),
  ...WARP,
});
export const RANDOM_SHEAR = declareImageLayer('RandomShear', {
  x_factor: field.orNull(field.numbers(0)),
  y_factor: field.orNull(field.numbers(0)),
  ...WARP,
});
export const RANDOM_BRIGHTNESS = declareImageLayer('RandomBrightness', {
  factor: field.numbers(),
  ...COLOR,
  ...LATER_FORMAT,
});
export const RANDOM_CONTRAST = declareImageLayer('RandomContrast', {
  factor: field.numbers(),
  value_range: field.sparse(RANGE.value_range),
  seed,
  ...LATER_FORMAT,
});

const BY_FACTOR = { factor: field.numbers(), ...COLOR };
const BY_CHANCE = { factor: field.numbers(1), ...COLOR };

export const RANDOM_COLOR_DEGENERATION = declareImageLayer('RandomColorDegeneration', BY_FACTOR);
export const RANDOM_HUE = declareImageLayer('RandomHue', BY_FACTOR);
export const RANDOM_POSTERIZATION = declareImageLayer('RandomPosterization', { factor: field.integers(), ...COLOR });
export const RANDOM_SATURATION = declareImageLayer('RandomSaturation', BY_FACTOR);
export const RANDOM_SHARPNESS = declareImageLayer('RandomSharpness', BY_FACTOR);
export const RANDOM_INVERT = declareImageLayer('RandomInvert', BY_CHANCE);
export const RANDOM_GRAYSCALE = declareImageLayer('RandomGrayscale', {
  factor: field.fraction(0.5),
  seed: field.sparse(seed),
});
export const RANDOM_COLOR_JITTER = declareImageLayer('RandomColorJitter', {
  brightness_factor: field.numbers(null),
  contrast_factor: field.numbers(null),
  saturation_factor: field.numbers(null),
  hue_factor: field.numbers(null),
  ...COLOR,
});
export const RANDOM_ELASTIC_TRANSFORM = declareImageLayer('RandomElasticTransform', {
  ...BY_CHANCE,
  scale: field.numbers(1),
  ...WARP,
});
export const RANDOM_ERASING = declareImageLayer('RandomErasing', {
  ...BY_CHANCE,
  scale: field.numbers([0.02, 0.33]),
  fill_value: field.numbers(null),
});
export const RANDOM_GAUSSIAN_BLUR = declareImageLayer('RandomGaussianBlur', {
  ...BY_CHANCE,
  kernel_size: field.sizes(2)(3),
  sigma: field.numbers(1),
});
export const RANDOM_PERSPECTIVE = declareImageLayer('RandomPerspective', {
  factor: field.numbers(1),
  scale: field.number(1),
  interpolation,
  fill_value: field.number(0),
  seed,
});
export const SOLARIZATION = declareImageLayer('Solarization', {
  addition_factor: field.numbers(0),
  threshold_factor: field.numbers(0),
  ...COLOR,
});
export const AUG_MIX = declareImageLayer('AugMix', {
  num_chains: field.size(3),
  chain_depth: field.size(3),
  factor: field.numbers(0.3),
  alpha: field.number(1),
  all_ops: field.boolean(true),
  interpolation,
  ...COLOR,
});
export const RAND_AUGMENT = declareImageLayer('RandAugment', {
  num_ops: field.count(2),
  factor: field.numbers(0.5),
  interpolation,
  ...COLOR,
});
export const CUT_MIX = declareImageLayer('CutMix', { factor: field.numbers(1), seed });
export const MIX_UP = declareImageLayer('MixUp', { alpha: field.number(0.2), seed });
