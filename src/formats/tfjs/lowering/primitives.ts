// Tensor operations, spelled with the layers that stock tfjs has. Axes are positions in `dims`.
import { jsonEquals } from '../../../config/json.js';
import { elementCount, float32ValuesOf, type StoredArray } from '../../../document/stored-array.js';
import { lookUp, reshaped, tabulate } from './arrays.js';
import type { Emitter } from './emitter.js';
import { type Dims, dimsOf, known, lacks, product, type Value } from './value.js';

export const identity = (to: Emitter, x: Value): Value => to.emit('Activation', { activation: 'linear' }, x);
export const rescale = (to: Emitter, x: Value, scale: number, offset = 0): Value =>
  Number.isFinite(scale + offset) ? to.emit('Rescaling', { scale, offset }, x) : lacks('infinite constants');

/** Unlike `reshape`, always a layer: it also corrects a shape that tfjs has inferred wrongly. */
export function restate(to: Emitter, x: Value, dims: Dims): Value {
  if (!dims.length) lacks('tensors with no axis but the batch');
  if (dims.filter((size) => size === null).length > 1) known(null);
  return to.emit('Reshape', { target_shape: dims.map((size) => size ?? -1) }, x, { dims });
}

export const reshape = (to: Emitter, x: Value, dims: Dims): Value =>
  jsonEquals(x.dims, dims) ? x : restate(to, x, dims);

export function permute(to: Emitter, x: Value, order: readonly number[]): Value {
  if (order.every((axis, at) => axis === at)) return x;
  return to.emit('Permute', { dims: order.map((axis) => axis + 1) }, x, { dims: order.map((axis) => dimsOf(x)[axis]) });
}

export function moveAxis(to: Emitter, x: Value, from: number, target: number): Value {
  const order = [...dimsOf(x).keys()].filter((axis) => axis !== from);
  return permute(to, x, order.toSpliced(target, 0, from));
}

export function onLastAxis(to: Emitter, x: Value, axis: number, change: (moved: Value) => Value): Value {
  const last = dimsOf(x).length - 1;
  return moveAxis(to, change(moveAxis(to, x, axis, last)), last, axis);
}

/** Runs a 2D layer along one axis: on the image whose width is that axis. An image stays one. */
export function alongAxis(
  to: Emitter,
  x: Value,
  axis: number,
  size: number | null,
  emit: (image: Value, isHeight: boolean, dims: Dims) => Value,
): Value {
  const dims = dimsOf(x);
  const result = dims.with(axis, size);
  if (dims.length === 3 && axis < 2) return emit(x, axis === 0, result);
  const [before, after] = [product(dims.slice(0, axis)), product(dims.slice(axis + 1))];
  return reshape(to, emit(reshape(to, x, [before, dims[axis], after]), false, [before, size, after]), result);
}

/** Adds zeros at both ends of an axis. */
export function pad(to: Emitter, x: Value, axis: number, before: number, after: number): Value {
  if (!before && !after) return x;
  const size = dimsOf(x)[axis];
  return alongAxis(to, x, axis, size && size + before + after, (image, isHeight, dims) => {
    const padding = [[0, 0]].toSpliced(isHeight ? 0 : 1, 0, [before, after]);
    return to.emit('ZeroPadding2D', { padding, data_format: 'channels_last' }, image, { dims });
  });
}

/** Takes elements off both ends of an axis. */
export function crop(to: Emitter, x: Value, axis: number, before: number, after: number): Value {
  if (!before && !after) return x;
  const size = dimsOf(x)[axis];
  if (size !== null && size <= before + after) lacks('empty tensors');
  return alongAxis(to, x, axis, size && size - before - after, (image, isHeight, dims) => {
    const cropping = [[0, 0]].toSpliced(isHeight ? 0 : 1, 0, [before, after]);
    const cropped = to.emit('Cropping2D', { cropping, data_format: 'channels_last' }, image, { dims });
    return dims.includes(null) ? restate(to, cropped, dims) : cropped;
  });
}

export function slice(to: Emitter, x: Value, axis: number, start: number, length: number): Value {
  return crop(to, x, axis, start, known(dimsOf(x)[axis]) - start - length);
}

/** One element of an axis, which goes. */
export function pick(to: Emitter, x: Value, axis: number, position: number): Value {
  return reshape(to, slice(to, x, axis, position, 1), dimsOf(x).toSpliced(axis, 1));
}

export function repeat(to: Emitter, x: Value, axis: number, times: number): Value {
  if (times === 1) return x;
  const size = dimsOf(x)[axis];
  return alongAxis(to, x, axis, size && size * times, (image, isHeight, dims) =>
    to.emit('UpSampling2D', { size: isHeight ? [times, 1] : [1, times], interpolation: 'nearest' }, image, { dims }),
  );
}

export function concat(to: Emitter, parts: readonly Value[], axis: number, part?: string): Value {
  if (parts.length === 1) return parts[0];
  const sizes = parts.map((x) => dimsOf(x)[axis]);
  const size = sizes.includes(null) ? null : (sizes as number[]).reduce((sum, each) => sum + each);
  const rest = parts.map((x) => dimsOf(x).toSpliced(axis, 1));
  const dims = rest[0].map((_, at) => rest.map((each) => each[at]).find((each) => each !== null) ?? null);
  // tfjs wants the other sizes stated alike, even where one is only unknown.
  const aligned = parts.map((x, at) => reshape(to, x, dims.toSpliced(axis, 0, sizes[at])));
  return to.emit('Concatenate', { axis: axis + 1 }, aligned, { dims: dims.toSpliced(axis, 0, size), part });
}

