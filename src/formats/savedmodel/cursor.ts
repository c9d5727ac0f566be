import { checkRange, damaged } from '../io/byte-source.js';

/** Reads bytes in order, and reports a short read as damage. */
export class Cursor {
  at = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly name: string,
  ) {}

  get isDone(): boolean {
    return this.at >= this.bytes.length;
  }

  take(length: number): Uint8Array {
    checkRange({ name: this.name, size: this.bytes.length }, this.at, this.at + length);
    this.at += length;
    return this.bytes.subarray(this.at - length, this.at);
  }

  /** A little-endian number. */
  fixed(length: number): number {
    return this.take(length).reduceRight((value, byte) => value * 256 + byte, 0);
  }

  varint(): number {
    let value = 0;
    for (let scale = 1; scale < 2 ** 56; scale *= 128) {
      const byte = this.fixed(1);
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw damaged('A length is too large', this.name);
  }
}
