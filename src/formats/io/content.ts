import { KerasmithError } from '../../common/errors.js';
import { byteLengthOf, type StoredArray } from '../../document/stored-array.js';
import { type ByteSource, forEachChunk } from './byte-source.js';
import { encodeText } from './text.js';

export interface ByteSink {
  /** Appends. The bytes may be reused once this returns. */
  readonly write: (bytes: Uint8Array) => void;
  /** Overwrites bytes that were written before. */
  readonly patch: (position: number, bytes: Uint8Array) => void;
}

/** The bytes of a file to be written, made piece by piece. */
export interface Content {
  readonly size: number;
  writeTo(sink: ByteSink): void;
}

/** A layer that stock TensorFlow.js cannot compute, and why. */
export interface Obstacle {
  layer: string;
  className: string;
  reason: string;
}

/** What a format writes. */
export interface Output {
  /** The file that the user named. It must mention each companion as `nameOf(name)`, and may be asked for twice. */
  main(nameOf: (companion: string) => string): Content;
  /** Files beside it, such as shards, by name. */
  companions?: ReadonlyMap<string, Content>;
  needKerasmith?: readonly Obstacle[];
}

export function bytesContent(bytes: Uint8Array): Content {
  return { size: bytes.length, writeTo: (sink) => sink.write(bytes) };
}

export function textContent(text: string): Content {
  return bytesContent(encodeText(text));
}

/** A range of an array's bytes, by default all. */
export function arrayContent(array: StoredArray, start = 0, end = byteLengthOf(array)): Content {
  const { readInto } = array;
  const size = end - start;
  // An array that is not in a file may compute its bytes at each call, so it is asked once.
  if (!readInto) return { size, writeTo: (sink) => sink.write(array.bytes(start, end)) };
  const source: Omit<ByteSource, 'name'> = {
    size,
    read: (from = 0, to = size) => array.bytes(start + from, start + to),
    readInto: (target, at) => readInto(target, start + at),
  };
  return { size, writeTo: (sink) => forEachChunk(source, sink.write) };
}

export function joinContents(parts: readonly Content[]): Content {
  return {
    size: parts.reduce((size, part) => size + part.size, 0),
    writeTo(sink): void {
      let offset = 0;
      const inner: ByteSink = { write: sink.write, patch: (position, bytes) => sink.patch(offset + position, bytes) };
      for (const part of parts) {
        part.writeTo(inner);
        offset += part.size;
      }
    },
  };
}

export function contentBytes(content: Content): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(content.size);
  let size = 0;
  content.writeTo({
    write: (bytes) => {
      if (size + bytes.length <= whole.length) whole.set(bytes, size);
      size += bytes.length;
    },
    patch: (position, bytes) => whole.set(bytes, position),
  });
  checkWritten(content, size);
  return whole;
}

export function checkWritten(content: Content, size: number): void {
  if (size === content.size) return;
  throw new KerasmithError('INVALID_ARGUMENT', `The weights gave ${size} bytes where ${content.size} were due`, {
    remedy: "Each array's bytes must match its shape and dtype.",
  });
}
