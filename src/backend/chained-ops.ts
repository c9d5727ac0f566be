// tfjs-core's own module of chained ops cannot be imported by Node, and @tensorflow/tfjs would bring WebGL along.
import * as tf from '@tensorflow/tfjs-core';

type Method = (x: tf.Tensor, ...rest: never[]) => unknown;

const SAME_AS_FUNCTION = `abs acos acosh add all any argMax argMin asin asinh atan atan2 atanh avgPool batchNorm
  batchToSpaceND broadcastTo cast ceil clipByValue conv1d conv2d conv2dTranspose cos cosh cumprod cumsum depthToSpace
  depthwiseConv2d dilation2d div divNoNan dot elu equal erf euclideanNorm exp expandDims expm1 fft floor floorDiv gather
  greater greaterEqual ifft irfft isFinite isInf isNaN leakyRelu less lessEqual localResponseNormalization log log1p
  logSigmoid logSoftmax logSumExp logicalAnd logicalNot logicalOr logicalXor matMul max maxPool maximum mean min minimum
  mirrorPad mod mul neg norm notEqual oneHot onesLike pad pool pow prelu prod reciprocal relu relu6 reshape reverse rfft
  round rsqrt selu separableConv2d sigmoid sign sin sinh slice softmax softplus spaceToBatchND split sqrt square
  squaredDifference squeeze step stridedSlice sub sum tan tanh tile topk transpose unique unsortedSegmentSum unstack
  zerosLike`.split(/\s+/);

const withShape = (x: tf.Tensor, ...shape: number[]): tf.Tensor => tf.reshape(x, shape);
const flatten = (x: tf.Tensor): tf.Tensor => tf.reshape(x, [x.size]);

const OTHERS: Record<string, Method> = {
  asScalar: withShape,
  as1D: flatten,
  as2D: withShape,
  as3D: withShape,
  as4D: withShape,
  as5D: withShape,
  asType: tf.cast,
  concat: (x, others: tf.Tensor | tf.Tensor[], axis?: number) => tf.concat([x, others].flat(), axis),
  flatten,
  reshapeAs: (x, other: tf.Tensor) => tf.reshape(x, other.shape),
  resizeBilinear: tf.image.resizeBilinear as Method,
  resizeNearestNeighbor: tf.image.resizeNearestNeighbor as Method,
  stack: (x, others: tf.Tensor | tf.Tensor[], axis?: number) => tf.stack([x, others].flat(), axis),
  toBool: (x) => tf.cast(x, 'bool'),
  toFloat: (x) => tf.cast(x, 'float32'),
  toInt: (x) => tf.cast(x, 'int32'),
  where: (x, condition: tf.Tensor, other: tf.Tensor) => tf.where(condition, x, other),
};

/** Gives tensors the methods such as `x.mul(2)` that they do not have yet. */
export function addChainedOps(): void {
  const prototype = tf.Tensor.prototype as unknown as Record<string, unknown>;
  const functions = tf as unknown as Record<string, Method>;
  const methods = [...SAME_AS_FUNCTION.map((name) => [name, functions[name]] as const), ...Object.entries(OTHERS)];
  for (const [name, method] of methods) {
    prototype[name] ??= function (this: tf.Tensor, ...rest: never[]): unknown {
      this.throwIfDisposed();
      return method(this, ...rest);
    };
  }
}
