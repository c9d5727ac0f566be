import { elementCount, float32ValuesOf, type StoredArray, storedArray } from '../../../document/stored-array.js';
import { lacks } from './value.js';

/** A rewrite that would blow a weight up beyond this is not worth having. */
const MOST_DERIVED_ELEMENTS = 2 ** 25;
const bases = new WeakMap<StoredArray, StoredArray>();

/** The array whose bytes these are. */
export const baseOf = (array: StoredArray): StoredArray => bases.get(array) ?? array;

export function reshaped(array: StoredArray, shape: readonly number[]): StoredArray {
  if (elementCount(shape) !== elementCount(array.shape)) lacks(`a use for a weight of shape [${array.shape}] here`);
  const view: StoredArray = { dtype: array.dtype, shape, bytes: (start, end) => array.bytes(start, end) };
  bases.set(view, baseOf(array));
  return view;
}

/** Stands for an array that is computed only when it is written. */
function computed(shape: readonly number[], compute: () => Float32Array): StoredArray {
  let held: StoredArray | undefined;
  const bytes = (start?: number, end?: number): Uint8Array => {
    held ??= storedArray(compute(), shape);
    return held.bytes(start, end);
  };
  return { dtype: 'float32', shape, bytes };
}

export function asFloat32(array: StoredArray): StoredArray {
  return array.dtype === 'float32' ? array : computed(array.shape, () => float32ValuesOf(array));
}

export function tabulate(shape: readonly number[], valueAt: (index: readonly number[]) => number): StoredArray {
  if (elementCount(shape) > MOST_DERIVED_ELEMENTS) lacks('this layer, and its rewrite would be too large');
  return computed(shape, () => {
    const values = new Float32Array(elementCount(shape));
    const index = shape.map(() => 0);
    for (let at = 0; at < values.length; at++) {
      values[at] = valueAt(index);
      for (let axis = shape.length - 1; axis >= 0 && ++index[axis] === shape[axis]; axis--) index[axis] = 0;
    }
    return values;
  });
}

/** Reads an array by index, with NumPy's broadcasting. */
export function lookUp(array: StoredArray): (index: readonly number[]) => number {
  let values: Float32Array | undefined;
  return (index) => {
    values ??= float32ValuesOf(array);
    const skipped = index.length - array.shape.length;
    return values[array.shape.reduce((at, size, axis) => at * size + (size === 1 ? 0 : index[skipped + axis]), 0)];
  };
}

export function mapArray(array: StoredArray, change: (value: number, index: readonly number[]) => number): StoredArray {
  const at = lookUp(array);
  return tabulate(array.shape, (index) => change(at(index), index));
}

/** A number, nested lists of numbers, or Keras's tagged form of an array. */
export function constantOf(given: unknown): StoredArray {
  const value = (given as { config?: { value?: unknown } } | null)?.config?.value ?? given;
  const shape: number[] = [];
  for (let level = value; Array.isArray(level); level = level[0]) shape.push(level.length);
  const numbers = [value].flat(shape.length);
  const isArray = numbers.every((item) => typeof item === 'number') && numbers.length === elementCount(shape);
  return isArray ? storedArray(numbers as number[], shape) : lacks('this kind of argument');
}
