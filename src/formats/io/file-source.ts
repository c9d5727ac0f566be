import type { Stats } from 'node:fs';
import { KerasmithError, messageOf } from '../../common/errors.js';
import { nodeModule } from '../../common/node.js';
import { type ByteSource, bytesSource, checkRange, damaged } from './byte-source.js';

const READ_WHOLE_BYTES = 2 ** 22;
/** What all replaced files together may keep, for the documents that were read from them. */
const MOST_PINNED = { bytes: 2 ** 27, descriptors: 128 };
const LONGEST_READ = 2 ** 30;

const identityOf = ({ dev, ino }: Stats): string => `${dev}:${ino}`;

export function fileError(error: unknown, action: string, path: string): KerasmithError {
  if (error instanceof KerasmithError) return error;
  const { code } = error as { code?: string };
  if (action === 'read' && (code === 'ENOENT' || code === 'ENOTDIR')) {
    return new KerasmithError('NOT_FOUND', 'There is no such file or folder', { path, cause: error });
  }
  return new KerasmithError('IO_FAILED', `Cannot ${action} the file: ${messageOf(error)}`, { path, cause: error });
}

/** Holds its descriptor only until the running task ends, so nobody has to close it. */
class LazyFile {
  readonly identity: string;
  private descriptor: number | undefined;
  private isPinned = false;
  private copy: Uint8Array | undefined;

  constructor(
    private readonly path: string,
    private readonly stats: Stats,
  ) {
    this.identity = identityOf(stats);
  }

  readInto(target: Uint8Array, start: number): void {
    if (this.copy) {
      target.set(this.copy.subarray(start, start + target.length));
      return;
    }
    try {
      const descriptor = this.open();
      for (let done = 0; done < target.length; ) {
        const length = Math.min(target.length - done, LONGEST_READ);
        const count = nodeModule('node:fs').readSync(descriptor, target, done, length, start + done);
        if (count === 0) throw damaged('The file was truncated while it was read', this.path);
        done += count;
      }
    } catch (error) {
      throw fileError(error, 'read', this.path);
    }
  }

  /** Keeps the present contents readable after the path has been given to another file. */
  pin(): void {
    if (this.isPinned) return;
    // Windows cannot rename over a file that is open.
    const { size } = this.stats;
    if (pinned.bytes + size <= MOST_PINNED.bytes || process.platform === 'win32') {
      const copy = new Uint8Array(size);
      this.readInto(copy, 0);
      this.copy = copy;
      this.close();
      pinned.bytes += size;
      pins.register(this, { bytes: size });
      this.isPinned = true;
    } else if (pinned.descriptors < MOST_PINNED.descriptors) this.hold(this.open());
  }

  /** Keeps a descriptor open for as long as anything may read. */
  hold(descriptor: number): void {
    this.descriptor = descriptor;
    this.isPinned = true;
    pinned.descriptors++;
    pins.register(this, { bytes: 0, descriptor });
  }

  close(): void {
    if (this.descriptor === undefined || this.isPinned) return;
    nodeModule('node:fs').closeSync(this.descriptor);
    this.descriptor = undefined;
    openFiles.delete(this);
  }

  private open(): number {
    if (this.descriptor !== undefined) return this.descriptor;
    const fs = nodeModule('node:fs');
    if (openFiles.size >= MOST_OPEN_FILES) closeFiles();
    const descriptor = fs.openSync(this.path, 'r');
    const now = fs.fstatSync(descriptor);
    if (identityOf(now) !== this.identity || now.size !== this.stats.size || now.mtimeMs !== this.stats.mtimeMs) {
      fs.closeSync(descriptor);
      throw new KerasmithError('IO_FAILED', 'The file has changed since the model was read from it', {
        path: this.path,
        remedy: 'Read the model again.',
      });
    }
    if (openFiles.size === 0) queueMicrotask(closeFiles);
    openFiles.add(this);
    this.descriptor = descriptor;
    return descriptor;
  }
}

const MOST_OPEN_FILES = 16;
const openFiles = new Set<LazyFile>();
const liveFiles = new Set<WeakRef<LazyFile>>();
const collectedFiles = new FinalizationRegistry<WeakRef<LazyFile>>((reference) => liveFiles.delete(reference));
const pinned = { bytes: 0, descriptors: 0 };
const pins = new FinalizationRegistry<{ bytes: number; descriptor?: number }>(({ bytes, descriptor }) => {
  pinned.bytes -= bytes;
  if (descriptor === undefined) return;
  pinned.descriptors--;
  nodeModule('node:fs').closeSync(descriptor);
});

function closeFiles(): void {
  for (const file of openFiles) file.close();
  openFiles.clear();
}

/** To be called before a file is replaced, since documents that were read from it may still need its bytes. */
export function releaseFile(path: string): void {
  const stats = nodeModule('node:fs').statSync(path, { throwIfNoEntry: false });
  for (const reference of stats ? liveFiles : []) {
    const file = reference.deref();
    if (!stats || file?.identity !== identityOf(stats)) continue;
    try {
      file.pin();
    } catch {
      // The file changed behind that document's back. Its next read says so, and this write need not fail.
    }
  }
}

function sourceOf(file: LazyFile, name: string, size: number): ByteSource {
  return {
    name,
    size,
    read(start = 0, end = size): Uint8Array {
      checkRange({ name, size }, start, end);
      // Every byte is overwritten, so it need not be cleared first.
      const bytes = new Uint8Array(Buffer.allocUnsafeSlow(end - start).buffer);
      file.readInto(bytes, start);
      return bytes;
    },
    readInto: (target, start) => file.readInto(target, start),
  };
}

/** A small file is read at once, unless it is one of very many. */
export function fileSource(path: string, mayReadWhole = true): ByteSource {
  const fs = nodeModule('node:fs');
  try {
    const stats = fs.statSync(path);
    // Reading a pipe or a device might never end.
    if (!stats.isFile()) throw new KerasmithError('IO_FAILED', 'This is not a regular file', { path });
    if (mayReadWhole && stats.size <= READ_WHOLE_BYTES) return bytesSource(fs.readFileSync(path), path);
    const file = new LazyFile(fs.realpathSync(path), stats);
    const reference = new WeakRef(file);
    liveFiles.add(reference);
    collectedFiles.register(file, reference);
    return sourceOf(file, path, stats.size);
  } catch (error) {
    throw fileError(error, 'read', path);
  }
}

/** A file in the temporary folder that `fill` writes. It loses its name at once, and its space when it is collected. */
export async function scratchSource(name: string, fill: (descriptor: number) => Promise<void>): Promise<ByteSource> {
  const fs = nodeModule('node:fs');
  const { join } = nodeModule('node:path');
  const folder = fs.mkdtempSync(join(nodeModule('node:os').tmpdir(), 'kerasmith-'));
  const descriptor = fs.openSync(join(folder, 'scratch'), 'wx+');
  try {
    fs.rmSync(folder, { recursive: true });
    await fill(descriptor);
  } catch (error) {
    fs.closeSync(descriptor);
    throw error;
  }
  const stats = fs.fstatSync(descriptor);
  const file = new LazyFile(name, stats);
  file.hold(descriptor);
  return sourceOf(file, name, stats.size);
}
