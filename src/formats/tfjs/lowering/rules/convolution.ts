import { mapValues } from '../../../../common/values.js';
import type { JsonObject } from '../../../../config/json.js';
import type { StoredArray } from '../../../../document/stored-array.js';
import { activate, stockActivationName } from '../activations.js';
import { lookUp, reshaped, tabulate } from '../arrays.js';
import type { Emitter } from '../emitter.js';
import { crop, pad, reshape } from '../primitives.js';
import { droppingMask, forClasses, namedWeights, type Rules, type Step, stockKeys } from '../step.js';
import { dimsOf, known, lacks, product, type Value } from '../value.js';
import { inAllRanks, inChannelsLast, misplacesWindow, sizesOf, slidDims, spatialRank } from './spatial.js';

/** The same kernel with zeros in its gaps. */
function dilated(kernel: StoredArray, rates: readonly number[]): StoredArray {
  if (rates.every((rate) => rate === 1)) return kernel;
  const at = lookUp(kernel);
  return tabulate(
    kernel.shape.map((size, axis) => (size - 1) * (rates[axis] ?? 1) + 1),
    (index) => {
      const source = index.map((position, axis) => position / (rates[axis] ?? 1));
      return source.every(Number.isInteger) ? at(source) : 0;
    },
  );
}

/** The same kernel with zeros between its groups. */
function ungrouped(kernel: StoredArray, groups: number): StoredArray {
  if (groups === 1) return kernel;
  const [width, filters] = kernel.shape.slice(-2);
  const at = lookUp(kernel);
  return tabulate(kernel.shape.with(-2, width * groups), (index) => {
    const [channel, filter] = index.slice(-2);
    const isOwn = Math.floor(channel / width) === Math.floor((filter * groups) / filters);
    return isOwn ? at(index.with(-2, channel % width)) : 0;
  });
}

/** The kernel of a transposed convolution as that of a plain one: mirrored in space, with its channels exchanged. */
function mirrored(kernel: StoredArray): StoredArray {
  const at = lookUp(kernel);
  const swap = (sizes: readonly number[]): number[] => [...sizes.slice(0, -2), ...sizes.slice(-2).reverse()];
  const rank = kernel.shape.length - 2;
  return tabulate(swap(kernel.shape), (index) =>
    at(swap(index).map((position, axis) => (axis < rank ? kernel.shape[axis] - 1 - position : position))),
  );
}

interface Convolution {
  className: string;
  config: JsonObject;
  weights: Record<string, StoredArray>;
  /** The weight that slides. */
  kernel: string;
  /** With the dilation. */
  window: number[];
  strides: number[];
  rates: number[];
  padding: unknown;
}

const isPlain = (className: string): boolean => /^Conv\dD$/.test(className);

function convolutionOf({ className, config, state }: Step, activation: string): Convolution {
  const rank = spatialRank(className);
  const kernel = className.startsWith('Conv') ? 'kernel' : 'depthwise_kernel';
  const weights = namedWeights(state, [
    kernel,
    className.startsWith('Sep') && 'pointwise_kernel',
    config.use_bias && 'bias',
  ]);
  const [rates, strides, sizes] = [config.dilation_rate, config.strides, config.kernel_size].map((each) =>
    sizesOf(each, rank),
  );
  const dilatesItself = isPlain(className) && rank < 3 && strides.every((stride) => stride === 1);
  weights[kernel] = ungrouped(
    dilatesItself ? weights[kernel] : dilated(weights[kernel], rates),
    Number(config.groups ?? 1),
  );
  return {
    className,
    config: { ...stockKeys(config, 'filters depth_multiplier use_bias'), activation },
    weights,
    kernel,
    window: sizes.map((size, axis) => (size - 1) * rates[axis] + 1),
    strides,
    rates: dilatesItself ? rates : sizesOf(1, rank),
    padding: config.padding,
  };
}

