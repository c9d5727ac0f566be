import * as tf from '@tensorflow/tfjs-core';
import { positiveAxis } from '../../../backend/ops/checks.js';
import * as ops from '../../../backend/ops/index.js';
import { onAxis } from '../../../backend/ops/windows.js';
import * as activations from '../../activations/functions.js';
import { type DataFormat, onBatch, onBatchDims, onImageDims, onImages } from '../../preprocessing/image/layout.js';
import { type ResizeOptions, resize } from '../../preprocessing/image/resize.js';
import { type Dims, misfit, product } from '../dims.js';
import { cast, mapOnHost, roundToEven, throughFloat } from '../dtypes.js';
import { EPSILON, normalize } from '../norms.js';
import { type OpRule, type OpRules, sameSpec, shaped } from '../rule.js';

function activating(activation: (x: tf.Tensor, options: never) => tf.Tensor): OpRule {
  return { dtype: 'float32', spec: sameSpec, run: ([x], args) => activation(x, args) };
}

interface Formatted {
  dataFormat: DataFormat;
}
interface Sliding extends Formatted {
  poolSize: ops.PerAxis;
  strides: ops.PerAxis | null;
  padding: 'valid' | 'same';
  dilationRate?: ops.PerAxis;
}

/** The shape after windows of `size` have slid over a channels-last batch. */
function slidDims(
  shape: Dims,
  size: ops.PerAxis,
  channels: number,
  { strides, padding, dilationRate = 1 }: Sliding,
): Dims {
  const lengths = shape.slice(1, -1).map((length, axis) => {
    const lost = padding === 'valid' ? (onAxis(size, axis) - 1) * onAxis(dilationRate, axis) : 0;
    if (lost > length) throw misfit(`Expected room for a window of ${lost + 1}`, shape);
    return Math.ceil((length - lost) / onAxis(strides ?? size, axis));
  });
  return [shape[0], ...lengths, channels];
}

function pooling(pool: typeof ops.maxPool): OpRule {
  return {
    dtype: 'float32',
    spec: ([x], args: Sliding) =>
      shaped(
        x,
        onBatchDims(x.shape, args.dataFormat, (shape) => slidDims(shape, args.poolSize, shape[shape.length - 1], args)),
      ),
    run: ([x], { poolSize, strides, padding, dataFormat }: Sliding) =>
      onBatch(x, dataFormat, (batch) => pool(batch, { size: poolSize, strides, padding })),
  };
}

/** The result has as many channels as the kernel's last `channelAxes` axes hold. */
function convolving(convolve: typeof ops.conv, channelAxes: number): OpRule {
  return {
    dtype: 'float32',
    spec: ([x, kernel], args: Sliding) =>
      shaped(
        x,
        onBatchDims(x.shape, args.dataFormat, (shape) =>
          slidDims(shape, kernel.shape, product(kernel.shape.slice(-channelAxes)), args),
        ),
      ),
    run: ([x, kernel], { strides, padding, dilationRate, dataFormat }: Sliding) =>
      onBatch(x, dataFormat, (batch) => convolve(batch, kernel, { strides, padding, dilation: dilationRate })),
  };
}

function imaging<Args>(
  shapeOf: (shape: Dims, args: Args) => Dims,
  compute: (images: tf.Tensor, args: Args) => tf.Tensor,
): OpRule {
  return {
    dtype: 'int32',
    spec: ([x], args: Args & Formatted) =>
      shaped(
        x,
        onImageDims(x.shape, args.dataFormat, (shape) => shapeOf(shape, args)),
      ),
    run: ([x], args: Args & Formatted) => onImages(x, args.dataFormat, (images) => compute(images, args)),
  };
}

