import { damaged } from '../io/byte-source.js';
import { Cursor } from './cursor.js';

/** Its densest element makes 64 bytes of 3. */
const HIGHEST_RATIO = 22;

/** Expands one raw Snappy block: a length, then literals and copies of earlier bytes. */
export function unsnappy(compressed: Uint8Array, name: string): Uint8Array {
  const fail = (): never => {
    throw damaged('A compressed block is damaged', name);
  };
  const cursor = new Cursor(compressed, name);
  const size = cursor.varint();
  const output = new Uint8Array(size <= HIGHEST_RATIO * compressed.length ? size : fail());
  let at = 0;
  while (!cursor.isDone) {
    const tag = cursor.fixed(1);
    const [kind, rest] = [tag & 3, tag >> 2];
    const isLongLiteral = kind === 0 && rest >= 60;
    const length = kind === 1 ? (rest & 7) + 4 : (isLongLiteral ? cursor.fixed(rest - 59) : rest) + 1;
    if (at + length > size) fail();
    if (kind === 0) output.set(cursor.take(length), at);
    else {
      const distance = kind === 1 ? (rest >> 3) * 256 + cursor.fixed(1) : cursor.fixed(kind === 2 ? 2 : 4);
      if (distance === 0 || distance > at) fail();
      // The ranges may overlap, which repeats a pattern.
      for (let index = at; index < at + length; index++) output[index] = output[index - distance];
    }
    at += length;
  }
  return at === size ? output : fail();
}
