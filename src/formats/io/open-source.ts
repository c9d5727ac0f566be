import { KerasmithError } from '../../common/errors.js';
import { nodeModule, optionalNodeModule } from '../../common/node.js';
import { showValue } from '../../common/values.js';
import { checkLimit } from '../../document/limits.js';
import { type ByteSource, bytesSource } from './byte-source.js';
import { download, type ReadContext, showUrl } from './download.js';
import { blobSource, FileSet, type FileStore, folderStore, listedStore, safePath, urlStore } from './file-set.js';
import { fileError, fileSource } from './file-source.js';

/** A path to a file or folder, a URL, bytes, a Blob, or the files that a user picked. */
export type ModelSource = string | URL | ArrayBuffer | ArrayBufferView | Blob | ArrayLike<File>;

export interface OpenedSource {
  /** The file that was named. A folder has none. */
  file?: ByteSource;
  /** The folder, or the file's neighbours. */
  files: FileSet;
}

const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);
const isBlob = (value: unknown): value is Blob => ['Blob', 'File'].includes(tagOf(value));

/** A path as given, or that of a `file:` URL, in Node's form or in tfjs's, where it may be relative. */
export function localPathOf(location: string | URL): string {
  const text = String(location);
  if (!text.startsWith('file://')) return text;
  return text.startsWith('file:///') ? nodeModule('node:url').fileURLToPath(text) : text.slice('file://'.length);
}

function urlOf(location: string | URL): URL | undefined {
  const text = String(location);
  const isRemote = /^(https?|blob|data):/i.test(text);
  if (!isRemote && optionalNodeModule('node:fs') && (text.startsWith('file:') || !/^\w{2,}:\/\//.test(text))) {
    return undefined;
  }
  const base = globalThis.document?.baseURI ?? globalThis.location?.href;
  if ((isRemote || base) && URL.canParse(text, base)) return new URL(text, base);
  throw new KerasmithError('INVALID_ARGUMENT', `Cannot read from ${showValue(text)}`, {
    remedy: 'Give a path, or a URL that starts with http: or https:.',
  });
}

function openPath(path: string, { limits }: ReadContext): OpenedSource {
  try {
    if (nodeModule('node:fs').statSync(path).isDirectory()) {
      return { files: new FileSet(folderStore(path, limits), limits) };
    }
  } catch (error) {
    throw fileError(error, 'read', path);
  }
  const file = fileSource(path);
  checkLimit(limits, 'maxTotalBytes', file.size, 'The size of the file', path);
  return { file, files: new FileSet(folderStore(nodeModule('node:path').dirname(path), limits), limits) };
}

async function openUrl(url: URL, context: ReadContext): Promise<OpenedSource> {
  const hasNeighbours = !['blob:', 'data:'].includes(url.protocol);
  const store: FileStore = hasNeighbours ? urlStore(url, context) : listedStore(showUrl(url), new Map());
  const files = new FileSet(store, context.limits);
  if (hasNeighbours && url.pathname.endsWith('/')) return { files };
  const file = await download(url, context);
  if (file) return { file, files };
  throw new KerasmithError('NOT_FOUND', 'The server answered 404 Not Found', {
    path: showUrl(url),
    remedy: 'Check the address. That of a folder must end with "/".',
  });
}

export function aloneSource(file: ByteSource, { limits }: ReadContext): OpenedSource {
  checkLimit(limits, 'maxTotalBytes', file.size, 'The size of the file', file.name);
  return { file, files: new FileSet(listedStore(file.name, new Map()), limits) };
}

function openPicked(picked: readonly File[], { limits }: ReadContext): OpenedSource {
  const name = 'the given files';
  const files = picked.map(
    (file) => [safePath(file.webkitRelativePath || file.name, name), () => blobSource(file, limits)] as const,
  );
  return { files: new FileSet(listedStore(name, new Map(files)), limits) };
}

export async function openSource(source: ModelSource, context: ReadContext): Promise<OpenedSource> {
  if (typeof source === 'string' || source instanceof URL) {
    const url = urlOf(source);
    return url ? openUrl(url, context) : openPath(localPathOf(source), context);
  }
  const view = tagOf(source).endsWith('ArrayBuffer') ? new Uint8Array(source as ArrayBuffer) : source;
  if (ArrayBuffer.isView(view)) {
    const bytes = new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
    return aloneSource(bytesSource(bytes, 'the given bytes'), context);
  }
  if (isBlob(source)) return aloneSource(await blobSource(source, context.limits), context);
  const picked = typeof source === 'object' && source !== null ? Array.from(source as ArrayLike<File>) : [];
  if (picked.length > 0 && picked.every((file) => tagOf(file) === 'File')) return openPicked(picked, context);
  throw new KerasmithError('INVALID_ARGUMENT', `Cannot read a model from ${showValue(source)}`, {
    remedy: 'Give a path, a URL, bytes, a Blob or a list of Files.',
  });
}
