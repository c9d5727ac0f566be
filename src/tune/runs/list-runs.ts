import { existsSync, readdirSync } from 'node:fs';
import { join, relative, resolve, sep } from 'node:path';
import { requireInteger } from '../../common/arguments.js';
import { KerasmithError, messageOf } from '../../common/errors.js';
import { refuseUnknownOptions } from '../../common/values.js';
import { warn } from '../../common/warnings.js';
import { JOURNAL_FILE } from '../store/directory.js';
import { withFile } from '../store/files.js';
import { RUN_FILE, type RunRecord, readRunHistory, readRunRecord, summarizeHistory } from '../store/run-format.js';
import { parseCondition, sortRuns } from './run-columns.js';

export const USUAL_RUNS_DIR = 'runs';
export const ARCHIVE = 'archive';

/** A run of a script, or a trial of a study. */
export interface Run extends Omit<RunRecord, 'format' | 'version' | 'readFlags'> {
  /** Its path from the runs directory. */
  id: string;
  directory: string;
}

export interface RunsLocation {
  /** The default is `runs`. */
  runsDir?: string;
}

export interface ListRunsOptions extends RunsLocation {
  /** A test, or conditions such as `val_loss < 0.3` that must all hold. */
  where?: ((run: Run) => boolean) | string | readonly string[];
  /** A column, such as `val_loss`, `last.loss`, `eval.accuracy` or `flags.units`. The default is `start`. */
  orderBy?: string;
  /** By default the best score comes first, and the latest start. */
  descending?: boolean;
  /** Keeps this many, after filtering and ordering. */
  limit?: number;
}

export const isStudyDirectory = (directory: string): boolean => existsSync(join(directory, JOURNAL_FILE));

/** The directory that a run's id, or a path, stands for. */
export function locate(run: Run | string, { runsDir = USUAL_RUNS_DIR }: RunsLocation = {}): string {
  const places = typeof run === 'string' ? [join(runsDir, run), run] : [run?.directory];
  const found = places.find(
    (place) => typeof place === 'string' && (existsSync(join(place, RUN_FILE)) || isStudyDirectory(place)),
  );
  if (found) return resolve(found);
  throw new KerasmithError('NOT_FOUND', `There is no run or study "${places.at(-1)}"`, {
    path: runsDir,
    remedy: '`kerasmith runs ls` lists them.',
  });
}

export function readRun(run: Run | string, location: RunsLocation = {}): Run {
  const directory = locate(run, location);
  const found = readRunRecord(directory);
  if (!found)
    throw new KerasmithError('INVALID_ARGUMENT', 'This is a study, not a run', {
      path: directory,
      remedy: 'Name one of its trials.',
    });
  const { format: _, version: __, readFlags: ___, ...record } = found;
  const metrics = record.state === 'running' ? summarizeHistory(readRunHistory(directory)) : record.metrics;
  const path = relative(resolve(location.runsDir ?? USUAL_RUNS_DIR), directory).split(sep);
  const id = typeof run === 'string' ? (path[0] === '..' ? path.slice(-1) : path).join('/') : run.id;
  return { ...record, metrics, id, directory };
}

function runDirectoriesIn(folder: string, depth: number): string[] {
  if (existsSync(join(folder, RUN_FILE))) return [folder];
  if (depth === 0 || !existsSync(folder)) return [];
  const entries = withFile(folder, () => readdirSync(folder, { withFileTypes: true }));
  return entries
    .filter((entry) => entry.isDirectory() && entry.name !== ARCHIVE)
    .flatMap(({ name }) => runDirectoriesIn(join(folder, name), depth - 1));
}

/** The runs in a directory, with the finished trials of its studies. */
export async function listRuns(options: ListRunsOptions = {}): Promise<Run[]> {
  refuseUnknownOptions('listRuns', options, ['runsDir', 'where', 'orderBy', 'descending', 'limit']);
  const { runsDir = USUAL_RUNS_DIR, where = [], orderBy = 'start', descending, limit } = options;
  const all = runDirectoriesIn(resolve(runsDir), 3).flatMap((directory) => {
    try {
      return readRun(directory, { runsDir });
    } catch (error) {
      warn(`A run is left out. ${messageOf(error)}`);
      return [];
    }
  });
  const tests =
    typeof where === 'function' ? [where] : [where].flat().map((condition) => parseCondition(all, condition));
  const runs = sortRuns(all, orderBy, descending).filter((run) => tests.every((test) => test(run)));
  return limit === undefined ? runs : runs.slice(0, requireInteger('limit', limit, 0));
}
