import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { wrongArgument } from '../common/arguments.js';
import { KerasmithError, wrapError } from '../common/errors.js';
import { refuseUnknownOptions } from '../common/values.js';
import type { Model } from '../models/model.js';
import type { Objective } from './executors/job.js';
import type { Params, ParamsOf, Space } from './space/parameters.js';
import { STUDY_OPTIONS, type StudyOptions } from './study/create-study.js';
import type { TrialRecord } from './study/records.js';
import type { StudyResults } from './study/results.js';
import { OPTIMIZE_OPTIONS, type OptimizeOptions } from './study/study.js';

/** A whole search as a value: what to tune, how, and for how long. A search module exports one. */
export interface Search<S extends Space = Space> extends StudyOptions<S>, OptimizeOptions<ParamsOf<S>> {
  objective: Objective<ParamsOf<S>>;
  /** Trains a trial's model (by default the best's) on all rows. The searches over models have this. */
  finalFit?(study: StudyResults<ParamsOf<S>>, trial?: TrialRecord<ParamsOf<S>>): Promise<Model>;
}

/** Where each process finds a search: a module whose default export is the search, or a function that makes it. */
export interface SearchSource {
  /** An absolute path. */
  module: string;
  /** What that function is called with. */
  args: Params;
}

export const SEARCH_OPTIONS = [...STUDY_OPTIONS, ...OPTIMIZE_OPTIONS, 'objective', 'finalFit'];

/** Checks a search, and gives its objective the types of its space. */
export function defineSearch<S extends Space>(search: Search<S>): Search<S> {
  refuseUnknownOptions('A search', search, SEARCH_OPTIONS);
  if (typeof search.objective !== 'function')
    throw wrongArgument("A search's objective", 'a function', search.objective);
  return search;
}

export function sourceOf(module: string | URL, args: Params = {}): SearchSource {
  const isUrl = module instanceof URL || module.startsWith('file:');
  return { module: isUrl ? fileURLToPath(module) : resolve(module), args };
}

export async function loadSearch({ module: path, args }: SearchSource): Promise<Search> {
  if (!existsSync(path)) throw new KerasmithError('NOT_FOUND', 'There is no such search module', { path });
  try {
    const exported = (await import(pathToFileURL(path).href)).default;
    if (exported === undefined) {
      throw new KerasmithError('INVALID_ARGUMENT', 'It has no default export', {
        remedy: 'Export a search, such as defineSearch({ space, objective }), or a function that makes one.',
      });
    }
    if (typeof exported !== 'function' && Object.keys(args).length) {
      throw new KerasmithError('INVALID_ARGUMENT', 'It takes no arguments, since its default export is not a function');
    }
    return defineSearch(await (typeof exported === 'function' ? exported(args) : exported));
  } catch (error) {
    throw wrapError(error, 'CALL_FAILED', 'The search module cannot be used', { path });
  }
}
