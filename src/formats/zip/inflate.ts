import { KerasmithError, messageOf } from '../../common/errors.js';
import { nodeModule, optionalNodeModule } from '../../common/node.js';
import { type ByteSource, bytesSource, CHUNK_BYTES, damaged } from '../io/byte-source.js';
import { fileError, scratchSource } from '../io/file-source.js';

/** Deflate expands about a thousand times at most, so a piece of this size cannot overshoot by much. */
const PIECE_BYTES = 2 ** 14;
const MOST_BYTES_IN_MEMORY = 2 ** 27;
const TOO_LARGE = 'it is larger than the archive says';

export async function portableInflate(packed: ByteSource, size: number): Promise<Uint8Array> {
  const { Inflate } = await import('./inflater.js');
  const bytes = new Uint8Array(size);
  let filled = 0;
  const stream = new Inflate((chunk) => {
    if (filled + chunk.length > size) throw new Error(TOO_LARGE);
    bytes.set(chunk, filled);
    filled += chunk.length;
  });
  for (let at = 0; at < packed.size; at += PIECE_BYTES) {
    const end = Math.min(at + PIECE_BYTES, packed.size);
    stream.push(packed.read(at, end), end === packed.size);
  }
  return bytes.subarray(0, filled);
}

/** For a member that is too large to hold in memory. */
export function inflateToDisk(packed: ByteSource, size: number): Promise<ByteSource> {
  return scratchSource(packed.name, async (descriptor) => {
    const stream = nodeModule('node:zlib').createInflateRaw({ chunkSize: CHUNK_BYTES });
    const feed = (at: number): void => {
      try {
        const end = Math.min(at + CHUNK_BYTES, packed.size);
        if (at === end) stream.end();
        else stream.write(packed.read(at, end), (error) => error || feed(end));
      } catch (error) {
        stream.destroy(error as Error);
      }
    };
    feed(0);
    let filled = 0;
    for await (const chunk of stream) {
      filled += chunk.length;
      if (filled > size) throw new Error(TOO_LARGE);
      nodeModule('node:fs').writeFileSync(descriptor, chunk);
    }
  });
}

/** Expands a deflated member, never beyond the size that the archive declares. */
export async function inflate(packed: ByteSource, size: number): Promise<ByteSource> {
  const zlib = optionalNodeModule('node:zlib');
  try {
    if (!zlib) return bytesSource(await portableInflate(packed, size), packed.name);
    if (size > MOST_BYTES_IN_MEMORY) return await inflateToDisk(packed, size);
    const options = { maxOutputLength: Math.max(size, 1), chunkSize: Math.max(size + 1, 64) };
    return bytesSource(zlib.inflateRawSync(packed.read(), options), packed.name);
  } catch (error) {
    if (error instanceof KerasmithError || 'syscall' in (error as Error)) throw fileError(error, 'expand', packed.name);
    throw damaged(`The compressed member is damaged: ${messageOf(error)}`, packed.name);
  }
}