function emitConvolution(to: Emitter, x: Value, convolution: Convolution): Value {
  const { className, config, weights, kernel, window, strides, rates, padding } = convolution;
  const rank = window.length;
  if (x.dims && x.dims.length !== rank + 1) lacks('convolutions over extra leading axes');
  if (rank === 1 && !isPlain(className)) {
    const image = emitConvolution(to, reshape(to, x, [1, ...dimsOf(x)]), {
      ...convolution,
      className: className.replace('1D', '2D'),
      weights: mapValues(weights, (array, name) => (name === 'bias' ? array : reshaped(array, [1, ...array.shape]))),
      window: [1, ...window],
      strides: [1, ...strides],
      rates: [1, 1],
    });
    return reshape(to, image, dimsOf(image).slice(1));
  }
  const { shape } = weights[kernel];
  const spread = (size: number | null, axis: number): number | null =>
    size && size * strides[axis] + (padding === 'same' ? 0 : Math.max(window[axis] - strides[axis], 0));
  const space = x.dims?.slice(0, -1);
  const slid =
    space && (className.endsWith('Transpose') ? space.map(spread) : slidDims(space, window, strides, padding));
  const dims = slid && [...slid, Number(config.filters ?? shape[rank] * shape[rank + 1])];
  const stock = {
    ...config,
    kernel_size: shape.slice(0, rank),
    strides,
    dilation_rate: rates,
    padding: String(padding),
  };
  return to.emit(className, stock, x, { weights, dims, part: '' });
}

/** Puts zeros after each element of an axis. */
function spaced(to: Emitter, x: Value, axis: number, stride: number): Value {
  if (stride === 1) return x;
  const dims = dimsOf(x);
  const rows = reshape(to, x, [product(dims.slice(0, axis + 1)), 1, product(dims.slice(axis + 1))]);
  const size = dims[axis];
  return reshape(to, pad(to, rows, 1, 0, stride - 1), dims.with(axis, size && size * stride));
}

/** A transposed convolution is a plain one over its input with gaps. */
function convolveWithGaps(to: Emitter, x: Value, convolution: Convolution, outputPadding: number[] | undefined): Value {
  const { className, weights, window, strides, padding } = convolution;
  const spread = window.reduce((y, size, axis) => {
    const stride = strides[axis];
    // The result is this much longer than the distance from the first input to the last.
    const usual = padding === 'same' ? stride : Math.max(size, stride);
    const extent = outputPadding ? (padding === 'same' ? size % 2 : size) + outputPadding[axis] : usual;
    const skipped = Math.floor(Math.max(size - extent, 0) / 2);
    const after = extent - stride + skipped;
    return crop(
      to,
      pad(to, spaced(to, y, axis, stride), axis, size - 1 - skipped, Math.max(after, 0)),
      axis,
      0,
      Math.max(-after, 0),
    );
  }, x);
  return emitConvolution(to, spread, {
    ...convolution,
    className: className.replace('Transpose', ''),
    weights: { ...weights, kernel: mirrored(weights.kernel) },
    strides: strides.map(() => 1),
    padding: 'valid',
  });
}

function convolve(step: Step, x: Value, activation: string): Value {
  const { to, className, config } = step;
  const convolution = convolutionOf(step, activation);
  const { window, strides, padding } = convolution;
  const outputPadding =
    (config.output_padding ?? null) === null ? undefined : sizesOf(config.output_padding, window.length);
  const isMisplaced = misplacesWindow(window, strides, padding);
  // tfjs's WebAssembly kernel for the transposed convolution in 3D mixes up channels.
  if (outputPadding || className === 'Conv3DTranspose') return convolveWithGaps(to, x, convolution, outputPadding);
  if (padding !== 'causal' && !isMisplaced) return emitConvolution(to, x, convolution);
  const padded = window.reduce((y, size, axis) => {
    if (padding === 'causal') return pad(to, y, axis, size - 1, 0);
    const total = Math.max(size - (known(dimsOf(y)[axis]) % strides[axis] || strides[axis]), 0);
    return pad(to, y, axis, Math.floor(total / 2), Math.ceil(total / 2));
  }, x);
  return emitConvolution(to, padded, { ...convolution, padding: 'valid' });
}

function lowerConvolution(step: Step, x: Value): Value {
  const { activation, data_format: format } = step.config;
  const name = stockActivationName(activation);
  const isOwn = name !== undefined && !(format === 'channels_first' && name.endsWith('softmax'));
  const result = inChannelsLast(step, x, (last) => convolve(step, last, isOwn ? name : 'linear'));
  return isOwn ? result : activate(step.to, result, activation);
}

export const CONVOLUTION_RULES: Rules = forClasses(
  inAllRanks('Conv#', 'Conv#Transpose', 'DepthwiseConv#', 'SeparableConv#'),
  droppingMask(lowerConvolution),
);
