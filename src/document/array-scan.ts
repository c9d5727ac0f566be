import { BYTES_PER_ELEMENT, elementCount, type NumberArray, type StoredArray, valuesOf } from './stored-array.js';

const PIECE_ELEMENTS = 2 ** 20;

/** The ranges in which to read arrays of one size, so that one in a file is never in memory whole. */
function rangesOf(...arrays: StoredArray[]): [number, number][] {
  const count = elementCount(arrays[0].shape);
  const step = arrays.every(({ readInto }) => readInto) ? PIECE_ELEMENTS : count;
  return Array.from({ length: count && Math.ceil(count / step) }, (_, i) => [
    i * step,
    Math.min(count, (i + 1) * step),
  ]);
}

function valuesIn(array: StoredArray, [start, end]: [number, number]): NumberArray {
  const size = BYTES_PER_ELEMENT[array.dtype];
  return valuesOf({ dtype: array.dtype, shape: [end - start], bytes: () => array.bytes(start * size, end * size) });
}

export function countNonFinite(array: StoredArray): { nan: number; infinite: number } {
  const counts = { nan: 0, infinite: 0 };
  for (const range of array.dtype.includes('float') ? rangesOf(array) : []) {
    const values = valuesIn(array, range) as Float32Array | Float64Array;
    for (let i = 0; i < values.length; i++) {
      if (!Number.isFinite(values[i])) counts[Number.isNaN(values[i]) ? 'nan' : 'infinite']++;
    }
  }
  return counts;
}

/** Compares arrays of one shape. NaN equals NaN, and differs from a number by Infinity. */
export function compareValues(a: StoredArray, b: StoredArray, tolerance: number): { count: number; largest: number } {
  let count = 0;
  let largest = 0;
  for (const range of a === b ? [] : rangesOf(a, b)) {
    const [left, right] = [valuesIn(a, range), valuesIn(b, range)];
    for (let i = 0; i < left.length; i++) {
      const x = left[i];
      const y = right[i];
      if (x === y || Object.is(x, y)) continue;
      const gap = Math.abs(typeof x === 'bigint' && typeof y === 'bigint' ? Number(x - y) : Number(x) - Number(y));
      if (gap <= tolerance) continue;
      count++;
      largest = Math.max(largest, Number.isNaN(gap) ? Number.POSITIVE_INFINITY : gap);
    }
  }
  return { count, largest };
}
