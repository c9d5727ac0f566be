import { createHash } from 'node:crypto';
import { requireInteger, shareOf, wrongArgument } from '../../common/arguments.js';
import { RandomStream } from '../../common/random.js';
import { range } from '../../common/statistics.js';
import { isPlainObject, refuseUnknownOptions } from '../../common/values.js';
import type { Params, Value } from '../space/parameters.js';
import { formatDuration, formatNumber, formatParams } from '../study/progress.js';
import { listRuns, type Run } from './list-runs.js';
import { columnValue, sortRuns, usualScoreOf } from './run-columns.js';
import { collectSource } from './source.js';
import { RUN_OPTIONS, recordRun, scriptPathOf, type TrainingRunOptions } from './training-run.js';

export interface TuningRunOptions extends Omit<TrainingRunOptions, 'flags'> {
  /** Each flag's values, whose every combination is a candidate; or the candidates themselves. */
  flags: Readonly<Record<string, Value | readonly Value[]>> | readonly Params[];
  /** The share of the candidates to run, drawn at random and rounded up. */
  sample?: number;
  /** For that draw. The default is 0, so that the same call draws the same. */
  seed?: number;
  /** How many scripts run at once. */
  workers?: number;
  /** False runs the candidates again that the same sweep has finished before. */
  resume?: boolean;
  /** Whether a line for each run goes to standard error. It does by default. */
  progress?: boolean;
}

const LARGEST_GRID = 1_000_000;

/** The candidates by number, with the first flag varying fastest. */
function candidatesOf(flags: TuningRunOptions['flags']): { count: number; at(index: number): Params } {
  if (Array.isArray(flags) && flags.length && flags.every(isPlainObject))
    return { count: flags.length, at: (index) => flags[index] as Params };
  const levels = isPlainObject(flags)
    ? Object.entries(flags).map(([name, values]) => [name, [...new Set([values].flat())]] as const)
    : [];
  const count = levels.reduce((product, [, values]) => product * values.length, 1);
  if (!levels.length || count === 0 || count > LARGEST_GRID) {
    throw wrongArgument(
      'flags',
      `the values of each flag, or a list of rows, for 1 to ${LARGEST_GRID} candidates`,
      flags,
    );
  }
  const at = (index: number): Params => {
    let rest = index;
    return Object.fromEntries(
      levels.map(([name, values]) => {
        const value = values[rest % values.length] as Value;
        rest = Math.floor(rest / values.length);
        return [name, value];
      }),
    );
  };
  return { count, at };
}

function progressLine(run: Run, runs: readonly Run[], total: number, secondsLeft: number): string {
  const score = usualScoreOf(runs);
  const scoreOf = (each: Run): string => formatNumber(Number(score && columnValue(each, score)));
  const [best] = score
    ? sortRuns(
        runs.filter(({ state }) => state === 'complete'),
        score,
      )
    : [];
  const outcome = run.error
    ? `failed: ${run.error.message.split('\n')[0]}`
    : score
      ? `${score} ${scoreOf(run)}`
      : 'complete';
  const parts = [
    `[${runs.length}/${total}] ${formatParams(run.flags)}: ${outcome}`,
    best ? `best ${scoreOf(best)}` : [],
  ];
  return [...parts, runs.length < total ? `${formatDuration(secondsLeft)} left` : []].flat().join(' | ');
}

/** Runs a script for each combination of flags, or a sample of them, and gives the runs, best first. */
export async function tuningRun(script: string | URL, options: TuningRunOptions): Promise<Run[]> {
  refuseUnknownOptions('tuningRun', options, [...RUN_OPTIONS, 'sample', 'seed', 'workers', 'resume', 'progress']);
  const { flags, sample = 1, seed = 0, workers = 1, resume = true, progress = true, ...each } = options;
  if (!(sample > 0 && sample <= 1)) throw wrongArgument('sample', 'above 0 and at most 1', sample);
  const path = scriptPathOf(script);
  const { count, at } = candidatesOf(flags);
  const chosen =
    sample === 1
      ? range(count)
      : [...new RandomStream(requireInteger('seed', seed, 0)).permutation(count).subarray(0, shareOf(sample, count))];
  // Runs belong to one sweep as long as the source and the candidates are the same.
  const identity = [
    [...collectSource(path, each.flagsFile)],
    flags,
    each.args,
    each.profile ?? process.env.KERASMITH_PROFILE,
  ];
  const id = createHash('sha256').update(JSON.stringify(identity)).digest('hex').slice(0, 12);
  const earlier = resume
    ? await listRuns({ runsDir: each.runsDir, where: ({ sweep, state }) => sweep?.id === id && state !== 'running' })
    : [];
  const finished = new Map(earlier.toReversed().map((run) => [run.sweep?.candidate, run]));
  const runs = chosen.flatMap((candidate) => finished.get(candidate) ?? []);
  const queue = chosen.filter((candidate) => !finished.has(candidate));
  if (progress && runs.length) console.error(`${runs.length} of the ${chosen.length} runs are there from before.`);

  const [started, before] = [performance.now(), runs.length];
  const work = async (): Promise<void> => {
    for (let candidate = queue.shift(); candidate !== undefined; candidate = queue.shift()) {
      const run = await recordRun(path, { echo: false, ...each, flags: at(candidate) }, { id, candidate });
      runs.push(run);
      const secondsEach = (performance.now() - started) / 1000 / (runs.length - before);
      if (progress) console.error(progressLine(run, runs, chosen.length, secondsEach * (chosen.length - runs.length)));
    }
  };
  await Promise.all(range(requireInteger('workers', workers, 1)).map(work));
  return sortRuns(runs, usualScoreOf(runs) ?? 'start');
}
