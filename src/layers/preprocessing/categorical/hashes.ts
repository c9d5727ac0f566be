// The 64-bit hashes behind TensorFlow's buckets.
import * as tf from '@tensorflow/tfjs-core';
import { KerasmithError } from '../../../common/errors.js';
import { showValue } from '../../../common/values.js';

export type SipKey = readonly [bigint, bigint];

const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
const rotate = (value: bigint, bits: bigint): bigint => wrap(value << bits) | (value >> (64n - bits));

/** FarmHash's Fingerprint64. */
export function farmHash(bytes: Uint8Array): bigint {
  const hash = tf.util.fingerPrint64(bytes);
  return (BigInt(hash.high >>> 0) << 32n) | BigInt(hash.low >>> 0);
}

/** SipHash-2-4. */
export function sipHash(bytes: Uint8Array, [k0, k1]: SipKey): bigint {
  let [v0, v1, v2, v3] = [
    k0 ^ 0x736f6d6570736575n,
    k1 ^ 0x646f72616e646f6dn,
    k0 ^ 0x6c7967656e657261n,
    k1 ^ 0x7465646279746573n,
  ];
  const mix = (rounds: number): void => {
    for (let round = 0; round < rounds; round++) {
      v0 = wrap(v0 + v1);
      v2 = wrap(v2 + v3);
      v1 = rotate(v1, 13n) ^ v0;
      v3 = rotate(v3, 16n) ^ v2;
      v0 = wrap(rotate(v0, 32n) + v3);
      v2 = wrap(v2 + v1);
      v1 = rotate(v1, 17n) ^ v2;
      v3 = rotate(v3, 21n) ^ v0;
      v2 = rotate(v2, 32n);
    }
  };
  const padded = new Uint8Array(bytes.length + 8 - (bytes.length % 8));
  padded.set(bytes);
  padded[padded.length - 1] = bytes.length;
  const words = new DataView(padded.buffer);
  for (let offset = 0; offset < padded.length; offset += 8) {
    const word = words.getBigUint64(offset, true);
    v3 ^= word;
    mix(2);
    v0 ^= word;
  }
  v2 ^= 0xffn;
  mix(4);
  return v0 ^ v1 ^ v2 ^ v3;
}

const CROSS_SEED = 0xdecafcaffen;
const CROSS_FACTOR = 0xc6a4a7935bd1e995n;
const spread = (value: bigint): bigint => value ^ (value >> 47n);

/** One hash for the hashes of several features, in their order. */
export function crossHash(hashes: bigint[]): bigint {
  return hashes.reduce((total, hash) => {
    const joined = wrap((total ^ CROSS_FACTOR ^ (spread(wrap(hash * CROSS_FACTOR)) * CROSS_FACTOR)) * CROSS_FACTOR);
    return spread(wrap(spread(joined) * CROSS_FACTOR));
  }, CROSS_SEED);
}

/** The key that a layer's `salt` stands for. */
export function sipKeyOf(salt: unknown): SipKey | undefined {
  if (salt === null) return undefined;
  const parts: unknown[] = Array.isArray(salt) ? salt : [salt, salt];
  if (parts.length !== 2 || !parts.every((part) => typeof part === 'bigint' || Number.isSafeInteger(part))) {
    throw new KerasmithError('INVALID_ARGUMENT', `A salt is one integer or two, not ${showValue(salt)}`);
  }
  return [wrap(BigInt(parts[0] as number)), wrap(BigInt(parts[1] as number))];
}

/** The bucket of a string's bytes: by SipHash with a key, else by FarmHash. */
export function bucketOf(bytes: Uint8Array, buckets: number, key?: SipKey): number {
  return Number((key ? sipHash(bytes, key) : farmHash(bytes)) % BigInt(buckets));
}
