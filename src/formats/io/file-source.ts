import type { Stats } from 'node:fs';
import { KerasmithError, messageOf } from '../../common/errors.js';
import { nodeModule } from '../../common/node.js';
import { type ByteSource, bytesSource, checkRange, damaged } from './byte-source.js';

const READ_WHOLE_BYTES = 2 ** 22;
const KEEP_IN_MEMORY_BYTES = 2 ** 26;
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
  private pinned = false;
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
    if (this.pinned) return;
    // Windows cannot rename over a file that is open.
    if (this.stats.size <= KEEP_IN_MEMORY_BYTES || process.platform === 'win32') {
      const copy = new Uint8Array(this.stats.size);
      this.readInto(copy, 0);
      this.copy = copy;
      this.close();
    } else pinnedDescriptors.register(this, this.open());
    this.pinned = true;
  }

  close(): void {
    if (this.descriptor === undefined || this.pinned) return;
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
const pinnedDescriptors = new FinalizationRegistry<number>((descriptor) => nodeModule('node:fs').closeSync(descriptor));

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

export function fileSource(path: string): ByteSource {
  const fs = nodeModule('node:fs');
  try {
    const stats = fs.statSync(path);
    // Reading a pipe or a device might never end.
    if (!stats.isFile()) throw new KerasmithError('IO_FAILED', 'This is not a regular file', { path });
    if (stats.size <= READ_WHOLE_BYTES) return bytesSource(fs.readFileSync(path), path);
    const file = new LazyFile(fs.realpathSync(path), stats);
    const reference = new WeakRef(file);
    liveFiles.add(reference);
    collectedFiles.register(file, reference);
    const { size } = stats;
    return {
      name: path,
      size,
      read(start = 0, end = size): Uint8Array {
        checkRange({ name: path, size }, start, end);
        // Every byte is overwritten, so it need not be cleared first.
        const bytes = new Uint8Array(Buffer.allocUnsafeSlow(end - start).buffer);
        file.readInto(bytes, start);
        return bytes;
      },
      readInto: (target, start) => file.readInto(target, start),
    };
  } catch (error) {
    throw fileError(error, 'read', path);
  }
}
