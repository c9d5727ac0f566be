import { createHash, randomUUID } from 'node:crypto';
import { requireInteger, requireOneOf, wrongArgument } from '../../common/arguments.js';
import { KerasmithError } from '../../common/errors.js';
import { arbitrarySeed } from '../../common/random.js';
import { refuseUnknownOptions, showValue } from '../../common/values.js';
import type { Fold } from '../../data/resampling.js';
import { gpSampler } from '../samplers/gp/sampler.js';
import { gridSampler } from '../samplers/grid.js';
import { randomSampler, type Sampler } from '../samplers/sampler.js';
import { tpeSampler } from '../samplers/tpe.js';
import { EXHAUSTIVE, type Scheduler } from '../schedulers/scheduler.js';
import type { Params, ParamsOf, Space } from '../space/parameters.js';
import { SearchSpace } from '../space/search-space.js';
import { directoryStorage } from '../store/directory.js';
import { memoryStorage, type Storage } from '../store/storage.js';
import { StudyCore } from './core.js';
import { Ledger } from './ledger.js';
import { type Direction, type StudyHeader, usualDirection } from './records.js';
import { Study } from './study.js';

const SAMPLERS = { gp: gpSampler, tpe: tpeSampler, random: randomSampler, grid: gridSampler };
type SamplerName = keyof typeof SAMPLERS;

export interface StudyOptions<S extends Space = Space> {
  space: S;
  /** `'gp'` by default. */
  sampler?: SamplerName | Sampler;
  /** Without one, every trial runs in full. */
  scheduler?: Scheduler;
  /** Without one, a seed is drawn, and kept with the study. */
  seed?: number;
  /** Which of the numbers that a trial gives ranks it. `'value'` by default. */
  metric?: string;
  /** `'minimize'` by default, unless the metric is accuracy, auc or r2. */
  direction?: Direction;
  /** Each trial is scored on each of these, as `resample` makes them. */
  folds?: readonly Fold[];
  /** A directory, where a study that exists is resumed. Without one the study lives in memory. */
  storage?: string | Storage;
  /** Values to try before any other, such as today's settings. */
  first?: readonly Params[];
  /** How many of the best trials keep their checkpoints. 3 by default. */
  keep?: number;
  /** Any text that identifies the data or the code. A study is not resumed under another. */
  fingerprint?: string;
}

export const STUDY_OPTIONS = [
  'space',
  'sampler',
  'scheduler',
  'seed',
  'metric',
  'direction',
  'folds',
  'storage',
  'first',
  'keep',
  'fingerprint',
] as const;

function samplerOf(given: SamplerName | Sampler): Sampler {
  if (typeof given === 'object' && typeof given?.suggest === 'function') return given;
  return SAMPLERS[requireOneOf('sampler', given, Object.keys(SAMPLERS) as SamplerName[])]();
}

function checkFolds(folds: readonly Fold[]): void {
  if (Array.isArray(folds) && folds.length && folds.every((fold) => fold?.train && fold.validation)) return;
  throw wrongArgument('folds', 'a list of { train, validation }, as resample() makes it', folds);
}

/** Refuses to add trials that could not be compared with the stored ones. The sampler alone may change. */
function checkResumable(stored: StudyHeader, wanted: StudyHeader, path: string | undefined): void {
  for (const key of ['space', 'metric', 'direction', 'scheduler', 'seed', 'folds', 'fingerprint'] as const) {
    if (JSON.stringify(stored[key]) === JSON.stringify(wanted[key])) continue;
    const difference =
      key === 'fingerprint' || key === 'space'
        ? `was run on ${key === 'space' ? 'another space' : 'other data, folds or settings'}`
        : `has the ${key} ${showValue(stored[key])}, not ${showValue(wanted[key])}`;
    throw new KerasmithError('INVALID_STATE', `The study that is stored here ${difference}`, {
      path,
      remedy: 'Resume it with the same settings, or give the new study a directory of its own.',
    });
  }
}

/** Begins a study, or resumes the one in `storage`. */
export async function createStudy<S extends Space>(options: StudyOptions<S>): Promise<Study<ParamsOf<S>>> {
  refuseUnknownOptions('createStudy', options, STUDY_OPTIONS);
  const { seed, metric = 'value', scheduler = EXHAUSTIVE, folds = [{ train: [], validation: [] }] } = options;
  const space = new SearchSpace(options.space);
  const sampler = samplerOf(options.sampler ?? 'gp');
  const direction = requireOneOf('direction', options.direction ?? usualDirection(metric), ['minimize', 'maximize']);
  const first = (options.first ?? []).map((params, at) => space.accept(params, `first[${at}]`));
  const keep = requireInteger('keep', options.keep ?? 3, 0);
  if (typeof metric !== 'string') throw wrongArgument('metric', 'a name', metric);
  if (seed !== undefined && !Number.isSafeInteger(seed)) throw wrongArgument('seed', 'a whole number', seed);
  if (typeof scheduler?.run !== 'function') {
    throw wrongArgument('scheduler', 'made by hyperband(), medianPruning() or anovaRacing()', scheduler);
  }
  checkFolds(folds);
  const hash = createHash('sha256').update(options.fingerprint ?? '');
  for (const { train, validation } of folds) hash.update(`|${train.join()}|${validation.join()}`);

  const path = typeof options.storage === 'string' ? options.storage : undefined;
  const storage =
    typeof options.storage === 'string' ? directoryStorage(options.storage) : (options.storage ?? memoryStorage());
  try {
    const events = await storage.read();
    const stored = events.length ? new Ledger(events) : undefined;
    const header: StudyHeader = {
      format: 'kerasmith-study',
      version: 1,
      id: randomUUID(),
      created: new Date().toISOString(),
      seed: seed ?? stored?.header.seed ?? arbitrarySeed(),
      direction,
      metric,
      space: space.parameters,
      folds: folds.length,
      fingerprint: hash.digest('hex').slice(0, 16),
      sampler: sampler.name,
      scheduler: scheduler.name,
    };
    if (stored) checkResumable(stored.header, header, path);
    else await storage.append({ event: 'study', ...header });
    const ledger = stored ?? new Ledger([{ event: 'study', ...header }]);
    return new Study(new StudyCore(ledger, { space, sampler, scheduler, storage, folds, first, keep }));
  } catch (error) {
    await storage.close?.();
    throw error;
  }
}
