import { viewOf } from './byte-source.js';

/** Builds little-endian binary structures in a buffer that grows. */
export class ByteWriter {
  length = 0;
  private buffer = new Uint8Array(256);
  private view = viewOf(this.buffer);

  u8(...values: number[]): this {
    return this.bytes(values);
  }

  u16(value: number): this {
    const at = this.reserve(2);
    this.view.setUint16(at, value, true);
    return this;
  }

  u32(value: number): this {
    const at = this.reserve(4);
    this.view.setUint32(at, value, true);
    return this;
  }

  /** -1 sets all bits. */
  u64(value: number): this {
    return this.setU64(this.reserve(8), value);
  }

  setU16(at: number, value: number): this {
    this.view.setUint16(at, value, true);
    return this;
  }

  setU64(at: number, value: number): this {
    this.view.setUint32(at, value >>> 0, true);
    this.view.setUint32(at + 4, Math.floor(value / 2 ** 32), true);
    return this;
  }

  bytes(values: ArrayLike<number>): this {
    const at = this.reserve(values.length);
    this.buffer.set(values, at);
    return this;
  }

  latin1(text: string): this {
    const at = this.reserve(text.length);
    for (let i = 0; i < text.length; i++) this.buffer[at + i] = text.charCodeAt(i);
    return this;
  }

  zeros(count: number): this {
    this.reserve(count);
    return this;
  }

  /** Pads with zeros to a multiple of 8 bytes. */
  align(): this {
    return this.zeros(-this.length & 7);
  }

  finish(): Uint8Array {
    return this.buffer.subarray(0, this.length);
  }

  private reserve(count: number): number {
    const at = this.length;
    this.length += count;
    if (this.length > this.buffer.length) {
      const larger = new Uint8Array(Math.max(this.length, this.buffer.length * 2));
      larger.set(this.buffer);
      this.buffer = larger;
      this.view = viewOf(larger);
    }
    return at;
  }
}
