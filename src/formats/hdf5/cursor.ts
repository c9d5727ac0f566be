import { checkLimit, type Limits } from '../../document/limits.js';
import { type ByteSource, checkRange, damaged, startsWith, uint64At, viewOf } from '../io/byte-source.js';

/** The address of what has no place in the file. */
export const NOWHERE = -1;

const PAGE_BYTES = 2 ** 14;
const MOST_PAGES = 256;
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

/** Text up to its first zero byte. */
export function decodeName(bytes: Uint8Array): string {
  const end = bytes.indexOf(0);
  return decoder.decode(end < 0 ? bytes : bytes.subarray(0, end));
}

export const decodeWhole = (bytes: Uint8Array): string => decoder.decode(bytes);

/** Reads fields one after another, and never past its end. */
export class Cursor {
  constructor(
    private readonly file: H5File,
    private readonly data: Uint8Array,
    private readonly view: DataView,
    private at: number,
    private readonly end: number,
  ) {}

  get remaining(): number {
    return this.end - this.at;
  }

  /** Moves on, and gives the position before. */
  skip(count: number): number {
    if (count > this.remaining) this.file.fail('a structure is cut short');
    this.at += count;
    return this.at - count;
  }

  u8(): number {
    return this.data[this.skip(1)];
  }

  u16(): number {
    return this.view.getUint16(this.skip(2), true);
  }

  u32(): number {
    return this.view.getUint32(this.skip(4), true);
  }

  uint(size: number): number {
    if (size === 8) return uint64At(this.view, this.skip(8));
    return size === 4 ? this.u32() : size === 2 ? this.u16() : this.u8();
  }

  length(): number {
    return this.uint(this.file.lengthSize);
  }

  address(): number {
    const { addressSize } = this.file;
    const value = this.uint(addressSize);
    return value >= 256 ** addressSize - 1 ? NOWHERE : value;
  }

  bytes(count: number): Uint8Array {
    return this.data.subarray(this.skip(count), this.at);
  }

  /** A cursor over the next bytes, which this one then skips. */
  take(count: number): Cursor {
    return new Cursor(this.file, this.data, this.view, this.skip(count), this.at);
  }

  /** Skips a signature, if it comes next. */
  accept(signature: string): boolean {
    if (signature.length > this.remaining || !startsWith(this.data, signature, this.at)) return false;
    this.at += signature.length;
    return true;
  }

  expect(signature: string): this {
    return this.accept(signature) ? this : this.file.fail(`the signature ${signature} is missing`);
  }
}

/** Reads the structures of a file through a small cache, and bounds the work that a crafted file can cause. */
export class H5File {
  addressSize = 8;
  lengthSize = 8;
  private spent = 0;
  private readonly pages = new Map<number, { data: Uint8Array; view: DataView }>();

  constructor(
    readonly source: ByteSource,
    readonly limits: Limits,
  ) {}

  fail(reason: string): never {
    throw damaged(`The HDF5 file is damaged: ${reason}`, this.source.name);
  }

  /** An honest file's structures are each read about once. */
  spend(bytes: number): void {
    this.spent += bytes;
    if (this.spent > 8 * this.source.size + 2 ** 20) this.fail('its structures overlap or form a loop');
    checkLimit(this.limits, 'maxTotalBytes', this.spent / 8, 'The size of the HDF5 structures', this.source.name);
  }

  cursor(address: number, size: number): Cursor {
    checkRange(this.source, address, address + size);
    this.spend(size);
    const offset = address % PAGE_BYTES;
    if (offset + size > PAGE_BYTES) {
      checkLimit(this.limits, 'maxConfigBytes', size, 'The size of an HDF5 structure', this.source.name);
      return this.over(this.source.read(address, address + size));
    }
    const start = address - offset;
    let page = this.pages.get(start);
    if (!page) {
      if (this.pages.size >= MOST_PAGES) this.pages.clear();
      const data = this.source.read(start, Math.min(start + PAGE_BYTES, this.source.size));
      page = { data, view: viewOf(data) };
      this.pages.set(start, page);
    }
    return new Cursor(this, page.data, page.view, offset, offset + size);
  }

  over(data: Uint8Array): Cursor {
    return new Cursor(this, data, viewOf(data), 0, data.length);
  }

  /** For a structure whose size is not known until it has been read. */
  cursorUpTo(address: number, size: number): Cursor {
    return this.cursor(address, Math.max(1, Math.min(size, this.source.size - address)));
  }
}
