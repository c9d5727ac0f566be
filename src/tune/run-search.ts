import { requireInteger } from '../common/arguments.js';
import { KerasmithError } from '../common/errors.js';
import { refuseUnknownOptions } from '../common/values.js';
import { type Executor, localExecutor } from './executors/executor.js';
import type { Objective } from './executors/job.js';
import { isTrialProcess, processExecutor } from './executors/processes.js';
import { defineSearch, loadSearch, type Search, type SearchSource, sourceOf } from './search.js';
import type { Params, ParamsOf, Space } from './space/parameters.js';
import { createStudy, STUDY_OPTIONS, type StudyOptions } from './study/create-study.js';
import { OPTIMIZE_OPTIONS, type OptimizeOptions, type Study } from './study/study.js';

/** Where trials run. The rest override the search's own settings. */
export interface RunOptions<P = Params> extends Pick<StudyOptions, 'seed' | 'storage' | 'sampler'>, OptimizeOptions<P> {
  /** How many child processes run trials; with `redis`, how many jobs are queued at once. */
  workers?: number;
  /** The URL of a Redis server, from which `kerasmith worker` takes the trials. */
  redis?: string;
  /** For a module that exports a function. */
  args?: Params;
}

/** Enough for a few machines; the sampler learns less from each trial as this grows. */
const QUEUED_JOBS = 4;

function pick<From extends object, Key extends keyof From>(from: From, keys: readonly Key[]): Pick<From, Key> {
  return Object.fromEntries(keys.map((key) => [key, from[key]])) as Pick<From, Key>;
}

async function executorFor(
  { objective, timeout }: Search,
  source: SearchSource | undefined,
  { workers, redis }: Pick<RunOptions, 'workers' | 'redis'>,
): Promise<Executor> {
  if (workers !== undefined) requireInteger('workers', workers, 1);
  const isParallel = redis !== undefined || (workers ?? 1) > 1;
  if (!source && isParallel) {
    throw new KerasmithError('INVALID_ARGUMENT', 'Other processes cannot be handed a function', {
      remedy: 'Export the search from a module of its own, and give runSearch the path of that module.',
    });
  }
  if (source && redis !== undefined) {
    const { redisExecutor } = await import('./executors/redis.js');
    return redisExecutor(source, redis, workers ?? QUEUED_JOBS);
  }
  // Only a process of its own can be stopped in an endless loop, or can crash alone.
  const isApart = workers !== undefined || timeout !== undefined;
  return source && isApart ? processExecutor(source, workers ?? 1) : localExecutor(objective as Objective);
}

/** `runSearch` for a search that is at hand. Other processes load theirs from `source`. */
export async function conduct(search: Search, source: SearchSource | undefined, options: RunOptions): Promise<Study> {
  const { workers, redis, args: _, ...overrides } = options;
  const settings: Search = {
    ...search,
    ...Object.fromEntries(Object.entries(overrides).filter(([, value]) => value !== undefined)),
  };
  if (overrides.sampler && typeof search.sampler === 'object' && search.sampler.parents) {
    throw new KerasmithError('INVALID_ARGUMENT', `A search by ${search.sampler.name} cannot take another sampler`);
  }
  const executor = await executorFor(settings, source, { workers, redis });
  let study: Study | undefined;
  try {
    study = await createStudy(pick(settings, STUDY_OPTIONS));
    return await study.optimize(executor, pick(settings, OPTIMIZE_OPTIONS));
  } finally {
    await study?.close();
    await executor.close?.();
  }
}

/** Runs a search to its end, or resumes it. To use other processes or machines, give the path of its module. */
export async function runSearch<S extends Space = Space>(
  search: Search<S> | Promise<Search<S>> | string | URL,
  options: RunOptions<ParamsOf<S>> = {},
): Promise<Study<ParamsOf<S>>> {
  const known = ['workers', 'redis', 'args', 'seed', 'storage', 'sampler', ...OPTIMIZE_OPTIONS];
  refuseUnknownOptions('runSearch', options, known);
  const source = typeof search === 'string' || search instanceof URL ? sourceOf(search, options.args) : undefined;
  if (!source && options.args) throw new KerasmithError('INVALID_ARGUMENT', 'Only a search module takes args');
  if (source && isTrialProcess()) {
    throw new KerasmithError('INVALID_STATE', 'A search module called runSearch as a worker loaded it', {
      remedy: 'Keep the search in one module, and the call of runSearch in another.',
    });
  }
  const loaded = source ? await loadSearch(source) : defineSearch((await search) as unknown as Search);
  return (await conduct(loaded, source, options as RunOptions)) as unknown as Study<ParamsOf<S>>;
}
