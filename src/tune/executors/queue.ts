import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import type { Queue } from 'bullmq';
import { wrongArgument } from '../../common/arguments.js';
import { KerasmithError, messageOf } from '../../common/errors.js';
import type { SearchSource } from '../search.js';
import type { Params } from '../space/parameters.js';
import { distDirectory } from './processes.js';

/** The name carries the version of what is in it. */
export const QUEUE = 'kerasmith-v1';
/** Whatever a killed study leaves in Redis goes after a week. */
export const LIFETIME_SECONDS = 7 * 24 * 3600;

/** What the queue holds for a job. The job and its outcome carry weights, and so have keys of their own. */
export interface Ticket {
  /** Where the module may be on another machine: as here, from the working directory, or within kerasmith. */
  paths: [absolute: string, fromWorkingDirectory: string, fromPackage: string];
  /** A worker runs the module only if its copy is the same. */
  digest: string;
  args: Params;
}

function digestOf(path: string): string | undefined {
  try {
    return createHash('sha256').update(readFileSync(path)).digest('hex');
  } catch {
    return undefined;
  }
}

export function ticketFor({ module, args }: SearchSource): Ticket {
  return {
    paths: [module, relative('.', module), relative(distDirectory(), module)],
    digest: digestOf(module) ?? '',
    args,
  };
}

/** This machine's copy of a ticket's module. With `only`, no other file is considered. */
export function sourceFor({ paths, digest, args }: Ticket, only: string | undefined): SearchSource {
  const places = only ? [resolve(only)] : [resolve(paths[1]), paths[0], resolve(distDirectory(), paths[2])];
  const module = places.find((place) => digestOf(place) === digest);
  if (module) return { module, args };
  throw new KerasmithError('NOT_FOUND', `A worker has no identical copy of ${paths[1]}`, {
    path: places[0],
    remedy: 'Copy the project to its machine, and start the worker in the same folder of it as the study.',
  });
}

export async function loadBullmq(): Promise<typeof import('bullmq')> {
  return import('bullmq').catch((cause) => {
    throw new KerasmithError('UNSUPPORTED', 'Trials on other machines need the package bullmq', {
      remedy: 'Run: npm install bullmq',
      cause,
    });
  });
}

/** The queue, and the keys beside it. */
export interface Channel {
  queue: Queue<Ticket>;
  connection: { url: string };
  put(kind: 'job' | 'outcome', id: string, value: unknown): Promise<void>;
  get<Value>(kind: 'job' | 'outcome', id: string): Promise<Value | undefined>;
  forget(id: string): Promise<void>;
}

/** Fails at once if the server cannot be reached. A connection that drops later is made again for as long as it takes. */
export async function openChannel(url: string): Promise<Channel> {
  if (!/^rediss?:\/\//.test(url) || !URL.canParse(url)) {
    throw wrongArgument('The Redis URL', 'like redis://HOST:PORT', url.replace(/\/\/.*@/, '//'));
  }
  const { Queue } = await loadBullmq();
  let connected = false;
  let trouble: unknown;
  const retryStrategy = (attempt: number): number | null => (connected ? Math.min(attempt * 200, 2000) : null);
  const queue = new Queue<Ticket>(QUEUE, { connection: { url, retryStrategy, maxRetriesPerRequest: null } });
  queue.on('error', (error) => {
    trouble ??= error;
  });
  const client = await queue.client.catch(async (cause) => {
    await queue.close().catch(() => undefined);
    // The URL may hold a password.
    throw new KerasmithError('IO_FAILED', `Redis cannot be reached: ${messageOf(trouble ?? cause)}`, {
      path: new URL(url).host,
    });
  });
  connected = true;
  const key = (kind: string, id: string): string => `${QUEUE}:${kind}:${id}`;
  return {
    queue,
    connection: { url },
    put: async (kind, id, value) =>
      void (await client.set(key(kind, id), serialize(value).toString('base64'), { EX: LIFETIME_SECONDS })),
    get: async (kind, id) => {
      const stored = await client.get(key(kind, id));
      return stored === null ? undefined : deserialize(Buffer.from(stored, 'base64'));
    },
    forget: async (id) => void (await client.del(key('job', id), key('outcome', id))),
  };
}
