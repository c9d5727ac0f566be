import { join } from 'node:path';
import { wrapError } from '../../common/errors.js';
import type { Params } from '../space/parameters.js';
import { type Direction, type Metrics, type TrialState, usualDirection } from '../study/records.js';
import { parseJsonLines, readIfThere, replaceFile, requireFormat } from './files.js';

/** A directory with this file is a run. Each trial of a study is one. */
export const RUN_FILE = 'run.json';
/** One `EpochRow` a line. */
export const HISTORY_FILE = 'metrics.jsonl';
/** What a run's script printed. */
export const OUTPUT_FILE = 'output.txt';
export const MODEL_FILE = 'model.keras';

export interface EpochRow {
  /** Counted from 1. */
  epoch: number;
  fold?: number;
  /** The finite ones only. */
  metrics: Metrics;
}

export interface EpochSummary {
  last: number;
  best: number;
  bestEpoch: number;
}

/** The content of `run.json`. */
export interface RunRecord {
  format: 'kerasmith-run';
  version: 1;
  state: TrialState;
  start: string;
  end?: string;
  /** A run's flags, or a trial's parameters. */
  flags: Params;
  /** A summary of the history; for a trial, of its first fold. */
  metrics: Record<string, EpochSummary>;
  /** The final scores; for a trial, their means over the folds. */
  evaluation: Metrics;
  error?: { message: string; stack?: string };
  /** Its number, if it is a trial of a study. */
  trial?: number;
  /** The name of its script among the files of `source`. */
  script?: string;
  /** The sweep of `tuningRun` that it belongs to, and its place in the grid. */
  sweep?: { id: string; candidate: number };
  /** Set while the script runs, once it has called `flags`. */
  readFlags?: boolean;
}

export function summarizeHistory(
  rows: readonly EpochRow[],
  directionOf: (metric: string) => Direction = usualDirection,
): Record<string, EpochSummary> {
  const summaries = new Map<string, EpochSummary>();
  for (const { epoch, metrics } of rows) {
    for (const [name, last] of Object.entries(metrics)) {
      const before = summaries.get(name);
      const holds = before && (directionOf(name) === 'minimize' ? before.best <= last : before.best >= last);
      summaries.set(name, holds ? { ...before, last } : { last, best: last, bestEpoch: epoch });
    }
  }
  return Object.fromEntries(summaries);
}

/** Undefined if the directory is not a run. */
export function readRunRecord(directory: string): RunRecord | undefined {
  const path = join(directory, RUN_FILE);
  const content = readIfThere(path);
  if (!content) return undefined;
  try {
    const record: RunRecord = JSON.parse(content.toString());
    requireFormat(record, 'kerasmith-run', path);
    return record;
  } catch (error) {
    throw wrapError(error, 'DAMAGED_FILE', 'The run cannot be read', { path });
  }
}

export function writeRunRecord(directory: string, record: RunRecord): void {
  replaceFile(join(directory, RUN_FILE), `${JSON.stringify(record, null, 2)}\n`);
}

export function updateRunRecord(directory: string, change: (record: RunRecord) => Partial<RunRecord>): void {
  const record = readRunRecord(directory);
  if (record) writeRunRecord(directory, { ...record, ...change(record) });
}

export function readRunHistory(directory: string): EpochRow[] {
  const path = join(directory, HISTORY_FILE);
  return parseJsonLines(readIfThere(path), path);
}
