import { ownValue } from '../../common/values.js';
import { formatNumber, formatParams, formatTable } from './progress.js';
import type { Direction, MetricSummary, ScoredTrial, TrialState } from './records.js';
import type { StudyResults } from './results.js';

type Entry = Pick<ScoredTrial, 'number' | 'value' | 'params' | 'metrics' | 'parent' | 'details'>;

/** The gist of a study, as the command line prints it. */
export interface StudySummary {
  metric: string;
  direction: Direction;
  seed: number;
  trials: Record<TrialState, number>;
  best: Entry;
  top: Entry[];
  importance: Record<string, number>;
}

const entryOf = ({ number, value, params, metrics, parent, details }: ScoredTrial): Entry => ({
  number,
  value,
  params,
  metrics,
  parent,
  details,
});

/** Throws if no trial is complete. */
export function summarizeStudy(study: StudyResults): StudySummary {
  const { metric, direction, seed } = study.header;
  const trials = { complete: 0, pruned: 0, failed: 0, running: 0 };
  for (const { state } of study.trials) trials[state]++;
  const best = entryOf(study.selectBest());
  return { metric, direction, seed, trials, best, top: study.showBest().map(entryOf), importance: study.importance() };
}

function formatMetric(summary: MetricSummary | undefined): string {
  if (!summary) return '';
  return (
    formatNumber(summary.mean) +
    (summary.standardError === null ? '' : ` ± ${Number(summary.standardError.toPrecision(2))}`)
  );
}

export function describeStudy({
  metric,
  trials,
  best,
  top,
  importance,
  directory,
  out,
}: StudySummary & { directory?: string; out?: string }): string {
  const names = [...new Set([metric, ...Object.keys(best.metrics)])];
  const rows = [
    ['trial', ...names, 'parameters'],
    ...top.map(({ number, metrics, params }) => [
      String(number),
      ...names.map((name) => formatMetric(ownValue(metrics, name))),
      formatParams(params),
    ]),
  ];
  const counts = Object.entries(trials).flatMap(([state, count]) => (count ? `${count} ${state}` : []));
  const shares = Object.entries(importance).flatMap(([name, share]) =>
    share >= 0.005 ? `${name} ${Math.round(share * 100)}%` : [],
  );
  return [
    formatTable(rows),
    '',
    `Trials: ${counts.join(', ')}`,
    ...(shares.length ? [`Importance: ${shares.join(', ')}`] : []),
    ...(directory ? [`Study: ${directory}`] : []),
    ...(out ? [`Model: ${out}`] : []),
  ].join('\n');
}
