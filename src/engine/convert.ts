import * as tf from '@tensorflow/tfjs-core';
import { simdHeap } from '../backend/kernels/simd/heap.js';
import { KerasmithError, wrapError } from '../common/errors.js';
import { warn } from '../common/warnings.js';
import type { ArrayConstant } from '../config/tagged.js';
import { float32ValuesOf, type StoredArray, valuesOf } from '../document/stored-array.js';
import { runtimeDType } from './specs.js';

const INT32_LIMIT = 2 ** 31;
const FLOAT32_EXACT_LIMIT = 2 ** 24;

function checkFitsInt32(values: Iterable<number | bigint>): void {
  for (const value of values) {
    if (value >= -INT32_LIMIT && value < INT32_LIMIT) continue;
    throw new KerasmithError('INVALID_DATA', `The value ${value} does not fit the 32-bit integers of TensorFlow.js`, {
      remedy: 'Renumber such values, or pass them as strings to a string input.',
    });
  }
}

/** Nested lists or a typed array as a tensor. An integer that int32 cannot hold is an error, never wrapped around. */
export function tensorFromValues(values: unknown, dtype?: tf.DataType): tf.Tensor {
  try {
    const shape: number[] = [];
    for (let level = values; isList(level); level = level[0]) shape.push(level.length);
    const flat: unknown[] = [];
    flattenInto(flat, values, shape, 0);
    const type = dtype ?? (typeof flat[0] === 'string' ? 'string' : typeof flat[0] === 'boolean' ? 'bool' : 'float32');
    const stray = flat.findIndex((item) => (type === 'string' ? typeof item !== 'string' : !isNumeric(item)));
    if (stray >= 0) throw new Error(`${JSON.stringify(flat[stray])} is not ${type === 'string' ? 'text' : 'a number'}`);
    if (type === 'int32') checkFitsInt32(flat as number[]);
    return tf.tensor((type === 'string' ? flat : flat.map(Number)) as number[], shape, type);
  } catch (error) {
    throw wrapError(error, 'INVALID_DATA', 'The values do not make a tensor');
  }
}

const isList = (value: unknown): value is ArrayLike<unknown> => Array.isArray(value) || ArrayBuffer.isView(value);
const isNumeric = (value: unknown): boolean => ['number', 'bigint', 'boolean'].includes(typeof value);

function flattenInto(flat: unknown[], values: unknown, shape: readonly number[], axis: number): void {
  if (axis === shape.length) flat.push(values);
  else if (!isList(values) || values.length !== shape[axis]) throw new Error('its rows differ in length');
  else for (let i = 0; i < values.length; i++) flattenInto(flat, values[i], shape, axis + 1);
}

export function tensorFromConstant({ value, dtype }: ArrayConstant): tf.Tensor {
  return tensorFromValues(value, runtimeDType(dtype));
}

/** Call it inside a `tf.tidy`: a file may fail while the tensor is being filled. */
export function tensorFromStored(array: StoredArray, dtype: tf.DataType): tf.Tensor {
  const shape = [...array.shape];
  const { readInto } = array;
  if (readInto && array.dtype === 'float32' && dtype === 'float32' && tf.getBackend() === 'wasm') {
    const heap = simdHeap();
    if (heap) return heap.filled(shape, (bytes) => readInto(bytes, 0));
  }
  if (dtype === 'float32') return tf.tensor(float32ValuesOf(array), shape);
  const values = valuesOf(array) as Iterable<number | bigint>;
  checkFitsInt32(values);
  return tf.tensor(Int32Array.from(values, Number), shape, dtype);
}

/** Casts a user's tensor for the input `name`, and never changes an integer in silence. */
export function castInput(x: tf.Tensor, dtype: tf.DataType, name: string): tf.Tensor {
  if (x.dtype === dtype) return x;
  if (x.dtype === 'string' || dtype === 'string') {
    throw new KerasmithError('INVALID_DATA', `The input "${name}" takes ${dtype} values, not ${x.dtype}`);
  }
  if (x.dtype !== 'bool' && dtype !== 'bool') {
    const values = x.dataSync();
    if (dtype === 'int32') checkFitsInt32(values);
    const isSuspect = (value: number): boolean =>
      dtype === 'int32' ? Math.abs(value) > FLOAT32_EXACT_LIMIT : Math.fround(value) !== value;
    if (values.some(isSuspect)) {
      warn(
        `The input "${name}" has integers beyond 2^24, which float32 rounds. Use int32 for both the input and its data.`,
      );
    }
  }
  return tf.cast(x, dtype);
}
