import { KerasmithError } from '../common/errors.js';

/** Bytes an element. Strings have no fixed size. */
export const BYTES_PER_ELEMENT = {
  float16: 2,
  bfloat16: 2,
  float32: 4,
  float64: 8,
  int8: 1,
  int16: 2,
  int32: 4,
  int64: 8,
  uint8: 1,
  uint16: 2,
  uint32: 4,
  uint64: 8,
  bool: 1,
} as const;

export type StoredDType = keyof typeof BYTES_PER_ELEMENT;

/** An array of numbers whose bytes may still lie in a file, so that a large model is never in memory whole. */
export interface StoredArray {
  readonly dtype: StoredDType;
  readonly shape: readonly number[];
  /** A range of its bytes, by default all: little-endian, in row-major order. They must not be changed. */
  bytes(start?: number, end?: number): Uint8Array;
  /** Fills `target` with its bytes from `start`. An array in a file has this, so that it is copied piece by piece. */
  readonly readInto?: (target: Uint8Array, start: number) => void;
}

const TYPED_ARRAYS = {
  float32: Float32Array,
  float64: Float64Array,
  int8: Int8Array,
  int16: Int16Array,
  int32: Int32Array,
  int64: BigInt64Array,
  uint8: Uint8Array,
  uint16: Uint16Array,
  uint32: Uint32Array,
  uint64: BigUint64Array,
} as const;

const TYPED_DTYPES = Object.keys(TYPED_ARRAYS) as (keyof typeof TYPED_ARRAYS)[];

export type NumberArray = InstanceType<(typeof TYPED_ARRAYS)[keyof typeof TYPED_ARRAYS]>;

export function elementCount(shape: readonly number[]): number {
  return shape.reduce((count, size) => count * size, 1);
}

export function byteLengthOf({ dtype, shape }: Pick<StoredArray, 'dtype' | 'shape'>): number {
  return elementCount(shape) * BYTES_PER_ELEMENT[dtype];
}

/** Wraps values in memory. A plain list becomes float32. */
export function storedArray(values: ArrayBufferView | readonly number[], shape?: readonly number[]): StoredArray {
  const typed = (ArrayBuffer.isView(values) ? values : Float32Array.from(values)) as NumberArray;
  const dtype = TYPED_DTYPES.find((name) => typed instanceof TYPED_ARRAYS[name]);
  if (!dtype || elementCount(shape ?? [typed.length]) !== typed.length) {
    throw new KerasmithError('INVALID_ARGUMENT', `${typed.length} values do not make an array of shape [${shape}]`, {
      remedy: 'Pass a typed array or a flat list, with as many values as the shape holds.',
    });
  }
  const bytes = new Uint8Array(typed.buffer, typed.byteOffset, typed.byteLength);
  return { dtype, shape: shape ?? [typed.length], bytes: (start, end) => bytes.subarray(start, end) };
}

function halfToFloat(bits: number): number {
  const sign = bits & 0x8000 ? -1 : 1;
  const exponent = (bits >> 10) & 0x1f;
  const fraction = bits & 0x3ff;
  if (exponent === 0x1f) return fraction ? Number.NaN : sign * Number.POSITIVE_INFINITY;
  return exponent ? sign * (1024 + fraction) * 2 ** (exponent - 25) : sign * fraction * 2 ** -24;
}

/** The exact values: in the array's own type, with half precision widened to float32 and booleans as bytes. */
export function valuesOf(array: StoredArray): NumberArray {
  const { dtype } = array;
  const size = BYTES_PER_ELEMENT[dtype];
  const read = array.bytes();
  const bytes = read.byteOffset % size ? new Uint8Array(read) : read;
  const view = [bytes.buffer as ArrayBuffer, bytes.byteOffset, bytes.byteLength / size] as const;
  if (dtype === 'float16') return Float32Array.from(new Uint16Array(...view), halfToFloat);
  if (dtype === 'bfloat16')
    return new Float32Array(Uint32Array.from(new Uint16Array(...view), (bits) => bits << 16).buffer);
  return new TYPED_ARRAYS[dtype === 'bool' ? 'uint8' : dtype](...view);
}

export function float32ValuesOf(array: StoredArray): Float32Array {
  const values = valuesOf(array);
  return values instanceof Float32Array ? values : Float32Array.from(values as Iterable<number | bigint>, Number);
}
