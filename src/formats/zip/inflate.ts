import { messageOf } from '../../common/errors.js';
import { optionalNodeModule } from '../../common/node.js';
import { type ByteSource, bytesSource, damaged } from '../io/byte-source.js';

/** Deflate expands about a thousand times at most, so a piece of this size cannot overshoot by much. */
const PIECE_BYTES = 2 ** 14;

export async function portableInflate(packed: ByteSource, size: number): Promise<Uint8Array> {
  const { Inflate } = await import('fflate');
  const bytes = new Uint8Array(size);
  let filled = 0;
  const stream = new Inflate((chunk) => {
    if (filled + chunk.length > size) throw new Error('it is larger than the archive says');
    bytes.set(chunk, filled);
    filled += chunk.length;
  });
  for (let at = 0; at < packed.size; at += PIECE_BYTES) {
    const end = Math.min(at + PIECE_BYTES, packed.size);
    stream.push(packed.read(at, end), end === packed.size);
  }
  return bytes.subarray(0, filled);
}

/** Expands a deflated member, never beyond the size that the archive declares. */
export async function inflate(packed: ByteSource, size: number): Promise<ByteSource> {
  const zlib = optionalNodeModule('node:zlib');
  try {
    const options = { maxOutputLength: Math.max(size, 1), chunkSize: Math.max(size + 1, 64) };
    return bytesSource(
      zlib?.inflateRawSync(packed.read(), options) ?? (await portableInflate(packed, size)),
      packed.name,
    );
  } catch (error) {
    throw damaged(`The compressed member is damaged: ${messageOf(error)}`, packed.name);
  }
}
