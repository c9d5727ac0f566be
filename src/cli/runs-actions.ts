// What each subcommand of `kerasmith runs` does.
import { dirname, join } from 'node:path';
import { KerasmithError } from '../common/errors.js';
import { mapValues } from '../common/values.js';
import { writeReport } from '../report/write-report.js';
import { compareRuns } from '../tune/runs/compare-runs.js';
import { cleanRuns, copyRun, purgeRuns } from '../tune/runs/housekeeping.js';
import { listRuns, locate, type Run } from '../tune/runs/list-runs.js';
import { columnsOf, resolveColumn } from '../tune/runs/run-columns.js';
import { trainingRun } from '../tune/runs/training-run.js';
import { type TuningRunOptions, tuningRun } from '../tune/runs/tuning-run.js';
import type { Value } from '../tune/space/parameters.js';
import { formatNumber, formatTable } from '../tune/study/progress.js';
import { printable, printJson } from './models/shared.js';

interface Flags {
  runsDir: string;
  where?: string[];
  output?: string;
  json?: boolean;
}

type ScriptFlags = Flags & Omit<TuningRunOptions, 'flags'> & { flag?: Record<string, string> };

const show = (value: Value | undefined): string =>
  typeof value === 'number' ? formatNumber(value) : String(value ?? '');

function printRuns(runs: readonly Run[], json: boolean | undefined, order?: string): void {
  const rows = runs.map(columnsOf);
  const all = [...new Set(rows.flatMap((row) => [...row.keys()]))];
  const scores = all.filter((name) => /^(eval\.|best\.val_)/.test(name));
  const shown = scores.length ? scores : all.filter((name) => name.startsWith('best.'));
  const columns = [
    ...new Set([
      'id',
      'state',
      ...(order ? [resolveColumn(runs, order)] : []),
      ...shown,
      ...all.filter((name) => name.startsWith('flags.')),
    ]),
  ];
  if (json) printJson(runs);
  else if (runs.length === 0) console.error('There are no such runs.');
  else console.log(printable(formatTable([columns, ...rows.map((row) => columns.map((name) => show(row.get(name))))])));
}

export async function list({
  runsDir,
  where,
  order,
  reverse,
  limit,
  json,
}: Flags & { order?: string; reverse?: boolean; limit?: number }): Promise<void> {
  const runs = await listRuns({ runsDir, where, orderBy: order });
  printRuns((reverse ? runs.reverse() : runs).slice(0, limit), json, order);
}

/** The latest run, or the study whose trial it is. */
async function latestIn(runsDir: string): Promise<string> {
  const [latest] = await listRuns({ runsDir, limit: 1 });
  if (!latest) throw new KerasmithError('NOT_FOUND', 'There are no runs', { path: runsDir });
  return latest.trial === undefined ? latest.directory : dirname(dirname(latest.directory));
}

export async function view(id: string | undefined, { runsDir, output }: Flags): Promise<void> {
  const directory = locate(id ?? (await latestIn(runsDir)), { runsDir });
  const file = output ?? join(directory, 'report.html');
  await writeReport(directory, file, { runsDir });
  console.log(file);
}

export async function compare(
  first: string | undefined,
  second: string | undefined,
  { runsDir, output, json }: Flags,
): Promise<void> {
  const comparison = await compareRuns(first, second, { runsDir });
  if (output) await writeReport(comparison, output);
  const { runs, flags, scores, source } = comparison;
  const rows = [
    ['', ...runs.map(({ id }) => id)],
    ...[...flags, ...scores].map(({ name, values }) => [name, ...values.map(show)]),
  ];
  if (json) printJson(comparison);
  else
    console.log(
      printable([formatTable(rows), ...source.flatMap(({ file, lines }) => ['', file, ...lines])].join('\n')),
    );
}

export async function run(script: string, args: string[], { flag, json, ...options }: ScriptFlags): Promise<void> {
  const result = await trainingRun(script, { ...options, args, flags: flag });
  if (json) printJson(result);
  else printRuns([result], false);
  if (result.error)
    throw new KerasmithError('CALL_FAILED', `The run failed: ${printable(result.error.message)}`, {
      path: result.directory,
    });
}

export async function sweep(
  script: string,
  args: string[],
  { flag = {}, json, ...options }: ScriptFlags,
): Promise<void> {
  const runs = await tuningRun(script, { ...options, args, flags: mapValues(flag, (values) => values.split(',')) });
  printRuns(runs, json);
  if (runs.every(({ error }) => error)) process.exitCode = 1;
}

export async function copy(id: string, folder: string, { runsDir }: Flags): Promise<void> {
  console.log(await copyRun(id, folder, { runsDir }));
}

export async function clean({ runsDir, where }: Flags): Promise<void> {
  console.log(`Runs moved to ${join(runsDir, 'archive')}: ${(await cleanRuns({ runsDir, where })).length}`);
}

export async function purge({ runsDir }: Flags): Promise<void> {
  console.log(`Runs deleted: ${await purgeRuns({ runsDir })}`);
}
