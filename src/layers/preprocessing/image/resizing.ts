import type * as tf from '@tensorflow/tfjs-core';
import * as ops from '../../../backend/ops/index.js';
import { isPlainObject, mapValues } from '../../../common/values.js';
import { CENTER_CROP, MAX_NUM_BOUNDING_BOXES, RESIZING } from '../../../config/declarations/image.js';
import { Layer, type Loose } from '../../../engine/layer.js';
import { isSymbolic, TensorSpec } from '../../../engine/specs.js';
import { cast } from '../../ops/dtypes.js';
import { narrowDtypeOf, noteNarrowDtype } from '../../ops/narrow.js';
import { resizeKeepingDtype } from '../../ops/rules/neural.js';
import { type ImageData, ImageLayer } from './image-layer.js';
import { resize } from './resize.js';

/** Resizes images. Integer images are rounded, and stay integers. */
export class Resizing extends ImageLayer<typeof RESIZING> {
  static override readonly declaration = RESIZING;
  protected override movesPixels = true;
  protected override keepsDtype = true;
  #narrowDtype: string | undefined;

  override apply(inputs: unknown, args?: object): Loose {
    const outputs: unknown = super.apply(inputs, args);
    if (isSymbolic(outputs)) {
      this.#narrowDtype = narrowDtypeOf(inputs);
      noteNarrowDtype(outputs, this.#narrowDtype);
    }
    return outputs;
  }

  protected override get size(): number[] {
    return [this.options.height, this.options.width];
  }

  protected transform(images: tf.Tensor): tf.Tensor {
    const resized = resizeKeepingDtype(images, this.size, this.options);
    return this.#narrowDtype && resized.dtype === 'int32' ? cast(resized, this.#narrowDtype, true) : resized;
  }
}

/** Cuts out the middle. Of an image that is too small, it enlarges the largest part with the right proportions. */
export class CenterCrop extends ImageLayer<typeof CENTER_CROP> {
  static override readonly declaration = CENTER_CROP;
  protected override movesPixels = true;

  protected override get size(): number[] {
    return [this.options.height, this.options.width];
  }

  protected transform(images: tf.Tensor): tf.Tensor {
    const corner = this.size.map((length, i) => Math.floor((images.shape[i + 1] - length) / 2));
    if (corner.some((margin) => margin < 0)) return resize(images, this.size, { cropToAspectRatio: true });
    return ops.slice(images, [0, ...corner], [-1, ...this.size]);
  }
}

/** `axis` is the one along which the boxes, and their labels, are listed. */
function withBoxes<Value extends tf.Tensor | TensorSpec>(
  data: ImageData<Value>,
  change: (value: Value, axis: number) => Value,
): ImageData<Value> {
  if (!isPlainObject(data) || !isPlainObject(data.bounding_boxes)) return data;
  const boxes = data.bounding_boxes as Record<string, Value>;
  return {
    ...data,
    bounding_boxes: mapValues(boxes, (value) => change(value, boxes.boxes.shape.length - 2)),
  } as ImageData<Value>;
}

/** Cuts or pads the `bounding_boxes` of a dict to `maxNumber`. */
export class MaxNumBoundingBoxes extends Layer<typeof MAX_NUM_BOUNDING_BOXES> {
  static override readonly declaration = MAX_NUM_BOUNDING_BOXES;

  override computeOutputSpec(data: ImageData<TensorSpec>): ImageData<TensorSpec> {
    return withBoxes(data, ({ shape, dtype }, axis) => new TensorSpec(shape.with(axis, this.options.maxNumber), dtype));
  }

  override call(data: ImageData<tf.Tensor>): ImageData<tf.Tensor> {
    const { maxNumber, fillValue } = this.options;
    return withBoxes(data, (values, axis) => {
      const amounts = values.shape.map((length, each) => [0, each === axis ? Math.max(0, maxNumber - length) : 0]);
      return ops.slice(ops.pad(values, amounts, 'constant', fillValue), [], values.shape.with(axis, maxNumber));
    });
  }
}
