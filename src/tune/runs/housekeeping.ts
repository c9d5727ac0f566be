import { cpSync, existsSync, mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { KerasmithError } from '../../common/errors.js';
import { refuseUnknownOptions } from '../../common/values.js';
import { withFile } from '../store/files.js';
import { RUN_FILE } from '../store/run-format.js';
import {
  ARCHIVE,
  type ListRunsOptions,
  listRuns,
  locate,
  type Run,
  type RunsLocation,
  USUAL_RUNS_DIR,
} from './list-runs.js';

function requireFree(path: string): string {
  if (!existsSync(path)) return path;
  throw new KerasmithError('IO_FAILED', 'This exists already', {
    path,
    remedy: 'Choose another place, or remove it first.',
  });
}

/** Copies a run or a study into the folder `target`, and gives the copy's path. */
export async function copyRun(run: Run | string, target: string, location: RunsLocation = {}): Promise<string> {
  refuseUnknownOptions('copyRun', location, ['runsDir']);
  const source = locate(run, location);
  const copy = requireFree(join(target, basename(source)));
  withFile(copy, () => {
    rmSync(`${copy}.partial`, { recursive: true, force: true });
    cpSync(source, `${copy}.partial`, { recursive: true, filter: (path) => path !== join(source, 'lock') });
    renameSync(`${copy}.partial`, copy);
  });
  return copy;
}

/**
 * Moves the runs that match into the `archive` folder, and gives them. Without `where`, runs under way stay. Trials
 * always do, since their study needs them.
 */
export async function cleanRuns(options: Pick<ListRunsOptions, 'runsDir' | 'where'> = {}): Promise<Run[]> {
  refuseUnknownOptions('cleanRuns', options, ['runsDir', 'where']);
  const { runsDir = USUAL_RUNS_DIR, where = 'state != running' } = options;
  const archive = join(runsDir, ARCHIVE);
  const runs = (await listRuns({ runsDir, where })).filter(({ trial, id }) => trial === undefined && id !== '');
  return runs.map((run) => {
    const directory = requireFree(join(archive, basename(run.directory)));
    withFile(directory, () => {
      mkdirSync(archive, { recursive: true });
      renameSync(run.directory, directory);
    });
    return { ...run, id: `${ARCHIVE}/${basename(directory)}`, directory };
  });
}

/** Deletes the runs in the `archive` folder, and nothing else there. Gives their number. */
export async function purgeRuns(location: RunsLocation = {}): Promise<number> {
  refuseUnknownOptions('purgeRuns', location, ['runsDir']);
  const archive = join(location.runsDir ?? USUAL_RUNS_DIR, ARCHIVE);
  return withFile(archive, () => {
    const names = existsSync(archive)
      ? readdirSync(archive).filter((name) => existsSync(join(archive, name, RUN_FILE)))
      : [];
    for (const name of names) rmSync(join(archive, name), { recursive: true });
    return names.length;
  });
}