/** An elementwise merge. As in Keras's layers, a lower rank gains axes after the batch. */
export function merge(to: Emitter, className: string, parts: readonly Value[], part?: string): Value {
  if (parts.length === 1) return parts[0];
  if (parts.some(({ dims }) => !dims)) return to.emit(className, {}, parts, { dims: undefined, part });
  const rank = Math.max(...parts.map((x) => dimsOf(x).length));
  const aligned = parts.map((x) => reshape(to, x, [...Array(rank - dimsOf(x).length).fill(1), ...dimsOf(x)]));
  const sizesAt = (axis: number): Dims => aligned.map((x) => dimsOf(x)[axis]);
  const dims = dimsOf(aligned[0]).map((_, axis) =>
    sizesAt(axis).includes(null) ? null : Math.max(...(sizesAt(axis) as number[])),
  );
  return to.emit(className, {}, aligned, { dims, part });
}

export const add = (to: Emitter, ...parts: Value[]): Value => merge(to, 'Add', parts);
export const multiply = (to: Emitter, ...parts: Value[]): Value => merge(to, 'Multiply', parts);
export const subtract = (to: Emitter, a: Value, b: Value): Value => add(to, a, rescale(to, b, -1));

export interface DenseParts {
  kernel: StoredArray;
  bias?: StoredArray;
  activation?: string;
  part?: string;
}

export function dense(to: Emitter, x: Value, { kernel, bias, activation = 'linear', part }: DenseParts): Value {
  const units = kernel.shape[1];
  const weights = bias ? { kernel, bias } : { kernel };
  const dims = x.dims?.with(-1, units);
  return to.emit('Dense', { units, activation, use_bias: !!bias }, x, { weights: weights as never, dims, part });
}

/** Multiplies along one axis by a fixed matrix. */
export function project(
  to: Emitter,
  x: Value,
  axis: number,
  size: number,
  entry: (from: number, into: number) => number,
): Value {
  const kernel = tabulate([known(dimsOf(x)[axis]), size], ([from, into]) => entry(from, into));
  return onLastAxis(to, x, axis, (moved) => dense(to, moved, { kernel }));
}

/** The elements at these positions of an axis, in this order. */
export function gather(to: Emitter, x: Value, axis: number, positions: readonly number[]): Value {
  if (!positions.length) lacks('empty tensors');
  return project(to, x, axis, positions.length, (from, into) => Number(from === positions[into]));
}

export function flip(to: Emitter, x: Value, axis: number): Value {
  const size = known(dimsOf(x)[axis]);
  return gather(
    to,
    x,
    axis,
    Array.from({ length: size }, (_, at) => size - 1 - at),
  );
}

/** Contracts two tensors of rank 3 over one axis each. */
export function dot(to: Emitter, a: Value, b: Value, axes: readonly [number, number], normalize = false): Value {
  const dims = [dimsOf(a)[1 - axes[0]], dimsOf(b)[1 - axes[1]]];
  return to.emit('Dot', { axes: axes.map((axis) => axis + 1), normalize }, [a, b], { dims });
}

/** `x * scale + offset`, for constants that broadcast against the last axes. */
export function affine(to: Emitter, x: Value, scale?: StoredArray, offset?: StoredArray, part?: string): Value {
  const constants = [scale, offset].filter((array) => array !== undefined);
  const spanOf = ({ shape }: StoredArray): number => shape.length - [...shape, 0].findIndex((size) => size !== 1);
  const span = Math.max(...constants.map(spanOf), 0);
  if (constants.some(({ shape }) => shape.length > dimsOf(x).length + 1) || span > dimsOf(x).length) {
    lacks('constants that span the batch');
  }
  if (!span) return rescale(to, x, scale ? float32ValuesOf(scale)[0] : 1, offset ? float32ValuesOf(offset)[0] : 0);
  const dims = dimsOf(x);
  const [lead, tail] = [dims.slice(0, -span), dims.slice(-span).map(known)];
  if (constants.some(({ shape }) => shape.some((size, at) => size !== 1 && size !== tail.at(at - shape.length)))) {
    lacks('constants that widen a tensor');
  }
  const channels = elementCount(tail);
  const spread = (array: StoredArray | undefined, otherwise: number): StoredArray => {
    if (array && elementCount(array.shape) === channels) return array;
    return tabulate(tail, array ? lookUp(array) : () => otherwise);
  };
  const weights = {
    depthwise_kernel: reshaped(spread(scale, 1), [1, 1, channels, 1]),
    bias: reshaped(spread(offset, 0), [channels]),
  };
  const image = reshape(to, x, lead.length === 2 ? [...lead, channels] : [product(lead), 1, channels]);
  return reshape(to, to.emit('DepthwiseConv2D', { kernel_size: [1, 1] }, image, { weights, part }), dims);
}

/** Reduces some axes with a global pooling. */
export function reduce(to: Emitter, x: Value, kind: 'Max' | 'Average', axes: readonly number[], keep: boolean): Value {
  const dims = dimsOf(x);
  const others = [...dims.keys()].filter((axis) => !axes.includes(axis));
  const sizesOf = (chosen: readonly number[]): Dims => chosen.map((axis) => dims[axis]);
  const moved = permute(to, x, [...axes, ...others]);
  const channels = product(sizesOf(others));
  const isImage = axes.length === 2 && others.length === 1;
  const pooled = isImage ? moved : reshape(to, moved, [product(sizesOf(axes)), channels]);
  const result = to.emit(`Global${kind}Pooling${isImage ? 2 : 1}D`, {}, pooled, { dims: [channels] });
  return reshape(to, result, keep ? dims.map((size, axis) => (axes.includes(axis) ? 1 : size)) : sizesOf(others));
}
