import { mapValues } from '../../common/values.js';
import type { JobOutput } from '../executors/job.js';
import { formatJsonLines, parseJsonLines } from '../store/files.js';
import { type EpochRow, HISTORY_FILE, RUN_FILE, type RunRecord, summarizeHistory } from '../store/run-format.js';
import type { Storage } from '../store/storage.js';
import type { Ledger } from './ledger.js';
import {
  type Fault,
  type FoldResult,
  latestResults,
  type Stage,
  type StudyEvent,
  type TrialRecord,
  type TrialState,
  usualDirection,
} from './records.js';

const encode = (text: string): Uint8Array => new TextEncoder().encode(text);

export const predictionsFile = (fold: number): string => `fold-${fold}.predictions.json`;

export async function readHistory(storage: Storage, trial: number): Promise<EpochRow[]> {
  return parseJsonLines(await storage.readFile(trial, HISTORY_FILE), `${HISTORY_FILE} of trial ${trial}`);
}

/**
 * Writes a study. A trial's files always go before the journal line that vouches for them, and writing them twice
 * does no harm, so a kill between any two writes costs at most the jobs that were not yet in the journal.
 */
export class Recorder {
  private queue: Promise<unknown> = Promise.resolve();
  /** Trials whose checkpoints are known to be gone. */
  private readonly cleared = new Set<number>();

  constructor(
    private readonly ledger: Ledger,
    private readonly storage: Storage,
  ) {}

  event(event: StudyEvent): Promise<void> {
    return this.inTurn(() => this.commit(event));
  }

  fault(trial: TrialRecord, stage: Stage, fault: Fault, retried: boolean): Promise<void> {
    return this.event({ event: 'fault', trial: trial.number, ...stage, ...fault, retried });
  }

  result(trial: TrialRecord, stage: Stage, output: JobOutput): Promise<void> {
    const { history, checkpoint, predictions, ...scores } = output;
    const { number } = trial;
    return this.inTurn(async () => {
      const before = latestResults(trial).find(({ fold }) => fold === stage.fold);
      const curve = history.map(({ metrics }) => metrics[this.ledger.header.metric] ?? null);
      const result: FoldResult = { ...stage, ...scores, curve };
      if (history.length) await this.extendHistory(number, stage.fold, history);
      if (predictions)
        await this.storage.writeFile(number, predictionsFile(stage.fold), encode(JSON.stringify(predictions)));
      if (checkpoint) {
        result.checkpoint = `fold-${stage.fold}${stage.epochs ? `-epoch-${stage.epochs}` : ''}.${checkpoint.extension}`;
        await this.storage.writeFile(number, result.checkpoint, checkpoint.bytes);
      }
      await this.commit({ event: 'result', trial: number, ...result });
      if (before?.checkpoint) await this.storage.removeFile(number, before.checkpoint);
    });
  }

  finish(trial: TrialRecord, state: Exclude<TrialState, 'running'>): Promise<void> {
    return this.inTurn(async () => {
      const time = new Date().toISOString();
      const run = await this.asRun({ ...trial, state, end: time });
      await this.storage.writeFile(trial.number, RUN_FILE, encode(`${JSON.stringify(run, null, 2)}\n`));
      await this.commit({ event: 'finish', trial: trial.number, state, time });
    });
  }

  /** Deletes the checkpoints of the finished trials that `wanted` does not list. */
  clearCheckpoints(wanted: () => ReadonlySet<number>): Promise<void> {
    return this.inTurn(async () => {
      const kept = wanted();
      const spent = this.ledger.trials.filter(
        ({ number, state }) => state !== 'running' && !kept.has(number) && !this.cleared.has(number),
      );
      for (const { number, results } of spent) {
        for (const { checkpoint } of results) if (checkpoint) await this.storage.removeFile(number, checkpoint);
        this.cleared.add(number);
      }
    });
  }

  private inTurn(action: () => Promise<void>): Promise<void> {
    const done = this.queue.then(action);
    this.queue = done.catch(() => undefined);
    return done;
  }

  private async commit(event: StudyEvent): Promise<void> {
    await this.storage.append(event);
    this.ledger.apply(event);
  }

  private async extendHistory(trial: number, fold: number, added: readonly EpochRow[]): Promise<void> {
    const stored = await readHistory(this.storage, trial);
    const rows = stored.filter((row) => row.fold !== fold || row.epoch < added[0].epoch);
    const all = [...rows, ...added].sort((a, b) => (a.fold ?? 0) - (b.fold ?? 0));
    await this.storage.writeFile(trial, HISTORY_FILE, encode(formatJsonLines(all)));
  }

  private async asRun({ number, state, start, end, params, metrics, faults }: TrialRecord): Promise<RunRecord> {
    const { metric, direction } = this.ledger.header;
    const history = (await readHistory(this.storage, number)).filter(({ fold }) => fold === 0);
    const fault = faults.find(({ retried }) => !retried);
    return {
      format: 'kerasmith-run',
      version: 1,
      trial: number,
      state,
      start,
      end,
      flags: params,
      metrics: summarizeHistory(history, (name) => (name === metric ? direction : usualDirection(name))),
      evaluation: state === 'failed' ? {} : mapValues(metrics, ({ mean }) => mean),
      error: fault && { message: fault.message, stack: fault.stack },
    };
  }
}
