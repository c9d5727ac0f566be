import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../common/errors.js';
import { sizeOf } from '../kernels/host.js';
import { collect, distribute, type Offsets, OUTSIDE } from '../kernels/rearrange.js';
import { withRows } from '../row-gradients.js';
import { differentiable } from '../tape.js';
import { broadcastShape, positiveAxis, shapeMismatch, showShape } from './checks.js';

/** As in Python's `start:stop:step`. */
export interface Slice {
  start?: number | null;
  stop?: number | null;
  step?: number | null;
}

export type PadMode = 'constant' | 'reflect' | 'symmetric';

/** A result's axis: its length, and the position in the source for each of its own. */
type AxisMap = [length: number, source: (position: number) => number];

const whole = (length: number): AxisMap => [length, (position) => position];

function offsetsOf(shape: readonly number[], axis: number, [length, source]: AxisMap): Int32Array {
  const stride = sizeOf(shape.slice(axis + 1));
  const offsets = new Int32Array(length);
  for (let position = 0; position < length; position++) {
    const from = source(position);
    offsets[position] = from === OUTSIDE ? OUTSIDE : from * stride;
  }
  return offsets;
}

function collected(x: tf.Tensor, offsets: Offsets, shape: number[], padding = 0): tf.Tensor {
  const forward = (): tf.Tensor => collect(x, offsets, shape, padding);
  return differentiable('collect', [x], forward, (dy) => [() => distributed(dy, offsets, x.shape)]);
}

function distributed(x: tf.Tensor, offsets: Offsets, shape: number[]): tf.Tensor {
  const forward = (): tf.Tensor => distribute(x, offsets, shape);
  return differentiable('distribute', [x], forward, (dy) => [() => collected(dy, offsets, x.shape)]);
}

function mapAxes(x: tf.Tensor, mapOf: (length: number, axis: number) => AxisMap, padding = 0): tf.Tensor {
  const offsets = x.shape.map((length, axis) => offsetsOf(x.shape, axis, mapOf(length, axis)));
  const shape = offsets.map((steps) => steps.length);
  return collected(x, offsets, shape, padding);
}

/** Reverses the axes unless an order is given. */
export function transpose(x: tf.Tensor, order?: readonly number[] | null): tf.Tensor {
  const axes = order?.map((axis) => positiveAxis(axis, x.rank)) ?? x.shape.map((_, axis) => x.rank - 1 - axis);
  if (axes.length !== x.rank || new Set(axes).size !== x.rank) {
    throw shapeMismatch(`${showShape(axes)} is no order of ${x.rank} axes`);
  }
  const shape = axes.map((axis) => x.shape[axis]);
  const moved = axes.filter((axis) => x.shape[axis] !== 1);
  if (x.size === 0 || moved.every((axis, i) => i === 0 || axis > moved[i - 1])) return tf.reshape(x, shape);
  if (x.dtype === 'float32' && x.rank <= 4) return tf.transpose(x, axes);
  const offsets = axes.map((axis) => offsetsOf(x.shape, axis, whole(x.shape[axis])));
  return collected(x, offsets, shape);
}

/** A size of -1, or none, reaches to the axis's end. */
export function slice(x: tf.Tensor, begin: readonly number[], size: readonly number[] = []): tf.Tensor {
  return mapAxes(x, (length, axis) => {
    const start = begin[axis] ?? 0;
    const count = (size[axis] ?? -1) === -1 ? length - start : size[axis];
    if (start < 0 || count < 0 || start + count > length) {
      throw shapeMismatch(`A slice of ${showShape(size)} at ${showShape(begin)} does not fit in ${showShape(x.shape)}`);
    }
    return [count, (position) => start + position];
  });
}

/** Slices the leading axes as Python does: negative positions count from the end, and bounds are clamped. */
export function stridedSlice(x: tf.Tensor, slices: readonly (Slice | null | undefined)[]): tf.Tensor {
  if (slices.length > x.rank) throw shapeMismatch(`${slices.length} slices are too many for ${showShape(x.shape)}`);
  return mapAxes(x, (length, axis) => {
    const step = slices[axis]?.step ?? 1;
    if (step === 0) throw new KerasmithError('INVALID_ARGUMENT', "A slice's step cannot be 0");
    const [low, high] = step > 0 ? [0, length] : [-1, length - 1];
    const bound = (value: number | null | undefined, otherwise: number): number =>
      typeof value === 'number' ? Math.min(high, Math.max(low, value < 0 ? value + length : value)) : otherwise;
    const start = bound(slices[axis]?.start, step > 0 ? low : high);
    const stop = bound(slices[axis]?.stop, step > 0 ? high : low);
    return [Math.max(0, Math.ceil((stop - start) / step)), (position) => start + position * step];
  });
}

function padSource(position: number, length: number, mode: PadMode): number {
  if (position >= 0 && position < length) return position;
  if (mode === 'constant' || length === 0) return OUTSIDE;
  const edge = mode === 'symmetric' ? 1 : 0;
  const period = Math.max(1, 2 * (length - 1 + edge));
  const phase = ((position % period) + period) % period;
  return phase < length ? phase : period - edge - phase;
}