/** Moves blocks of pixels into the channels, or out of them if `toSpace`. */
function shuffling(toSpace: boolean): OpRule {
  const shapeOf = (shape: Dims, { blockSize }: { blockSize: number }): Dims => {
    const [batch, height, width, depth] = shape;
    const result = toSpace
      ? [batch, height * blockSize, width * blockSize, depth / blockSize ** 2]
      : [batch, height / blockSize, width / blockSize, depth * blockSize ** 2];
    if (result.some((length) => length % 1 > 0))
      throw misfit(`Expected a shape that divides into blocks of ${blockSize}`, shape);
    return result;
  };
  return imaging(shapeOf, (images, { blockSize }) => {
    const shape = shapeOf(images.shape, { blockSize });
    const [[batch, rows, columns], [, , , depth]] = toSpace
      ? [images.shape as Dims, shape]
      : [shape, images.shape as Dims];
    const middle = toSpace ? [columns, blockSize] : [blockSize, columns];
    const blocks = tf.reshape(images, [batch * rows, ...middle, blockSize * depth]);
    return tf.reshape(ops.transpose(blocks, [0, 2, 1, 3]), shape);
  });
}

type Patching = Sliding & { size: number[] };

function patchesOf(images: tf.Tensor, { size, strides, padding, dilationRate }: Patching): tf.Tensor {
  const channels = images.shape[3] as number;
  const depth = product(size) * channels;
  const kernel = tf.reshape(tf.eye(depth), [...size, channels, depth]);
  return throughFloat([images], ([x]) =>
    ops.conv(x, kernel, { strides: strides ?? size, padding, dilation: dilationRate }),
  );
}

function grayscaleOf(images: tf.Tensor): tf.Tensor {
  if (images.shape[3] === 1) return images;
  return cast(ops.dense(cast(images, 'float32'), tf.tensor([[0.2989], [0.587], [0.114]])), images.dtype);
}

/** Integer images stay integers: they are rounded. */
export function resizeKeepingDtype(images: tf.Tensor, size: number[], options: ResizeOptions): tf.Tensor {
  const resized = resize(images, size, options);
  return resized.dtype === images.dtype ? resized : mapOnHost([resized], images.dtype, roundToEven);
}

export const NEURAL: OpRules = {
  'Relu ReLU': activating(activations.relu),
  Relu6: activating(activations.relu6),
  LeakyRelu: activating(activations.leakyRelu),
  Elu: activating(activations.elu),
  Celu: activating(activations.celu),
  Selu: activating(activations.selu),
  Gelu: activating(activations.gelu),
  Sigmoid: activating(activations.sigmoid),
  LogSigmoid: activating(activations.logSigmoid),
  HardSigmoid: activating(activations.hardSigmoid),
  SparseSigmoid: activating(activations.sparseSigmoid),
  Silu: activating(activations.silu),
  HardSilu: activating(activations.hardSilu),
  Mish: activating(activations.mish),
  Softplus: activating(activations.softplus),
  SparsePlus: activating(activations.sparsePlus),
  Squareplus: activating(activations.squareplus),
  Softsign: activating(activations.softsign),
  HardTanh: activating(activations.hardTanh),
  TanhShrink: activating(activations.tanhShrink),
  SoftShrink: activating(activations.softShrink),
  HardShrink: activating(activations.hardShrink),
  Threshold: activating(activations.threshold),
  Softmax: activating(activations.softmax),
  LogSoftmax: activating(activations.logSoftmax),
  Sparsemax: activating(activations.sparsemax),
  Glu: {
    ...activating(activations.glu),
    spec: ([x], { axis }: { axis: number }) =>
      shaped(x, x.shape.with(axis, Math.floor(x.shape[positiveAxis(axis, x.shape.length)] / 2))),
  },
  Normalize: activating((x, { axis, order, epsilon }: { axis: ops.Axes; order: number; epsilon: number | null }) =>
    normalize(x, axis, order, epsilon ?? EPSILON),
  ),
  MaxPool: pooling(ops.maxPool),
  AveragePool: pooling(ops.averagePool),
  Conv: convolving(ops.conv, 1),
  DepthwiseConv: convolving(ops.depthwiseConv, 2),
  DepthToSpace: shuffling(true),
  SpaceToDepth: shuffling(false),
  ExtractPatches: imaging(
    (shape, args: Patching) => slidDims(shape, args.size, product(args.size) * shape[3], args),
    patchesOf,
  ),
  RGBToGrayscale: imaging((shape) => shape.with(3, 1), grayscaleOf),
  Resize: imaging(
    (shape, { size }: ResizeOptions & { size: number[] }) => shape.toSpliced(1, 2, ...size),
    (images, args) => resizeKeepingDtype(images, args.size, args),
  ),
};
