import * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../../backend/ops/index.js';
import { randomStream } from '../../../backend/random.js';
import { KerasmithError } from '../../../common/errors.js';
import { showValue } from '../../../common/values.js';
import * as declared from '../../../config/declarations/image.js';
import { ImageLayer, valueRangeOf } from './image-layer.js';
import { centeredBox, resize } from './resize.js';
import { type Affine, type WarpOptions, warp } from './warp.js';

type Range = readonly number[];

/** The range of a factor: a pair as it is, and a single number on both sides of 0, down to `lowest`. */
function rangeOf(option: string, factor: number | number[], lowest = -1): Range {
  const isPair = Array.isArray(factor);
  const range = isPair ? factor.toSorted((a, b) => a - b) : [Math.max(lowest, -Math.abs(factor)), Math.abs(factor)];
  if (range.length === 2 && range.every(Number.isFinite)) return range;
  throw new KerasmithError('INVALID_ARGUMENT', `"${option}" must be a number or two, not ${showValue(factor)}`);
}

/** A layer that changes images at random, in training only. */
export abstract class Augmentation<Description> extends ImageLayer<Description> {
  protected override onlyInTraining = true;
  readonly #stream = randomStream(Reflect.get(this.options, 'seed') as number | null);

  protected draw([low, high]: Range): number {
    return low + (high - low) * this.#stream.next();
  }

  /** One draw for each image, in a shape that broadcasts over it. */
  protected drawForEach(images: tf.Tensor, range: Range): tf.Tensor {
    const [count] = images.shape;
    return tf.tensor(
      Array.from({ length: count }, () => this.draw(range)),
      [count, 1, 1, 1],
    );
  }
}

/** Mirrors half of the images. As in Keras, `horizontal_and_vertical` mirrors an image both ways or not at all. */
export class RandomFlip extends Augmentation<typeof declared.RANDOM_FLIP> {
  static override readonly declaration = declared.RANDOM_FLIP;
  protected override movesPixels = true;

  protected transform(images: tf.Tensor): tf.Tensor {
    const slices = ['vertical', 'horizontal'].map((way) => ({ step: this.options.mode.includes(way) ? -1 : 1 }));
    return ops.where(
      ops.less(this.drawForEach(images, [0, 1]), 0.5),
      ops.stridedSlice(images, [null, ...slices]),
      images,
    );
  }
}

/** Cuts the same random part out of each image of a batch. As in Keras 3.15, it does not crop outside of training. */
export class RandomCrop extends Augmentation<typeof declared.RANDOM_CROP> {
  static override readonly declaration = declared.RANDOM_CROP;
  protected override movesPixels = true;

  protected override get size(): number[] {
    return [this.options.height, this.options.width];
  }

  protected transform(images: tf.Tensor): tf.Tensor {
    const spare = this.size.map((length, i) => images.shape[i + 1] - length);
    const hasRoom = spare.every((length) => length > 0);
    const corner = hasRoom
      ? spare.map((length) => Math.floor(this.draw([0, length + 1])))
      : centeredBox(images, this.size).corner;
    const part = ops.stridedSlice(images, [null, ...corner.map((start, i) => ({ start, stop: start + this.size[i] }))]);
    return hasRoom ? part : resize(part, this.size);
  }
}

abstract class RandomWarp<Description> extends Augmentation<Description> {
  protected override movesPixels = true;

  /** A map for one image. */
  protected abstract drawMap(height: number, width: number): Affine;

  protected transform(images: tf.Tensor): tf.Tensor {
    const [count, height, width] = images.shape as number[];
    return warp(
      images,
      Array.from({ length: count }, () => this.drawMap(height, width)),
      this.options as unknown as WarpOptions,
    );
  }
}

/** The linear map `[[a, b], [d, e]]` about the middle of the image. */
function aboutMiddle([a, b, d, e]: number[], height: number, width: number): Affine {
  const [x, y] = [(width - 1) / 2, (height - 1) / 2];
  return [a, b, x - a * x - b * y, d, e, y - d * x - e * y];
}

/** Rotates each image by a random fraction of a full turn. */
export class RandomRotation extends RandomWarp<typeof declared.RANDOM_ROTATION> {
  static override readonly declaration = declared.RANDOM_ROTATION;
  readonly #turns = rangeOf('factor', this.options.factor);

  protected drawMap(height: number, width: number): Affine {
    const angle = 2 * Math.PI * this.draw(this.#turns);
    return aboutMiddle([Math.cos(angle), -Math.sin(angle), Math.sin(angle), Math.cos(angle)], height, width);
  }
}

/** Zooms each image, out for a positive factor. Without a `widthFactor` it keeps the proportions. */
export class RandomZoom extends RandomWarp<typeof declared.RANDOM_ZOOM> {
  static override readonly declaration = declared.RANDOM_ZOOM;
  readonly #vertical = rangeOf('heightFactor', this.options.heightFactor);
  readonly #horizontal = this.options.widthFactor === null ? null : rangeOf('widthFactor', this.options.widthFactor);

  protected drawMap(height: number, width: number): Affine {
    const vertical = 1 + this.draw(this.#vertical);
    return aboutMiddle([this.#horizontal ? 1 + this.draw(this.#horizontal) : vertical, 0, 0, vertical], height, width);
  }
}

/** Shifts each image by random fractions of its height and width. */
export class RandomTranslation extends RandomWarp<typeof declared.RANDOM_TRANSLATION> {
  static override readonly declaration = declared.RANDOM_TRANSLATION;
  readonly #vertical = rangeOf('heightFactor', this.options.heightFactor);
  readonly #horizontal = rangeOf('widthFactor', this.options.widthFactor);

  protected drawMap(height: number, width: number): Affine {
    return [1, 0, -this.draw(this.#horizontal) * width, 0, 1, -this.draw(this.#vertical) * height];
  }
}

/** Adds to each image a random fraction of the value range. */
export class RandomBrightness extends Augmentation<typeof declared.RANDOM_BRIGHTNESS> {
  static override readonly declaration = declared.RANDOM_BRIGHTNESS;
  readonly #factor = rangeOf('factor', this.options.factor);
  readonly #range = valueRangeOf(this.options);

  protected transform(images: tf.Tensor): tf.Tensor {
    const [low, high] = this.#range;
    return ops.clip(tf.add(images, tf.mul(this.drawForEach(images, this.#factor), high - low)), low, high);
  }
}

/** Scales each channel about its mean by 1 - `factor[0]` to 1 + `factor[1]`. As in Keras, one number means `[0, factor]`. */
export class RandomContrast extends Augmentation<typeof declared.RANDOM_CONTRAST> {
  static override readonly declaration = declared.RANDOM_CONTRAST;
  readonly #factor = rangeOf('factor', this.options.factor, 0);
  readonly #range = valueRangeOf(this.options);

  protected transform(images: tf.Tensor): tf.Tensor {
    const means = tf.mean(images, [1, 2], true);
    const gains = this.drawForEach(images, [1 - this.#factor[0], 1 + this.#factor[1]]);
    return ops.clip(tf.add(tf.mul(tf.sub(images, means), gains), means), this.#range[0], this.#range[1]);
  }
}