/** `amounts` holds a pair, before and after, for each axis. */
export function pad(
  x: tf.Tensor,
  amounts: readonly (readonly number[])[],
  mode: PadMode = 'constant',
  value = 0,
): tf.Tensor {
  if (amounts.length !== x.rank || amounts.flat().some((amount) => amount < 0)) {
    throw shapeMismatch(`${showShape(x.shape)} cannot be padded by ${JSON.stringify(amounts)}`);
  }
  const mapOf = (length: number, axis: number): AxisMap => {
    const [before, after] = amounts[axis];
    return [before + length + after, (position) => padSource(position - before, length, mode)];
  };
  return mapAxes(x, mapOf, value);
}

/** Repeats each element along an axis, all equally often or each by its own count. */
export function repeat(x: tf.Tensor, counts: number | readonly number[], axis: number): tf.Tensor {
  const repeated = positiveAxis(axis, x.rank);
  const each = [counts].flat();
  if (each.length !== 1 && each.length !== x.shape[repeated]) {
    throw shapeMismatch(`${each.length} counts do not fit axis ${axis} of ${showShape(x.shape)}`);
  }
  const sources = Array.from({ length: x.shape[repeated] }, (_, i) => Array<number>(each[i] ?? each[0]).fill(i)).flat();
  return mapAxes(x, (length, other) => (other === repeated ? [sources.length, (i) => sources[i]] : whole(length)));
}

function withRank(x: tf.Tensor, rank: number): tf.Tensor {
  return x.rank >= rank ? x : tf.reshape(x, [...Array<number>(rank - x.rank).fill(1), ...x.shape]);
}

/** As NumPy's: `counts` and the shape are aligned at their ends. */
export function tile(x: tf.Tensor, counts: readonly number[]): tf.Tensor {
  const source = withRank(x, counts.length);
  return mapAxes(source, (length, axis) => [
    length * (counts[axis - source.rank + counts.length] ?? 1),
    (position) => position % length,
  ]);
}

export function broadcastTo(x: tf.Tensor, shape: number[]): tf.Tensor {
  if (!tf.util.arraysEqual(broadcastShape(x.shape, shape), shape)) {
    throw shapeMismatch(`${showShape(x.shape)} cannot be broadcast to ${showShape(shape)}`);
  }
  if (x.size === sizeOf(shape)) return tf.reshape(x, shape);
  return mapAxes(withRank(x, shape.length), (length, axis) => [shape[axis], (position) => position % length]);
}

/** Takes the slices at `indices` along an axis. Negative indices count from the end; others out of range are refused. */
export function gather(x: tf.Tensor, indices: tf.Tensor | readonly number[] | Int32Array, axis = 0): tf.Tensor {
  const along = positiveAxis(axis, x.rank);
  const length = x.shape[along];
  const [picks, pickShape] =
    indices instanceof tf.Tensor ? [indices.dataSync(), indices.shape] : [indices, [indices.length]];
  const source = (position: number): number => {
    const index = Math.trunc(picks[position]);
    if (index >= -length && index < length) return index < 0 ? index + length : index;
    throw new KerasmithError('INVALID_DATA', `The index ${picks[position]} is outside the range 0 to ${length - 1}`);
  };
  const offsets = x.shape.map((size, other) =>
    offsetsOf(x.shape, other, other === along ? [picks.length, source] : whole(size)),
  );
  const shape = x.shape.toSpliced(along, 1, ...pickShape);
  if (along > 0 || !(x instanceof tf.Variable)) return collected(x, offsets, shape);
  const gradientOf = (dy: tf.Tensor): tf.Tensor => {
    const rows = {
      indices: new Int32Array(picks.length).map((_, i) => source(i)),
      values: dy.dataSync() as Float32Array,
    };
    return withRows(distributed(dy, offsets, x.shape), [rows]);
  };
  return differentiable(
    'lookUp',
    [x],
    () => collect(x, offsets, shape, 0),
    (dy) => [() => gradientOf(dy)],
  );
}

/** Sums the slices of `x` that have the same id into `count` rows. Slices with an id out of range are dropped. */
export function segmentSum(x: tf.Tensor, ids: tf.Tensor, count: number): tf.Tensor {
  if (!tf.util.arraysEqual(x.shape.slice(0, ids.rank), ids.shape)) {
    throw shapeMismatch(`Segment ids of shape ${showShape(ids.shape)} do not fit ${showShape(x.shape)}`);
  }
  const segments = ids.dataSync();
  const shape = [count, ...x.shape.slice(ids.rank)];
  const segment = (i: number): number => (segments[i] >= 0 && segments[i] < count ? Math.trunc(segments[i]) : OUTSIDE);
  const offsets = shape.map((size, axis) => offsetsOf(shape, axis, axis === 0 ? [ids.size, segment] : whole(size)));
  return distributed(x, offsets, shape);
}
