import { createHash } from 'node:crypto';
import { join, parse } from 'node:path';
import { KerasmithError } from '../common/errors.js';
import { conduct, type RunOptions } from './run-search.js';
import { loadSearch, type Search, type SearchSource, sourceOf } from './search.js';
import type { Params } from './space/parameters.js';
import { paramsKey } from './space/search-space.js';
import { describeStudy, summarizeStudy } from './study/summary.js';

export interface TuneFlags
  extends Pick<RunOptions, 'trials' | 'duration' | 'timeout' | 'seed' | 'sampler' | 'workers' | 'window' | 'redis'> {
  out?: string;
  runsDir: string;
  name?: string;
  set?: Params;
  json?: boolean;
  quiet?: boolean;
}

/** The same command finds the same folder, and so resumes; other arguments or another seed get their own. */
function storageFor(
  search: Search,
  { module, args }: SearchSource,
  { runsDir, name, seed }: TuneFlags,
): NonNullable<Search['storage']> {
  if (name !== undefined) return join(runsDir, name);
  const digest = Object.keys(args).length ? createHash('sha256').update(paramsKey(args)).digest('hex').slice(0, 8) : [];
  return (
    search.storage ??
    join(runsDir, [parse(module).name, digest, seed === undefined ? [] : `seed${seed}`].flat().join('-'))
  );
}

async function runModule(path: string, flags: TuneFlags): Promise<string> {
  const { out, runsDir: _, name: __, set, json, quiet, ...options } = flags;
  const source = sourceOf(path, set);
  const search = await loadSearch(source);
  if (out && !search.finalFit) {
    throw new KerasmithError('INVALID_ARGUMENT', '--out saves a model, but this search makes none', {
      path,
      remedy: 'Use modelSearch, blockSearch or evolutionSearch, or give the search a finalFit.',
    });
  }
  const storage = storageFor(search, source, flags);
  const study = await conduct(search, source, { ...options, storage, progress: !quiet });
  if (out && search.finalFit) {
    if (!quiet) console.error(`Training the model of trial ${study.selectBest().number} on all rows`);
    const [model, { saveModel }] = await Promise.all([search.finalFit(study), import('../saving/save-model.js')]);
    await saveModel(model, out).finally(() => model.dispose());
  }
  const summary = { directory: typeof storage === 'string' ? storage : undefined, ...summarizeStudy(study), out };
  return json ? JSON.stringify(summary, null, 2) : describeStudy(summary);
}

/** Runs `kerasmith tune SEARCH.mjs`, and gives what to print. What the module prints goes to standard error. */
export async function tuneModule(path: string, flags: TuneFlags): Promise<string> {
  const { write } = process.stdout;
  process.stdout.write = process.stderr.write.bind(process.stderr);
  return runModule(path, flags).finally(() => {
    process.stdout.write = write;
  });
}
