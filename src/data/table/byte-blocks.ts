import { Gunzip } from 'fflate';
import { KerasmithError, messageOf, wrapError } from '../../common/errors.js';
import { nodeModule } from '../../common/node.js';
import { showValue } from '../../common/values.js';

/** A path, a URL, bytes or a Blob. */
export type TableSource = string | URL | Uint8Array | ArrayBuffer | Blob;

/** Content in pieces, from its start at each call, so that a large file is never in memory whole. */
export type Blocks<Block> = () => Iterable<Block>;

export const BLOCK_SIZE = 1 << 16;

function memoryBlocks(bytes: Uint8Array): Blocks<Uint8Array> {
  return function* () {
    for (let start = 0; start < bytes.length; start += BLOCK_SIZE) yield bytes.subarray(start, start + BLOCK_SIZE);
  };
}

function fileBlocks(path: string): Blocks<Uint8Array> {
  const fs = nodeModule('node:fs');
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new KerasmithError('NOT_FOUND', 'There is no such file', { path });
  if (stats.isDirectory()) throw new KerasmithError('INVALID_ARGUMENT', 'This is a folder, not a table', { path });
  // A pipe can be read only once.
  if (!stats.isFile()) return memoryBlocks(fs.readFileSync(path));
  fs.accessSync(path, fs.constants.R_OK);
  return function* () {
    const descriptor = fs.openSync(path, 'r');
    try {
      for (let position = 0; ; ) {
        const block = new Uint8Array(BLOCK_SIZE);
        const size = fs.readSync(descriptor, block, 0, BLOCK_SIZE, position);
        if (!size) return;
        position += size;
        yield block.subarray(0, size);
      }
    } finally {
      fs.closeSync(descriptor);
    }
  };
}

function inflated(blocks: Blocks<Uint8Array>, path: string | undefined): Blocks<Uint8Array> {
  return function* () {
    const ready: Uint8Array[] = [];
    const gunzip = new Gunzip((block) => ready.push(block));
    try {
      for (const block of blocks()) {
        gunzip.push(block);
        yield* ready.splice(0).filter(({ length }) => length);
      }
      gunzip.push(new Uint8Array(), true);
    } catch (error) {
      throw new KerasmithError('DAMAGED_FILE', `The gzip data is damaged: ${messageOf(error)}`, { path });
    }
    yield* ready;
  };
}

async function storedBlocks(source: TableSource): Promise<Blocks<Uint8Array>> {
  if (source instanceof Uint8Array) return memoryBlocks(source);
  if (source instanceof ArrayBuffer) return memoryBlocks(new Uint8Array(source));
  if (source instanceof Blob) return storedBlocks(await source.arrayBuffer());
  if (typeof source !== 'string' && !(source instanceof URL)) {
    throw new KerasmithError('INVALID_ARGUMENT', `A table cannot be read from ${showValue(source)}`, {
      remedy: 'Pass a path, a URL, bytes or a Blob. For values in memory use tableFrom.',
    });
  }
  const address = String(source);
  if (address.includes('\n')) {
    throw new KerasmithError('INVALID_ARGUMENT', 'A path cannot have several lines', {
      remedy: 'For text use parseTable.',
    });
  }
  if (address.startsWith('file:')) return fileBlocks(nodeModule('node:url').fileURLToPath(address));
  if (!/^(?:https?|blob|data):/i.test(address) && globalThis.process?.versions?.node) return fileBlocks(address);
  const response = await fetch(address);
  if (response.ok) return storedBlocks(await response.arrayBuffer());
  throw new KerasmithError(
    response.status === 404 ? 'NOT_FOUND' : 'IO_FAILED',
    `The server answered ${response.status}`,
  );
}

/** Opens a source, and unpacks it if it is gzip. */
export async function openBlocks(source: TableSource, path: string | undefined): Promise<Blocks<Uint8Array>> {
  try {
    const blocks = await storedBlocks(source);
    const [first] = blocks();
    return first?.[0] === 0x1f && first[1] === 0x8b ? inflated(blocks, path) : blocks;
  } catch (error) {
    throw wrapError(error, 'IO_FAILED', '', { path });
  }
}
