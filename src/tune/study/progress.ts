import { sum } from '../../common/statistics.js';
import type { Params } from '../space/parameters.js';
import { latestResults, type TrialRecord } from './records.js';
import type { StudyResults } from './results.js';

export const formatNumber = (value: number): string =>
  String(Number.isInteger(value) ? value : Number(value.toPrecision(5)));

export function formatParams(params: Params): string {
  return Object.entries(params)
    .map(([name, value]) => `${name}=${typeof value === 'number' ? formatNumber(value) : JSON.stringify(value)}`)
    .join(' ');
}

/** Rows of text in aligned columns. */
export function formatTable(rows: readonly (readonly string[])[]): string {
  const widths = rows[0].map((_, column) => rows.reduce((widest, row) => Math.max(widest, row[column].length), 0));
  return rows
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths[column]))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

export function formatDuration(seconds: number): string {
  const whole = Math.round(seconds);
  if (whole < 60) return `${whole} s`;
  const minutes = Math.floor(whole / 60);
  return minutes < 60 ? `${minutes} min ${whole % 60} s` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/**
 * Gives the line to print for a trial: how it stands, the best so far and the time left. Work is counted in trials,
 * or in epochs where the scheduler has planned those.
 */
export function progressLines(
  study: StudyResults,
  { trials: total, epochs, duration }: { trials: number; epochs: number | undefined; duration: number },
): (trial: TrialRecord) => string {
  const workOf = (trial: TrialRecord): number => {
    if (epochs) return sum(latestResults(trial).map((result) => result.epochs ?? 0)) / study.header.folds;
    return trial.state === 'running' ? trial.results.length / study.header.folds : 1;
  };
  const before = sum(study.trials.map(workOf));
  const started = performance.now();
  return (trial) => {
    const { number, state, value, faults } = trial;
    const { best, header, trials } = study;
    const finished = trials.filter((each) => each.state !== 'running').length;
    const done = sum(trials.map(workOf));
    const elapsed = (performance.now() - started) / 1000;
    const left = Math.min((elapsed / (done - before)) * ((epochs ?? total) - done), duration - elapsed);
    const fault = faults.find(({ retried }) => !retried)?.message.split('\n')[0];
    const score = value === undefined ? fault : `${header.metric} ${formatNumber(value)}`;
    const reached = epochs ? `epoch ${trial.results.at(-1)?.epochs}` : `${trial.results.length} folds`;
    const status = { complete: '', running: ` after ${reached}`, pruned: ' pruned', failed: ' failed' }[state];
    const time = finished < total ? `${formatDuration(Math.max(0, left))} left` : `took ${formatDuration(elapsed)}`;
    return [
      `[${finished}/${total}] trial ${number}${status}: ${score}`,
      best ? `best ${formatNumber(best.value)} (trial ${best.number})` : 'no best yet',
      ...(done > before ? [time] : []),
    ].join(' | ');
  };
}
