import { KerasmithError } from '../../common/errors.js';
import { nodeModule } from '../../common/node.js';
import { checkLimit, type Limits } from '../../document/limits.js';
import { type ByteSource, bytesSource } from './byte-source.js';
import { download, type ReadContext, showUrl } from './download.js';
import { fileError, fileSource } from './file-source.js';
import { refuseStandIn } from './sniff.js';

/** Where the files of a set really are. It is given only paths that `safePath` has passed. */
export interface FileStore {
  /** For messages. */
  readonly name: string;
  readonly isArchive?: boolean;
  /** The files under a folder, at any depth, by their whole paths. A server has no such list. */
  list?(folder: string, depth: number): string[];
  get(path: string, isOptional: boolean): Promise<ByteSource | undefined>;
}

function leavesFolder(path: string, where: string, remedy?: string): KerasmithError {
  return new KerasmithError('UNSAFE', `The path "${path}" leaves the model's folder or origin`, {
    path: where,
    remedy: remedy ?? 'A model may name only files inside its own folder.',
  });
}

/** A relative path with `/` and no dots. One that is absolute, a URL or climbs out is refused. */
export function safePath(path: string, where: string): string {
  if (/^([\\/]|[a-z][a-z0-9+.-]*:)|\0/i.test(path)) throw leavesFolder(path, where);
  const parts: string[] = [];
  for (const part of path.split(/[\\/]/)) {
    if (part === '..') {
      if (parts.pop() === undefined) throw leavesFolder(path, where);
    } else if (part !== '' && part !== '.') parts.push(part);
  }
  return parts.join('/');
}

/** The files of one model: a folder, an archive, the neighbours of a URL or the files that a user picked. */
export class FileSet {
  constructor(
    private readonly store: FileStore,
    private readonly limits: Limits,
    private readonly prefix = '',
    private readonly opened = { files: new Map<string, Promise<ByteSource | undefined>>(), bytes: 0 },
  ) {}

  get name(): string {
    return this.prefix ? `${this.store.name}/${this.prefix.slice(0, -1)}` : this.store.name;
  }

  get isArchive(): boolean {
    return this.store.isArchive === true;
  }

  /** The files under `folder`, down to `depth` levels, by their paths in this set. Undefined for a URL. */
  list(folder = '', depth = this.limits.maxNesting): string[] | undefined {
    const start = safePath(this.prefix + safePath(folder, this.name), this.name);
    return this.store.list?.(start && `${start}/`, depth).map((path) => path.slice(this.prefix.length));
  }

  /** A file that the model may lack. */
  find(path: string): Promise<ByteSource | undefined> {
    return this.get(path, true);
  }

  /** A file that the model needs. A Git LFS pointer or an HTML page in its place is an error. */
  async open(path: string): Promise<ByteSource> {
    const source = await this.get(path, false);
    if (!source) {
      throw new KerasmithError('NOT_FOUND', `The model's file "${path}" is missing`, {
        path: this.name,
        remedy: 'Keep all files of the model together, and in a browser pass them all.',
      });
    }
    refuseStandIn(source);
    return source;
  }

  /** The set of the files in one of its folders. */
  within(folder: string): FileSet {
    const path = safePath(folder, this.name);
    return path ? new FileSet(this.store, this.limits, `${this.prefix}${path}/`, this.opened) : this;
  }

  private async get(path: string, isOptional: boolean): Promise<ByteSource | undefined> {
    const whole = this.prefix + safePath(path, this.name);
    const { opened, limits } = this;
    let file = opened.files.get(whole);
    if (!file) {
      checkLimit(limits, 'maxMembers', opened.files.size + 1, "The number of the model's files", this.name);
      file = this.store.get(whole, isOptional).then((source) => {
        opened.bytes += source?.size ?? 0;
        checkLimit(limits, 'maxTotalBytes', opened.bytes, "The size of the model's files", this.name);
        return source;
      });
      opened.files.set(whole, file);
    }
    return file;
  }
}

/** A model in hundreds of small shards is a large model all the same. */
const MOST_BYTES_READ_WHOLE = 2 ** 25;

export function folderStore(root: string, limits: Limits): FileStore {
  const fs = nodeModule('node:fs');
  const { join, relative, isAbsolute, sep } = nodeModule('node:path');
  let opened = 0;
  const locate = (path: string): string | undefined => {
    const file = join(root, path);
    if (!fs.existsSync(file)) return undefined;
    const way = relative(fs.realpathSync(root), fs.realpathSync(file));
    if (way.split(sep)[0] !== '..' && !isAbsolute(way)) return file;
    throw leavesFolder(path, root, 'It is a symbolic link. If you trust it, put a copy of its target there.');
  };
  return {
    name: root,
    list(start, depth): string[] {
      const files: string[] = [];
      const folders =
        locate(start) && fs.statSync(join(root, start)).isDirectory() ? [{ folder: start, level: 1 }] : [];
      try {
        for (const { folder, level } of folders) {
          for (const entry of fs.readdirSync(join(root, folder), { withFileTypes: true })) {
            if (!entry.isDirectory()) files.push(folder + entry.name);
            else if (level < depth) folders.push({ folder: `${folder}${entry.name}/`, level: level + 1 });
          }
          checkLimit(limits, 'maxMembers', files.length + folders.length, 'The number of files in the folder', root);
        }
      } catch (error) {
        throw fileError(error, 'read', root);
      }
      return files.sort();
    },
    async get(path): Promise<ByteSource | undefined> {
      const file = locate(path);
      const source = file === undefined ? undefined : fileSource(file, opened < MOST_BYTES_READ_WHOLE);
      opened += source?.size ?? 0;
      return source;
    },
  };
}

/** The neighbours of `url`. They get its query too, which may hold a token. */
export function urlStore(url: URL, context: ReadContext): FileStore {
  return {
    name: showUrl(new URL('.', url)).replace(/\/$/, ''),
    get(path, isOptional): Promise<ByteSource | undefined> {
      const file = new URL(`./${path.split('/').map(encodeURIComponent).join('/')}`, url);
      file.search = url.search;
      return download(file, context, isOptional);
    },
  };
}

/** Files whose paths are all known, each read when it is first needed. */
export function listedStore(name: string, files: ReadonlyMap<string, () => Promise<ByteSource>>): FileStore {
  return {
    name,
    list: (folder, depth) =>
      [...files.keys()].filter(
        (path) => path.startsWith(folder) && path.slice(folder.length).split('/').length <= depth,
      ),
    get: async (path) => files.get(path)?.(),
  };
}

export async function blobSource(blob: Blob, limits: Limits): Promise<ByteSource> {
  const name = (blob as Partial<File>).name ?? 'the given Blob';
  checkLimit(limits, 'maxTotalBytes', blob.size, 'The size of the file', name);
  try {
    return bytesSource(new Uint8Array(await blob.arrayBuffer()), name);
  } catch (error) {
    throw fileError(error, 'read', name);
  }
}
