import { basename } from 'node:path';
import { refuseUnknownOptions } from '../common/values.js';
import type { RunComparison } from '../tune/runs/compare-runs.js';
import { isStudyDirectory, locate, type Run, type RunsLocation, readRun } from '../tune/runs/list-runs.js';
import { replaceFile } from '../tune/store/files.js';
import { readStudy, StudyResults } from '../tune/study/results.js';

/** A study, a run, what `compareRuns` gave, or the id or directory of a study or run. */
export type ReportSubject = StudyResults<unknown> | Run | RunComparison | string;

/** A report as one HTML document that works offline. */
export async function renderReport(subject: ReportSubject, location: RunsLocation = {}): Promise<string> {
  refuseUnknownOptions('a report', location, ['runsDir']);
  const [{ comparisonReport, runReport }, { studyReport }] = await Promise.all([
    import('./run-report.js'),
    import('./study-report.js'),
  ]);
  if (subject instanceof StudyResults) return studyReport(subject as StudyResults);
  if (typeof subject === 'object' && subject !== null && 'runs' in subject) return comparisonReport(subject);
  const directory = locate(subject, location);
  return isStudyDirectory(directory)
    ? studyReport(await readStudy(directory), basename(directory))
    : runReport(readRun(subject, location));
}

export async function writeReport(subject: ReportSubject, file: string, location: RunsLocation = {}): Promise<void> {
  replaceFile(file, await renderReport(subject, location));
}
