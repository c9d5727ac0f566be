import { spawn } from 'node:child_process';
import { appendFileSync, existsSync, mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { requirePositive } from '../../common/arguments.js';
import { KerasmithError } from '../../common/errors.js';
import { refuseUnknownOptions } from '../../common/values.js';
import { localPathOf } from '../../formats/io/open-source.js';
import { distDirectory, inheritedOptions } from '../executors/processes.js';
import type { Params } from '../space/parameters.js';
import { replaceFile, systemCode, withFile } from '../store/files.js';
import {
  OUTPUT_FILE,
  type RunRecord,
  readRunHistory,
  summarizeHistory,
  updateRunRecord,
  writeRunRecord,
} from '../store/run-format.js';
import { type RunSettings, SETTINGS_VARIABLE } from './current-run.js';
import { type Run, readRun, USUAL_RUNS_DIR } from './list-runs.js';
import { collectSource, SOURCE_FOLDER } from './source.js';

export interface TrainingRunOptions {
  /** They win over the script's defaults, its flags file and `args`. */
  flags?: Params;
  flagsFile?: string;
  profile?: string;
  /** The script's command line. */
  args?: readonly string[];
  /** The default is `runs`. */
  runsDir?: string;
  /** In seconds. A script that takes longer is stopped, and its run has failed. */
  timeout?: number;
  /** Whether the script's output also goes to standard error. It does by default. */
  echo?: boolean;
  /** Whether the model is saved in the run after each `fit`. It is by default. */
  saveModel?: boolean;
}

export const RUN_OPTIONS = ['flags', 'flagsFile', 'profile', 'args', 'runsDir', 'timeout', 'echo', 'saveModel'];

/** Making a directory either succeeds or fails, so runs that start together never share one. */
function claimDirectory(runsDir: string, start: string): string {
  mkdirSync(runsDir, { recursive: true });
  const stem = join(runsDir, start.replace(/\.\d+Z$/, 'Z').replaceAll(':', '-'));
  for (let attempt = 1; ; attempt++) {
    try {
      const directory = attempt === 1 ? stem : `${stem}-${attempt}`;
      mkdirSync(directory);
      return directory;
    } catch (error) {
      if (systemCode(error) !== 'EEXIST') throw error;
    }
  }
}

/** Resolves to why the script failed, if it did. */
function execute(
  script: string,
  settings: RunSettings,
  { args = [], timeout, echo = true }: TrainingRunOptions,
): Promise<string | undefined> {
  const preload = pathToFileURL(join(distDirectory(), 'run-process.js')).href;
  const child = spawn(process.execPath, [...inheritedOptions(), '--import', preload, script, ...args], {
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    env: { ...process.env, [SETTINGS_VARIABLE]: JSON.stringify(settings) },
  });
  const keep = (chunk: Buffer): void => {
    appendFileSync(join(settings.directory, OUTPUT_FILE), chunk);
    if (echo) process.stderr.write(chunk);
  };
  for (const stream of [child.stdout, child.stderr]) stream?.on('data', keep);
  return new Promise((done) => {
    let cause: string | undefined;
    const stop = (): void => {
      cause = `The script ran past its limit of ${timeout} s`;
      child.kill('SIGKILL');
    };
    const timer = timeout === undefined ? undefined : setTimeout(stop, Math.min(timeout * 1000, 2 ** 31 - 1));
    child.on('error', (error) => done(error.message));
    child.on('close', (code, signal) => {
      clearTimeout(timer);
      done(cause ?? (code === 0 ? undefined : `The script ended with ${signal ?? `the exit code ${code}`}`));
    });
  });
}

export function scriptPathOf(script: string | URL): string {
  const path = resolve(localPathOf(script));
  if (!existsSync(path)) throw new KerasmithError('NOT_FOUND', 'The script does not exist', { path });
  return path;
}

export async function recordRun(script: string, options: TrainingRunOptions, sweep?: RunRecord['sweep']): Promise<Run> {
  const { flags = {}, profile, runsDir = USUAL_RUNS_DIR, saveModel = true } = options;
  if (options.timeout !== undefined) requirePositive('timeout', options.timeout);
  const flagsFile = options.flagsFile && resolve(options.flagsFile);
  const source = collectSource(script, flagsFile);
  const start = new Date().toISOString();
  const directory = withFile(runsDir, () => claimDirectory(resolve(runsDir), start));
  for (const [name, text] of source) replaceFile(join(directory, SOURCE_FOLDER, name), text);
  const [name] = source.keys();
  writeRunRecord(directory, {
    format: 'kerasmith-run',
    version: 1,
    state: 'running',
    start,
    script: name,
    sweep,
    flags,
    metrics: {},
    evaluation: {},
  });

  const failure = await execute(script, { directory, flags, flagsFile, profile, saveModel }, options);
  updateRunRecord(directory, (record) => {
    // Otherwise a sweep would compare runs that all did the same.
    const ignored =
      Object.keys(flags).length > 0 && !record.readFlags
        ? 'The run was given flags, but the script never called flags()'
        : undefined;
    const message = failure ?? ignored;
    const error = record.error ?? (message === undefined ? undefined : { message });
    const metrics = summarizeHistory(readRunHistory(directory));
    return {
      state: error ? 'failed' : 'complete',
      end: new Date().toISOString(),
      metrics,
      error,
      readFlags: undefined,
    };
  });
  return readRun(directory, { runsDir });
}

/** Runs a script in a process of its own, and records it in a new directory. A script that fails gives a failed run. */
export async function trainingRun(script: string | URL, options: TrainingRunOptions = {}): Promise<Run> {
  refuseUnknownOptions('trainingRun', options, RUN_OPTIONS);
  return recordRun(scriptPathOf(script), options);
}
