import { KerasmithError } from '../../common/errors.js';
import { byteLengthOf, type StoredArray, type StoredDType } from '../../document/stored-array.js';

/** Bytes that are read by range, so that a large file is never in memory whole. */
export interface ByteSource {
  /** For messages: a path, a URL or a member of an archive. */
  readonly name: string;
  readonly size: number;
  /** By default all. A range past the end is a truncation error. The result must not be changed. */
  read(start?: number, end?: number): Uint8Array;
  /** Reads into a buffer of the caller's, where that spares an allocation. */
  readInto?(target: Uint8Array, start: number): void;
}

export const CHUNK_BYTES = 2 ** 20;

export function damaged(reason: string, path: string): KerasmithError {
  return new KerasmithError('DAMAGED_FILE', reason, { path, remedy: 'Download or save the file again.' });
}

export function checkRange({ name, size }: Pick<ByteSource, 'name' | 'size'>, start: number, end: number): void {
  if (start >= 0 && start <= end && end <= size) return;
  throw damaged(`The file is truncated or damaged: it has ${size} bytes, but needs bytes ${start} to ${end}`, name);
}

export function bytesSource(bytes: Uint8Array, name: string): ByteSource {
  // A Buffer's own `slice` does not copy, which would surprise readers.
  const plain = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const size = plain.length;
  return {
    name,
    size,
    read(start = 0, end = size): Uint8Array {
      checkRange({ name, size }, start, end);
      return plain.subarray(start, end);
    },
  };
}

export function sliceSource(whole: ByteSource, offset: number, size: number, name = whole.name): ByteSource {
  checkRange(whole, offset, offset + size);
  const { readInto } = whole;
  return {
    name,
    size,
    read(start = 0, end = size): Uint8Array {
      checkRange({ name, size }, start, end);
      return whole.read(offset + start, offset + end);
    },
    readInto: readInto && ((target, start) => readInto(target, offset + start)),
  };
}

/** The array whose little-endian bytes start at `offset`. They are read only when asked for. */
export function arrayIn(source: ByteSource, offset: number, dtype: StoredDType, shape: readonly number[]): StoredArray {
  const { size, read, readInto } = sliceSource(source, offset, byteLengthOf({ dtype, shape }));
  return { dtype, shape, bytes: (start = 0, end = size) => read(start, Math.min(end, size)), readInto };
}

/** Visits all bytes in order. A chunk is valid only during its visit. */
export function forEachChunk(source: Omit<ByteSource, 'name'>, visit: (chunk: Uint8Array) => void): void {
  const buffer = source.readInto && new Uint8Array(Math.min(CHUNK_BYTES, source.size));
  for (let start = 0; start < source.size; start += CHUNK_BYTES) {
    const end = Math.min(start + CHUNK_BYTES, source.size);
    const chunk = buffer?.subarray(0, end - start);
    if (chunk) source.readInto?.(chunk, start);
    visit(chunk ?? source.read(start, end));
  }
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** Inexact above 2^53, which is beyond every limit. */
export function uint64At(view: DataView, at: number): number {
  return view.getUint32(at, true) + view.getUint32(at + 4, true) * 2 ** 32;
}

export function startsWith(bytes: Uint8Array, latin1: string, at = 0): boolean {
  for (let i = 0; i < latin1.length; i++) if (bytes[at + i] !== latin1.charCodeAt(i)) return false;
  return true;
}

export function concatBytes(parts: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}
