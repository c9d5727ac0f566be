// The script's side of a run. While the script lives it is the only writer of its directory.
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Params } from '../space/parameters.js';
import { formatJsonLines, withFile } from '../store/files.js';
import { HISTORY_FILE, type RunRecord, updateRunRecord } from '../store/run-format.js';
import type { Metrics } from '../study/records.js';

export const SETTINGS_VARIABLE = 'KERASMITH_RUN';

/** What `trainingRun` tells the process that it starts. */
export interface RunSettings {
  directory: string;
  flags: Params;
  flagsFile?: string;
  profile?: string;
  saveModel: boolean;
}

let settings: RunSettings | undefined;
let lastEpoch = 0;

/** Takes the settings out of the environment, so that processes which the script starts do not write to its run. */
export function enterRun(): void {
  const text = process.env[SETTINGS_VARIABLE];
  delete process.env[SETTINGS_VARIABLE];
  if (text) settings = JSON.parse(text);
}

export const runSettings = (): RunSettings | undefined => settings;

export function updateCurrentRun(change: (record: RunRecord) => Partial<RunRecord>): void {
  if (settings) updateRunRecord(settings.directory, change);
}

const finiteOnly = (metrics: object): Metrics =>
  Object.fromEntries(Object.entries(metrics).filter(([, value]) => Number.isFinite(value)));

/** The directory of the run that this script is part of, for files of its own. */
export function runDirectory(): string | undefined {
  return settings?.directory;
}

/** Records one epoch's metrics, as `fit` does by itself. Outside a run it does nothing. */
export function logMetrics(metrics: Record<string, number>): void {
  if (!settings) return;
  const path = join(settings.directory, HISTORY_FILE);
  withFile(path, () => appendFileSync(path, formatJsonLines([{ epoch: ++lastEpoch, metrics: finiteOnly(metrics) }])));
  const broken = Object.keys(metrics).find((name) => /^(val_)?loss$/.test(name) && !Number.isFinite(metrics[name]));
  if (broken)
    updateCurrentRun(({ error }) => ({
      error: error ?? { message: `${broken} is ${metrics[broken]} in epoch ${lastEpoch}` },
    }));
}

/** Records final scores, as `evaluate` does by itself. Outside a run it does nothing. */
export function logEvaluation(metrics: Record<string, number>): void {
  updateCurrentRun(({ evaluation }) => ({ evaluation: { ...evaluation, ...finiteOnly(metrics) } }));
}
