// Shapes in which NaN stands for an unknown length, so that arithmetic on lengths needs no special cases.
import { KerasmithError } from '../../common/errors.js';

export type Dims = number[];

export const isUnknown = Number.isNaN;
export const product = (lengths: readonly number[]): number => lengths.reduce((total, length) => total * length, 1);
export const sumOf = (lengths: readonly number[]): number => lengths.reduce((total, length) => total + length, 0);
export const listOf = <Item>(value: Item | readonly Item[]): Item[] => (Array.isArray(value) ? value : [value as Item]);
export const ones = (count: number): Dims => Array<number>(Math.max(0, count)).fill(1);

export function dimsOf(shape: readonly (number | null)[]): Dims {
  return shape.map((length) => length ?? Number.NaN);
}

export function shapeOfDims(dims: Dims): (number | null)[] {
  return dims.map((length) => (isUnknown(length) ? null : length));
}

export function misfit(reason: string, ...shapes: Dims[]): KerasmithError {
  const shown = shapes.map((dims) => `[${shapeOfDims(dims).map(String).join(', ')}]`).join(' and ');
  return new KerasmithError('SHAPE_MISMATCH', `${reason}, but got ${shown}`);
}

/** The one length that all the known ones share. Undefined if they differ. */
function agreed(lengths: number[]): number | undefined {
  const known = new Set(lengths.filter((length) => !isUnknown(length)));
  return known.size > 1 ? undefined : ([...known][0] ?? Number.NaN);
}

/** What is known of shapes that must be equal. `given` is what a message shows. */
export function sameDims(shapes: Dims[], reason: string, given = shapes): Dims {
  const dims = shapes[0].map((_, axis) => agreed(shapes.map((shape) => shape[axis])));
  if (dims.includes(undefined) || shapes.some((shape) => shape.length !== dims.length)) throw misfit(reason, ...given);
  return dims as Dims;
}

export function broadcastDims(shapes: Dims[]): Dims {
  const rank = Math.max(...shapes.map((shape) => shape.length));
  return ones(rank).map((_, axis) => {
    const lengths = shapes.map((shape) => shape[axis - rank + shape.length] ?? 1).filter((length) => length !== 1);
    const length = lengths.length ? agreed(lengths) : 1;
    if (length === undefined) throw misfit('Expected shapes that broadcast together', ...shapes);
    return length;
  });
}
