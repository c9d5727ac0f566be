import type { Dataset, File, Group } from 'h5wasm';
import { KerasmithError, messageOf } from '../../common/errors.js';
import { type ByteSource, damaged, uint64At, viewOf } from '../io/byte-source.js';
import { type Link, unsafeFeature } from './links.js';
import type { H5Value } from './tree.js';

type H5Wasm = typeof import('h5wasm');

/** The parts of a node of Emscripten's file system that make it read from a source. */
interface VirtualNode {
  usedBytes: number;
  stream_ops: object;
}

let mounts = 0;

function plainValue(value: unknown): H5Value | undefined {
  if (typeof value === 'string') return value;
  if (['number', 'bigint', 'boolean'].includes(typeof value)) return Number(value);
  if (!Array.isArray(value) && !ArrayBuffer.isView(value)) return undefined;
  const items = Array.from(value as ArrayLike<unknown>, plainValue);
  return items.every((item) => typeof item === 'string') || items.every((item) => typeof item === 'number')
    ? items
    : undefined;
}

/**
 * The HDF5 library itself, for what Keras never writes: chunked or compressed datasets, and links and attributes in
 * dense storage. This build runs in WebAssembly and sees no file but the one that is mounted here.
 */
export class Library {
  private file: File | undefined;

  constructor(
    private readonly h5: H5Wasm,
    private readonly source: ByteSource,
  ) {}

  static async load(source: ByteSource): Promise<Library> {
    const h5 = await import('h5wasm');
    (await h5.ready).activate_throwing_error_handler();
    return new Library(h5, source);
  }

  /** Keeps the file open during `work`. */
  use<Result>(work: (file: File) => Result): Result {
    if (this.file) return work(this.file);
    const name = this.mount();
    try {
      const file = new this.h5.File(name, 'r');
      this.file = file;
      try {
        return work(file);
      } finally {
        this.file = undefined;
        file.close();
      }
    } catch (error) {
      if (error instanceof KerasmithError) throw error;
      const reason = messageOf(error)
        .trim()
        .split('\n')
        .slice(-3)[0]
        .replace(/^.* in \w+\(\): /, '');
      throw damaged(`The HDF5 file is damaged, or uses a filter that is not available: ${reason}`, this.source.name);
    } finally {
      this.h5.FS?.unlink(name);
    }
  }

  links(path: string): Link[] {
    return this.use((file) =>
      new this.h5.Group(file.file_id, path || '/').keys().map((name) => {
        const child = `${path}/${name}`;
        this.refuseLink(file, child);
        const reference = new this.h5.Group(file.file_id, child).create_reference();
        return { name, address: uint64At(viewOf(Uint8Array.from(reference.ref_data)), 0) };
      }),
    );
  }

  attributes(path: string): [string, H5Value][] {
    return this.use((file) =>
      Object.entries(new this.h5.Group(file.file_id, path || '/').attrs).flatMap(([name, attribute]) => {
        const value = plainValue(attribute.value);
        return value === undefined ? [] : [[name, value] as [string, H5Value]];
      }),
    );
  }

  strings(path: string): string[] {
    return this.use((file) => [this.dataset(file, path).value as string | string[]].flat());
  }

  /** Rows `first` to `last` of a dataset with `rowBytes` in each, little-endian. */
  rows(path: string, shape: readonly number[], first: number, last: number, rowBytes: number): Uint8Array {
    const { Module } = this.h5;
    const size = (last - first) * rowBytes;
    const along = (start: number, other: (size: number) => number): bigint[] | null =>
      shape.length ? [start, ...shape.slice(1).map(other)].map(BigInt) : null;
    return this.use((file) => {
      const pointer = size < Module.MAXIMUM_MEMORY ? Module._malloc(size) : 0;
      if (!pointer) throw new Error('a chunked dataset is too large');
      try {
        const [count, offset, strides] = [along(last - first, (n) => n), along(first, () => 0), along(1, () => 1)];
        Module.get_dataset_data(file.file_id, path, count, offset, strides, BigInt(pointer));
        return Module.HEAPU8.slice(pointer, pointer + size);
      } finally {
        Module._free(pointer);
      }
    });
  }

  private dataset(file: File, path: string): Dataset {
    return new this.h5.Dataset(file.file_id, path);
  }

  private refuseLink(file: Group, path: string): void {
    try {
      if (!file.get_link(path) && !file.get_external_link(path)?.filename) return;
    } catch {
      // Only a soft or an external link has a target to tell.
      return;
    }
    throw unsafeFeature('a soft or an external link', this.source.name + path);
  }

  private mount(): string {
    const { source } = this;
    const files = this.h5.FS;
    const name = `/mounted-${mounts++}.h5`;
    files?.writeFile(name, '');
    const node = files?.lookupPath(name, {}).node as unknown as VirtualNode;
    node.usedBytes = source.size;
    node.stream_ops = {
      ...node.stream_ops,
      read(_: unknown, buffer: Int8Array, offset: number, length: number, position: number): number {
        const bytes = source.read(Math.min(position, source.size), Math.min(position + length, source.size));
        buffer.set(bytes, offset);
        return bytes.length;
      },
    };
    return name;
  }
}
