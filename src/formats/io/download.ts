import { KerasmithError, messageOf } from '../../common/errors.js';
import { checkLimit, type Limits } from '../../document/limits.js';
import { type ByteSource, bytesSource, concatBytes } from './byte-source.js';

/** Gets a fraction that never falls, and that is 1 once the model has been read. */
export type ProgressHandler = (fraction: number) => void;

/** Sums the downloads of one model. */
export class Progress {
  private loaded = 0;
  private announced = 0;
  private expected = 0;
  private reported = 0;

  constructor(private readonly handler?: ProgressHandler) {}

  /** Says how many bytes are to come, as a manifest of shards knows. */
  expect(bytes: number): void {
    this.expected = this.loaded + bytes;
  }

  begin(bytes: number): void {
    this.announced += bytes;
  }

  advance(bytes: number): void {
    this.loaded += bytes;
    const fraction = this.loaded / Math.max(this.announced, this.expected);
    if (fraction <= this.reported || fraction >= 1) return;
    this.reported = fraction;
    this.handler?.(fraction);
  }

  finish(): void {
    this.handler?.(1);
  }
}

/** What every reader is given. */
export interface ReadContext {
  readonly limits: Limits;
  readonly progress: Progress;
}

/** Messages leave out the query and the user, which may hold secrets. */
export const showUrl = (url: URL): string =>
  url.protocol === 'data:' ? 'a data URL' : url.host ? url.origin + url.pathname : url.href;

async function overNetwork<Result>(url: URL, step: Promise<Result>): Promise<Result> {
  try {
    return await step;
  } catch (error) {
    const reason = messageOf((error as Error).cause ?? error);
    throw new KerasmithError('IO_FAILED', `The download failed: ${reason}`, {
      path: showUrl(url),
      remedy: 'Check the address and the connection. In a browser, the server must allow CORS.',
      cause: error,
    });
  }
}

/** Undefined if the server has no such file. With `isOptional`, a 403 means that too, as object stores answer so. */
export async function download(url: URL, context: ReadContext, isOptional = false): Promise<ByteSource | undefined> {
  const name = showUrl(url);
  const response = await overNetwork(url, fetch(url));
  const reader = response.body?.getReader();
  try {
    if (response.status === 404 || (isOptional && response.status === 403)) return undefined;
    if (!response.ok) {
      throw new KerasmithError('IO_FAILED', `The server answered ${response.status} ${response.statusText}`.trim(), {
        path: name,
      });
    }
    const declared = Number(response.headers.get('content-length')) || 0;
    checkLimit(context.limits, 'maxTotalBytes', declared, 'The size of the download', name);
    // An index is followed by the files that it names, which are the real work.
    const progress = /\.(json|pb|index)$/.test(url.pathname) ? undefined : context.progress;
    progress?.begin(declared);
    const chunks: Uint8Array[] = [];
    let size = 0;
    while (reader) {
      const { value } = await overNetwork(url, reader.read());
      if (!value) break;
      size += value.length;
      checkLimit(context.limits, 'maxTotalBytes', size, 'The size of the download', name);
      chunks.push(value);
      progress?.advance(value.length);
    }
    return bytesSource(concatBytes(chunks), name);
  } finally {
    reader?.cancel().catch(() => undefined);
  }
}
