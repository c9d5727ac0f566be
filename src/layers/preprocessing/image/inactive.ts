// Random layers that load, save and infer as in Keras, but do not augment.
import type * as tf from '@tensorflow/tfjs-core';
import { warn } from '../../../common/warnings.js';
import * as declared from '../../../config/declarations/image.js';
import { callContext } from '../../../engine/context.js';
import { ImageLayer } from './image-layer.js';

abstract class Inactive<Description> extends ImageLayer<Description> {
  protected override onlyInTraining = true;
  #hasWarned = false;

  protected transform(images: tf.Tensor): tf.Tensor {
    if (this.#hasWarned || callContext.probing) return images;
    this.#hasWarned = true;
    warn(
      `The layer "${this.name}" (${this.getClassName()}) does not augment here: training goes on with the images unchanged.`,
    );
    return images;
  }
}

/** Leaves images unchanged, and warns when it is trained. */
export class AugMix extends Inactive<typeof declared.AUG_MIX> {
  static override readonly declaration = declared.AUG_MIX;
}

/** Leaves images unchanged, and warns when it is trained. */
export class CutMix extends Inactive<typeof declared.CUT_MIX> {
  static override readonly declaration = declared.CUT_MIX;
}

/** Leaves images unchanged, and warns when it is trained. */
export class MixUp extends Inactive<typeof declared.MIX_UP> {
  static override readonly declaration = declared.MIX_UP;
}

/** Leaves images unchanged, and warns when it is trained. */
export class RandAugment extends Inactive<typeof declared.RAND_AUGMENT> {
  static override readonly declaration = declared.RAND_AUGMENT;
}

/** Leaves images unchanged, and warns when it is trained. */
export class RandomColorDegeneration extends Inactive<typeof declared.RANDOM_COLOR_DEGENERATION> {
  static override readonly declaration = declared.RANDOM_COLOR_DEGENERATION;
}

/** Leaves images unchanged, and warns when it is trained. */
export class RandomColorJitter extends Inactive<typeof declared.RANDOM_COLOR_JITTER> {
  static override readonly declaration = declared.RANDOM_COLOR_JITTER;
}

/** Leaves images unchanged, and warns when it is trained. */
export class RandomElasticTransform extends Inactive<typeof declared.RANDOM_ELASTIC_TRANSFORM> {
  static override readonly declaration = declared.RANDOM_ELASTIC_TRANSFORM;
}

/** Leaves images unchanged, and warns when it is trained. */
export class RandomErasing extends Inactive<typeof declared.RANDOM_ERASING> {
  static override readonly declaration = declared.RANDOM_ERASING;
}

/** Leaves images unchanged, and warns when it is trained. */
export class RandomGaussianBlur extends Inactive<typeof declared.RANDOM_GAUSSIAN_BLUR> {
  static override readonly declaration = declared.RANDOM_GAUSSIAN_BLUR;
}

/** Leaves images unchanged, and warns when it is trained. */
export class RandomGrayscale extends Inactive<typeof declared.RANDOM_GRAYSCALE> {
  static override readonly declaration = declared.RANDOM_GRAYSCALE;
}

/** Leaves images unchanged, and warns when it is trained. */
export class RandomHue extends Inactive<typeof declared.RANDOM_HUE> {
  static override readonly declaration = declared.RANDOM_HUE;
}

/** Leaves images unchanged, and warns when it is trained. */
export class RandomInvert extends Inactive<typeof declared.RANDOM_INVERT> {
  static override readonly declaration = declared.RANDOM_INVERT;
}

/** Leaves images unchanged, and warns when it is trained. */
export class RandomPerspective extends Inactive<typeof declared.RANDOM_PERSPECTIVE> {
  static override readonly declaration = declared.RANDOM_PERSPECTIVE;
}

/** Leaves images unchanged, and warns when it is trained. */
export class RandomPosterization extends Inactive<typeof declared.RANDOM_POSTERIZATION> {
  static override readonly declaration = declared.RANDOM_POSTERIZATION;
}

/** Leaves images unchanged, and warns when it is trained. */
export class RandomSaturation extends Inactive<typeof declared.RANDOM_SATURATION> {
  static override readonly declaration = declared.RANDOM_SATURATION;
}

/** Leaves images unchanged, and warns when it is trained. */
export class RandomSharpness extends Inactive<typeof declared.RANDOM_SHARPNESS> {
  static override readonly declaration = declared.RANDOM_SHARPNESS;
}

/** Leaves images unchanged, and warns when it is trained. */
export class RandomShear extends Inactive<typeof declared.RANDOM_SHEAR> {
  static override readonly declaration = declared.RANDOM_SHEAR;
}

/** Leaves images unchanged, and warns when it is trained. */
export class Solarization extends Inactive<typeof declared.SOLARIZATION> {
  static override readonly declaration = declared.SOLARIZATION;
}
