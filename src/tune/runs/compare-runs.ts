import { KerasmithError } from '../../common/errors.js';
import { refuseUnknownOptions } from '../../common/values.js';
import type { Value } from '../space/parameters.js';
import { listRuns, type Run, type RunsLocation, readRun } from './list-runs.js';
import { columnsOf } from './run-columns.js';
import { readSource } from './source.js';

export interface ValuePair {
  name: string;
  /** Undefined where a run lacks it. */
  values: [Value | undefined, Value | undefined];
}

export interface RunComparison {
  runs: [Run, Run];
  /** The flags that differ. */
  flags: ValuePair[];
  /** Every score of either run. */
  scores: ValuePair[];
  /** The source files that differ, each as the lines of a unified diff. */
  source: { file: string; lines: string[] }[];
}

async function latestTwo(location: RunsLocation): Promise<Run[]> {
  const runs = await listRuns({ ...location, limit: 2 });
  if (runs.length === 2) return runs.reverse();
  throw new KerasmithError('NOT_FOUND', `Two runs are needed, but there are ${runs.length}`, {
    path: location.runsDir,
  });
}

/** How two runs differ. By default they are the latest two, the older first. */
export async function compareRuns(
  first?: Run | string,
  second?: Run | string,
  location: RunsLocation = {},
): Promise<RunComparison> {
  refuseUnknownOptions('compareRuns', location, ['runsDir']);
  if ((first === undefined) !== (second === undefined))
    throw new KerasmithError('INVALID_ARGUMENT', 'compareRuns takes two runs, or none');
  const [a, b] = first && second ? [first, second].map((run) => readRun(run, location)) : await latestTwo(location);
  const [columnsA, columnsB] = [a, b].map(columnsOf);
  const pairs = [...new Set([...columnsA.keys(), ...columnsB.keys()])].map(
    (name): ValuePair => ({ name, values: [columnsA.get(name), columnsB.get(name)] }),
  );

  const { structuredPatch } = await import('diff');
  const [filesA, filesB] = [a, b].map(({ directory }) => readSource(directory));
  const source = [...new Set([...filesA.keys(), ...filesB.keys()])].map((file) => {
    const { hunks } = structuredPatch(file, file, filesA.get(file) ?? '', filesB.get(file) ?? '');
    const lines = hunks.flatMap((hunk) => [
      `@@ -${hunk.oldStart},${hunk.oldLines} +${hunk.newStart},${hunk.newLines} @@`,
      ...hunk.lines,
    ]);
    return { file, lines };
  });
  return {
    runs: [a, b],
    flags: pairs.flatMap(({ name, values }) =>
      name.startsWith('flags.') && values[0] !== values[1] ? { name: name.slice(6), values } : [],
    ),
    scores: pairs.filter(({ name }) => /^(eval|best|last)\./.test(name)),
    source: source.filter(({ lines }) => lines.length > 0),
  };
}
