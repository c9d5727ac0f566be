// Stock layers and users' own call tfjs's ops, some of whose gradients are wrong, missing or slow. While one of our
// training steps runs, and only then, those kernels are handed to our operations.
import * as tf from '@tensorflow/tfjs-core';
import { tensorOf } from './kernels/host.js';
import * as ops from './ops/index.js';
import { onWasm, suitsWasm } from './placement.js';
import { alias, isRecording } from './tape.js';

/** The attributes of all the kernels below. */
interface Attributes {
  strides: ops.PerAxis;
  dilations?: ops.PerAxis;
  filterSize: ops.PerAxis;
  pad: unknown;
  dataFormat?: string;
  transposeA: boolean;
  transposeB: boolean;
  reductionIndices?: ops.Axes;
  axis?: ops.Axes;
  keepDims: boolean;
  batchDims: number;
  paddings: number[][];
  mode: ops.PadMode;
  reps: number[];
  equation: string;
  size: [number, number];
  alignCorners: boolean;
  halfPixelCenters: boolean;
}

/** Gives undefined for a variant that it leaves to tfjs. */
type Correction = (
  inputs: tf.NamedTensorMap,
  attributes: Attributes & tf.StridedSliceAttrs,
) => tf.Tensor | tf.Tensor[] | undefined;

function windowed(
  run: (inputs: tf.NamedTensorMap, options: ops.ConvOptions & ops.PoolOptions) => tf.Tensor,
): Correction {
  return (inputs, { strides, dilations, filterSize, pad, dataFormat = 'NHWC' }) =>
    (pad === 'valid' || pad === 'same') && dataFormat.endsWith('C')
      ? run(inputs, { strides, dilation: dilations, size: filterSize, padding: pad })
      : undefined;
}

function resized(interpolate: boolean): Correction {
  return ({ images }, { size, alignCorners, halfPixelCenters }) =>
    size.reduce((x: tf.Tensor, length, index) => {
      const [axis, last] = [index + 1, x.shape[index + 1] - 1];
      const scale = alignCorners && length > 1 ? last / (length - 1) : (last + 1) / length;
      const places = Array.from({ length }, (_, i) => scale * (halfPixelCenters ? i + 0.5 : i));
      const take = (place: (at: number) => number): tf.Tensor =>
        ops.gather(
          x,
          places.map((at) => Math.max(0, Math.min(last, place(at)))),
          axis,
        );
      if (!interpolate) return take(alignCorners ? Math.round : Math.floor);
      const shift = halfPixelCenters ? 0.5 : 0;
      const shares = Float32Array.from(places, (at) => at - shift - Math.floor(at - shift));
      const [low, high] = [Math.floor, Math.ceil].map((round) => take((at) => round(at - shift)));
      return tf.add(low, tf.mul(tf.sub(high, low), tensorOf(shares, axis === 1 ? [length, 1, 1] : [length, 1])));
    }, images);
}

const stridedSlice: Correction = ({ x }, { begin, end, strides, ...masks }) => {
  const { beginMask, endMask, ellipsisMask, newAxisMask, shrinkAxisMask } = masks;
  const plan = tf.slice_util.sliceInfo(
    x.shape,
    begin,
    end,
    strides,
    beginMask,
    endMask,
    ellipsisMask,
    newAxisMask,
    shrinkAxisMask,
  );
  const slices = plan.begin.map((start, i) => ({
    start,
    stop: plan.end[i] < 0 ? null : plan.end[i],
    step: plan.strides[i],
  }));
  return tf.reshape(ops.stridedSlice(x, slices), plan.finalShape);
};

const isWhole = (parts: number | number[]): boolean => (Array.isArray(parts) ? parts.length : parts) === 1;

const CORRECTIONS = new Map<string, Correction>([
  [tf.AvgPool, windowed(({ x }, options) => ops.averagePool(x, options))],
  [tf.AvgPool3D, windowed(({ x }, options) => ops.averagePool(x, options))],
  [tf.MaxPool, windowed(({ x }, options) => ops.maxPool(x, options))],
  [tf.MaxPool3D, windowed(({ x }, options) => ops.maxPool(x, options))],
  [tf.Conv2D, windowed(({ x, filter }, options) => ops.conv(x, filter, options))],
  [tf.Conv3D, windowed(({ x, filter }, options) => ops.conv(x, filter, options))],
  [tf.DepthwiseConv2dNative, windowed(({ x, filter }, options) => ops.depthwiseConv(x, filter, options))],
  [
    tf.BatchMatMul,
    ({ a, b }, { transposeA, transposeB }) =>
      a.dtype === 'float32' ? ops.matMul(a, b, transposeA, transposeB) : undefined,
  ],
  [tf.Einsum, (inputs, { equation }) => ops.einsum(equation, ...Object.values(inputs))],
  [tf.Max, ({ x }, { reductionIndices, keepDims }) => ops.max(x, reductionIndices, keepDims)],
  [tf.Min, ({ x }, { axis, keepDims }) => ops.min(x, axis, keepDims)],
  [
    tf.GatherV2,
    ({ x, indices }, { axis, batchDims }) => (batchDims ? undefined : ops.gather(x, indices, Number(axis))),
  ],
  [tf.Sum, ({ x }, { axis, keepDims }) => (x.dtype === 'float32' ? ops.sum(x, axis, keepDims) : undefined)],
  [tf.Mean, ({ x }, { axis, keepDims }) => (x.dtype === 'float32' ? ops.mean(x, axis, keepDims) : undefined)],
  [tf.MirrorPad, ({ x }, { paddings, mode }) => ops.pad(x, paddings, mode)],
  [tf.Prelu, ({ x, alpha }) => ops.where(ops.greater(x, 0), x, tf.mul(x, alpha))],
  [tf.ResizeBilinear, resized(true)],
  [tf.ResizeNearestNeighbor, resized(false)],
  [tf.StridedSlice, stridedSlice],
  // The gradients of these two expect a list, which tfjs does not give them when there is one part.
  [
    tf.Unpack,
    ({ value }, { axis }) => (value.shape.at(Number(axis)) === 1 ? [tf.squeeze(value, [Number(axis)])] : undefined),
  ],
  [tf.SplitV, ({ x }, attributes) => (isWhole(Reflect.get(attributes, 'numOrSizeSplits')) ? [tf.clone(x)] : undefined)],
  [tf.Tile, ({ x }, { reps }) => ops.tile(x, reps)],
]);

let installed = false;
let active = false;

function install(): void {
  const engine = tf.engine();
  const runKernel = engine.runKernel.bind(engine);
  engine.runKernel = ((name, inputs, attributes) => {
    if (!active) return runKernel(name, inputs, attributes);
    // On wasm, each clone and idle cast in tfjs's gradients would be a copy.
    const isCopy = name === tf.Identity || (name === tf.Cast && attributes?.dtype === 'float32');
    if (isCopy && !isRecording() && inputs.x.dtype === 'float32') return alias(inputs.x);
    if (suitsWasm(name, inputs)) return onWasm(() => runKernel(name, inputs, attributes));
    // Inside another kernel, one of ours perhaps, no gradient is at stake.
    const corrected = engine.state.kernelDepth === 0 && CORRECTIONS.get(name)?.(inputs, attributes as never);
    return corrected || runKernel(name, inputs, attributes);
  }) as typeof runKernel;
  installed = true;
}

/** Runs `compute` with tfjs's faulty kernels and gradients replaced by ours. */
export function withCorrections<Result>(compute: () => Result): Result {
  if (!installed) install();
  const before = active;
  active = true;
  try {
    return compute();
  } finally {
    active = before;
  }
}
