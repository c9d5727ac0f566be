// Has real Keras judge files. Starting it takes seconds, so give one call many jobs.
import { execFile } from 'node:child_process';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import type { ArrayRecord, PredictionRecord } from './fixtures.js';

const SCRIPTS = fileURLToPath(new URL('../../scripts', import.meta.url));

export interface KerasJob {
  file: string;
  record: PredictionRecord;
}

/** The flat outputs of each prediction, or why Keras failed. */
export interface KerasResult {
  predictions?: ArrayRecord[][];
  error?: string;
}

/** Runs a script of scripts/fixtures in the pinned environment. */
export async function runFixtureScript(script: string, ...args: string[]): Promise<void> {
  const command = [join(SCRIPTS, 'python.mjs'), join(SCRIPTS, 'fixtures', script), ...args];
  await promisify(execFile)(process.execPath, command, { maxBuffer: 2 ** 26 });
}

export async function inTemporaryFolder<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
  const folder = await mkdtemp(join(tmpdir(), 'kerasmith-'));
  try {
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** Keras loads each file and predicts on its inputs. */
export function predictInKeras(jobs: KerasJob[]): Promise<KerasResult[]> {
  return inTemporaryFolder(async (folder) => {
    const [jobsFile, resultsFile] = [join(folder, 'jobs.json'), join(folder, 'results.json')];
    await writeFile(jobsFile, JSON.stringify(jobs));
    await runFixtureScript('reopen.py', jobsFile, resultsFile);
    return JSON.parse(await readFile(resultsFile, 'utf8'));
  });
}
