import type * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../../common/errors.js';
import { showValue } from '../../../common/values.js';
import { warn } from '../../../common/warnings.js';
import { EXACT_IN_FLOAT } from '../../ops/dtypes.js';

/** An integer is a bigint only where a number cannot hold it, so equal tokens are identical. */
export type Token = string | number | bigint;

const encoder = new TextEncoder();

export function bytesOf(token: Token): Uint8Array {
  return encoder.encode(String(token));
}

export function stringToken(item: unknown): string {
  if (typeof item === 'string') return item;
  if (item instanceof Uint8Array) return new TextDecoder().decode(item);
  throw new KerasmithError('INVALID_DATA', `Expected strings, but got ${showValue(item)}`);
}

/** Fractions are cut off, as in Keras. Strings of digits are the way to pass integers beyond int32. */
export function integerToken(item: unknown): number | bigint {
  if (typeof item === 'bigint' || (typeof item === 'string' && /^\s*-?\d+\s*$/.test(item))) {
    return Number.isSafeInteger(Number(item)) ? Number(item) + 0 : BigInt(item);
  }
  if (typeof item === 'number' && Number.isSafeInteger(Math.trunc(item))) return Math.trunc(item) + 0;
  throw new KerasmithError('INVALID_DATA', `Expected exact integers, but got ${showValue(item)}`);
}

const warned = new WeakSet<object>();

/** The values of a tensor that `layer` takes as tokens. */
export function itemsOf(x: tf.Tensor, layer: { name: string }): unknown[] {
  const items = Array.from<unknown>(x.dataSync());
  if (x.dtype === 'float32' && !warned.has(layer) && items.some((item) => Math.abs(item as number) >= EXACT_IN_FLOAT)) {
    warned.add(layer);
    warn(`"${layer.name}" got integers beyond 2^24 as float32, which rounds them. Pass them as int32 or as strings.`);
  }
  return items;
}

/** Numbers by value, and strings by their UTF-8 bytes, which is by code point. */
export function compareTokens(a: Token, b: Token): number {
  if (typeof a !== 'string' || typeof b !== 'string') return Number(a > b) - Number(a < b);
  let i = 0;
  while (i < a.length && a[i] === b[i]) i++;
  return (a.codePointAt(i) ?? -1) - (b.codePointAt(i) ?? -1);
}
