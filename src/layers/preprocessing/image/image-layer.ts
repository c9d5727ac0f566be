import type * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../../common/errors.js';
import { isPlainObject } from '../../../common/values.js';
import { callContext } from '../../../engine/context.js';
import type { Nested } from '../../../engine/nested.js';
import { TensorSpec } from '../../../engine/specs.js';
import { FirstInputLayer } from '../../base/unary-layer.js';
import { dimsOf, shapeOfDims } from '../../ops/dims.js';
import { cast } from '../../ops/dtypes.js';
import { type DataFormat, onImageDims, onImages } from './layout.js';

/** Images, or a dict with `images` and maybe `labels`, `bounding_boxes` and `segmentation_masks`. */
export type ImageData<Value> = Value | Record<string, Nested<Value>>;

function withImages<Value>(data: ImageData<Value>, change: (images: Value) => Value): ImageData<Value> {
  if (!isPlainObject(data)) return change(data as Value);
  if (!data.images) throw new KerasmithError('INVALID_ARGUMENT', 'Expected images, or a dict with the key "images"');
  return { ...data, images: change(data.images as Value) } as ImageData<Value>;
}

/** A layer on one image or a batch, in either data format. */
export abstract class ImageLayer<Description> extends FirstInputLayer<Description> {
  /** It moves pixels, so boxes and masks would have to move with them. */
  protected movesPixels = false;
  /** It leaves images alone outside of training. */
  protected onlyInTraining = false;
  /** Integer images stay integers. */
  protected keepsDtype = false;

  /** Changes a channels-last batch. */
  protected abstract transform(images: tf.Tensor): tf.Tensor;

  /** The height and width of the result, if they are fixed. */
  protected get size(): number[] | undefined {
    return undefined;
  }

  protected get dataFormat(): DataFormat {
    return Reflect.get(this.options, 'dataFormat') as DataFormat;
  }

  override computeOutputSpec(data: ImageData<TensorSpec>): ImageData<TensorSpec> {
    const { size } = this;
    return withImages(data, ({ shape, dtype }) => {
      const dims = onImageDims(dimsOf(shape), this.dataFormat, (batch) =>
        size ? batch.toSpliced(1, 2, ...size) : batch,
      );
      return new TensorSpec(shapeOfDims(dims), this.keepsDtype ? dtype : 'float32');
    });
  }

  override call(data: ImageData<tf.Tensor>): ImageData<tf.Tensor> {
    // As in Keras, a call that says nothing about training counts as training.
    const isActive = !this.onlyInTraining || (callContext.training ?? true);
    const unmoved = ['bounding_boxes', 'segmentation_masks'].find((key) => isPlainObject(data) && key in data);
    if (isActive && this.movesPixels && unmoved) {
      throw new KerasmithError('UNSUPPORTED', `It cannot move "${unmoved}" with the images`);
    }
    return withImages(data, (given) => {
      const images = this.keepsDtype ? given : cast(given, 'float32');
      return isActive ? onImages(images, this.dataFormat, (batch) => this.transform(batch)) : images;
    });
  }
}

/** The ends of the range that values lie in. */
export function valueRangeOf({ valueRange }: { valueRange: number[] }): number[] {
  if (valueRange.length === 2 && valueRange.every(Number.isFinite)) return valueRange.toSorted((a, b) => a - b);
  throw new KerasmithError('INVALID_ARGUMENT', `valueRange must be two numbers, not [${valueRange}]`);
}
