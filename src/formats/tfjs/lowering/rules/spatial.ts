// Convolutions and poolings. All run channels-last, the only format that every stock layer gets right.
import type { JsonObject } from '../../../../config/json.js';
import type { StoredArray } from '../../../../document/stored-array.js';
import { activate, softmax, stockActivationName } from '../activations.js';
import { lookUp, reshaped, tabulate } from '../arrays.js';
import { maskAsLogits } from '../masks.js';
import { dot, moveAxis, pad, reduce, reshape } from '../primitives.js';
import { droppingMask, forClasses, maskOf, namedWeights, type Rules, type Step, stockKeys } from '../step.js';
import { type Dims, dimsOf, lacks, listOf, type Value } from '../value.js';

export const spatialRank = (className: string): number => Number(/(\d)D/.exec(className)?.[1]);

export function sizesOf(given: unknown, rank: number): number[] {
  return (Array.isArray(given) ? given : Array(rank).fill(given)).map(Number);
}

export function inChannelsLast({ to, config }: Step, x: Value, change: (x: Value) => Value): Value {
  if (config.data_format !== 'channels_first') return change(x);
  const result = change(moveAxis(to, x, 0, dimsOf(x).length - 1));
  return moveAxis(to, result, dimsOf(result).length - 1, 0);
}

export function slidDims(space: Dims, window: readonly number[], strides: readonly number[], padding: unknown): Dims {
  return space.map(
    (size, axis) => size && Math.ceil((padding === 'same' ? size : size - window[axis] + 1) / strides[axis]),
  );
}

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

function convolve(step: Step, given: Value, activation: string): Value {
  const { to, className, config, state } = step;
  const rank = spatialRank(className);
  const isTransposed = className.endsWith('Transpose');
  const isPlain = className.startsWith('Conv') && !isTransposed;
  const first = isPlain || isTransposed ? 'kernel' : 'depthwise_kernel';
  const weights = namedWeights(state, [
    first,
    className.startsWith('Sep') && 'pointwise_kernel',
    config.use_bias && 'bias',
  ]);
  let rates = sizesOf(config.dilation_rate, rank);
  let strides = sizesOf(config.strides, rank);
  const window = sizesOf(config.kernel_size, rank).map((size, axis) => (size - 1) * rates[axis] + 1);
  if (!isPlain || rank === 3 || strides.some((stride) => stride > 1)) {
    weights[first] = dilated(weights[first], rates);
    rates = sizesOf(1, rank);
  }
  weights[first] = ungrouped(weights[first], Number(config.groups ?? 1));
  if (config.output_padding !== undefined && config.output_padding !== null) lacks('output_padding');

  const padding = config.padding === 'causal' ? 'valid' : config.padding;
  let x = config.padding === 'causal' ? pad(to, given, 0, window[0] - 1, 0) : given;
  if (x.dims && x.dims.length !== rank + 1) lacks('convolutions over extra leading axes');
  const channels = Number(config.filters ?? weights[first].shape[rank] * weights[first].shape[rank + 1]);
  const spread = (size: number | null, axis: number): number | null =>
    size && size * strides[axis] + (padding === 'same' ? 0 : Math.max(window[axis] - strides[axis], 0));
  const space = x.dims?.slice(0, -1);
  const dims = space && [...(isTransposed ? space.map(spread) : slidDims(space, window, strides, padding)), channels];

  const isLifted = rank === 1 && !isPlain;
  if (isLifted) {
    x = reshape(to, x, [1, ...dimsOf(x)]);
    [strides, rates] = [
      [1, ...strides],
      [1, 1],
    ];
    for (const name of Object.keys(weights)) {
      if (name !== 'bias') weights[name] = reshaped(weights[name], [1, ...weights[name].shape]);
    }
  }
  const stock: JsonObject = {
    ...stockKeys(config, 'filters depth_multiplier use_bias'),
    kernel_size: weights[first].shape.slice(0, -2),
    strides,
    dilation_rate: rates,
    padding,
    activation,
  };
  if (!isLifted) return to.emit(className, stock, x, { weights, dims, part: '' });
  const image = to.emit(className.replace('1D', '2D'), stock, x, { weights, dims: dims && [1, ...dims], part: '' });
  return reshape(to, image, dimsOf(image).slice(1));
}

function lowerConvolution(step: Step, x: Value): Value {
  const { activation, data_format: format } = step.config;
  const name = stockActivationName(activation);
  const isOwn = name !== undefined && !(format === 'channels_first' && name.endsWith('softmax'));
  const result = inChannelsLast(step, x, (last) => convolve(step, last, isOwn ? name : 'linear'));
  return isOwn ? result : activate(step.to, result, activation);
}

function lowerPooling(step: Step, given: Value): Value {
  const { to, className, config } = step;
  const rank = spatialRank(className);
  const window = sizesOf(config.pool_size, rank);
  const strides = sizesOf(config.strides ?? window, rank);
  return inChannelsLast(step, given, (x) => {
    const dims = x.dims && [...slidDims(x.dims.slice(0, -1), window, strides, config.padding), ...x.dims.slice(-1)];
    return to.emit(className, { pool_size: window, strides, padding: config.padding }, x, { dims, part: '' });
  });
}

function lowerGlobalPooling({ to, className, config, args }: Step, x: Value): Value {
  const rank = spatialRank(className);
  const isFirst = config.data_format === 'channels_first';
  if (!x.dims && rank < 3 && !isFirst && !config.keepdims) return to.emit(className, {}, x, { dims: undefined });
  const axes = Array.from({ length: rank }, (_, axis) => axis + Number(isFirst));
  const mask = className === 'GlobalAveragePooling1D' ? maskOf(args.mask, x) : undefined;
  if (!mask) return reduce(to, x, className.includes('Max') ? 'Max' : 'Average', axes, config.keepdims === true);
  // No stock layer divides, but a softmax over equal scores gives each real step its share.
  const mean = dot(to, softmax(to, maskAsLogits(to, mask), 0), x, [0, axes[0]]);
  const kept = dimsOf(x).with(axes[0], 1);
  return reshape(to, mean, config.keepdims ? kept : listOf(kept[1 - axes[0]]));
}

const inAllRanks = (...patterns: string[]): string =>
  patterns.flatMap((pattern) => [1, 2, 3].map((rank) => pattern.replace('#', `${rank}D`))).join(' ');

export const SPATIAL_RULES: Rules = {
  ...forClasses(
    inAllRanks('Conv#', 'Conv#Transpose', 'DepthwiseConv#', 'SeparableConv#'),
    droppingMask(lowerConvolution),
  ),
  ...forClasses(inAllRanks('MaxPooling#', 'AveragePooling#'), droppingMask(lowerPooling)),
  ...forClasses(inAllRanks('GlobalMaxPooling#', 'GlobalAveragePooling#'), droppingMask(lowerGlobalPooling)),
};
