// Options that Keras lets users give as arrays, such as a mean or a vocabulary, are held as plain lists.
import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../common/errors.js';
import { showValue } from '../common/values.js';

/** A tensor or typed array as nested lists. Anything else stays as it is. */
export function plain(value: unknown): unknown {
  if (value instanceof tf.Tensor) return value.arraySync();
  return ArrayBuffer.isView(value) ? Array.from(value as Float32Array) : value;
}

/** `options` with the named ones made plain, so that the object does not depend on the caller's tensors. */
export function withPlain<Options>(options: Options, ...names: string[]): Options {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) return options;
  return { ...options, ...Object.fromEntries(names.map((name) => [name, plain(Reflect.get(options, name))])) };
}

/** The shape of nested lists, and their items in order. Lists of uneven lengths are refused. */
export function unnest(value: unknown, what: string): { shape: number[]; items: unknown[] } {
  const shape: number[] = [];
  let items = [plain(value)];
  while (Array.isArray(items[0])) {
    const { length } = items[0];
    if (!items.every((item) => Array.isArray(item) && item.length === length)) {
      throw new KerasmithError('SHAPE_MISMATCH', `The rows of ${what} differ in length`);
    }
    shape.push(length);
    items = items.flat().map(plain);
  }
  return { shape, items };
}

/** Checks that `value` is a number or nested lists of numbers. */
export function numbersOf(value: unknown, what: string): { shape: number[]; values: number[] } {
  const { shape, items } = unnest(value, what);
  const values = items.map((item) => {
    if (['number', 'boolean', 'bigint'].includes(typeof item)) return Number(item);
    throw new KerasmithError('INVALID_ARGUMENT', `Expected numbers for ${what}, but got ${showValue(item)}`);
  });
  return { shape, values };
}

export function floatTensorOf(value: unknown, what: string): tf.Tensor {
  const { shape, values } = numbersOf(value, what);
  return tf.tensor(Float32Array.from(values), shape);
}
