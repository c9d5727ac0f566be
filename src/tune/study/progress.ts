import type { Params } from '../space/parameters.js';
import type { TrialRecord } from './records.js';
import type { StudyResults } from './results.js';

export const formatNumber = (value: number): string =>
  String(Number.isInteger(value) ? value : Number(value.toPrecision(5)));

export function formatParams(params: Params): string {
  return Object.entries(params)
    .map(([name, value]) => `${name}=${typeof value === 'number' ? formatNumber(value) : JSON.stringify(value)}`)
    .join(' ');
}

export function formatDuration(seconds: number): string {
  const whole = Math.round(seconds);
  if (whole < 60) return `${whole} s`;
  const minutes = Math.floor(whole / 60);
  return minutes < 60 ? `${minutes} min ${whole % 60} s` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** Gives the line to print as each trial finishes: its outcome, the best so far and the time left. */
export function progressLines(study: StudyResults, total: number, duration: number): (trial: TrialRecord) => string {
  const countFinished = (): number => study.trials.filter(({ state }) => state !== 'running').length;
  const before = countFinished();
  const started = performance.now();
  return ({ number, state, value, faults }) => {
    const { best, header } = study;
    const finished = countFinished();
    const elapsed = (performance.now() - started) / 1000;
    const left = Math.min((elapsed / (finished - before)) * (total - finished), duration - elapsed);
    const fault = faults.find(({ retried }) => !retried)?.message.split('\n')[0];
    const score = value === undefined ? fault : `${header.metric} ${formatNumber(value)}`;
    return [
      `[${finished}/${total}] trial ${number}${state === 'complete' ? '' : ` ${state}`}: ${score}`,
      best ? `best ${formatNumber(best.value)} (trial ${best.number})` : 'no best yet',
      finished < total ? `${formatDuration(Math.max(0, left))} left` : `took ${formatDuration(elapsed)}`,
    ].join(' | ');
  };
}
