import { ownValue } from '../common/values.js';
import { formatNumber, formatParams } from '../tune/study/progress.js';
import {
  isComplete,
  latestResults,
  ranked,
  type ScoredTrial,
  signOf,
  type TrialRecord,
} from '../tune/study/records.js';
import type { StudyResults } from '../tune/study/results.js';
import { chart, histogram, type Point, type Series, shares } from './charts.js';
import { diagram } from './diagram.js';
import { type Content, FAINT, markup, PALETTE } from './markup.js';
import { type Cell, page, section, sideBySide, table } from './page.js';
import { modelSection } from './run-report.js';

const [NAMED_CURVES, MOST_CURVES, MOST_IN_LINEAGE] = [5, 60, 40];

const isScored = (trial: TrialRecord): trial is ScoredTrial =>
  Number.isFinite(trial.value) && trial.state !== 'running';
const keysOf = (objects: readonly object[]): string[] => [...new Set(objects.flatMap(Object.keys))];
const noteOf = ({ number, value, params }: ScoredTrial): string =>
  `trial ${number}: ${formatNumber(value)}\n${formatParams(params)}`;

/** The scores as dots, with the pruned trials and the best one set apart. */
function scoreDots(study: StudyResults, across: (trial: ScoredTrial) => Point['x'] | undefined): Series[] {
  const { best } = study;
  const dots = (trials: readonly ScoredTrial[], colour: string): Series => {
    const points = trials.flatMap((trial) => {
      const x = across(trial);
      return x === undefined ? [] : { x, y: trial.value, note: noteOf(trial) };
    });
    return { points, colour, shape: 'dots' };
  };
  const scored = study.trials.filter(isScored);
  return [
    dots(
      scored.filter((trial) => !isComplete(trial)),
      FAINT,
    ),
    dots(scored.filter(isComplete), PALETTE[0]),
    dots(best ? [best] : [], PALETTE[1]),
  ];
}

function progressChart(study: StudyResults): Content {
  const { metric, direction } = study.header;
  const sign = signOf(direction);
  let best = Number.POSITIVE_INFINITY;
  const bestSoFar = study.trials.filter(isComplete).map(({ number, value }) => {
    best = Math.min(best, sign * value);
    return { x: number, y: sign * best };
  });
  const dots = scoreDots(study, ({ number }) => number).map((series, i) => ({
    ...series,
    name: ['pruned', 'complete', 'best'][i],
  }));
  const series: Series[] = [{ name: 'best so far', points: bestSoFar, shape: 'steps', colour: PALETTE[2] }, ...dots];
  return chart({ title: 'Progress', x: { label: 'trial', log: false }, y: { label: metric }, series });
}

function parameterCharts(study: StudyResults): Content[] {
  const { space, metric } = study.header;
  return keysOf(study.trials.map(({ params }) => params)).map((name) => {
    const series = scoreDots(study, ({ params }) => {
      const value = ownValue(params, name);
      return typeof value === 'number' || value === undefined ? value : String(value);
    });
    const log = Reflect.get(ownValue(space, name) ?? {}, 'log') === true || undefined;
    return chart({ title: name, x: { label: name, log }, y: { label: metric }, series });
  });
}

/** The metric after each epoch, as the mean over the folds that got that far. */
function curveOf({ results }: TrialRecord): Point[] {
  const byFold = new Map<number, (number | null)[]>();
  for (const { fold, curve } of results) byFold.set(fold, [...(byFold.get(fold) ?? []), ...curve]);
  const curves = [...byFold.values()];
  return Array.from({ length: Math.max(0, ...curves.map(({ length }) => length)) }, (_, epoch) => {
    const values = curves.flatMap((curve) => curve[epoch] ?? []);
    return { x: epoch + 1, y: values.reduce((sum, value) => sum + value, 0) / values.length };
  });
}

function learningCurves(study: StudyResults, order: readonly TrialRecord[]): Content {
  const series = order.slice(0, MOST_CURVES).map((trial, rank): Series => {
    const style =
      rank < NAMED_CURVES ? { name: `trial ${trial.number}`, colour: PALETTE[rank] } : { colour: '#d5d9df' };
    return { ...style, points: curveOf(trial), shape: 'line' };
  });
  // The best are drawn last, over the others.
  const layered = [...series.slice(NAMED_CURVES), ...series.slice(0, NAMED_CURVES)];
  return chart({
    title: 'The best trials in colour',
    x: { label: 'epoch', log: false },
    y: { label: study.header.metric },
    series: layered,
    width: 760,
  });
}

function frontChart(study: StudyResults): Content {
  const sizeOf = ({ details: { weights } }: TrialRecord): number | undefined =>
    typeof weights === 'number' ? weights : undefined;
  const points = study.front().map((trial) => ({ x: Number(sizeOf(trial)), y: trial.value }));
  const series: Series[] = [{ name: 'front', points, shape: 'steps', colour: PALETTE[2] }, ...scoreDots(study, sizeOf)];
  return chart({ title: 'Score against size', x: { label: 'weights' }, y: { label: study.header.metric }, series });
}

/** The family tree of the best trials. */
async function lineageSection(study: StudyResults, order: readonly TrialRecord[]): Promise<Content> {
  if (study.trials.every(({ parent }) => parent === undefined)) return undefined;
  const shown = [...new Set(order.slice(0, MOST_IN_LINEAGE).flatMap(({ number }) => study.lineage(number)))].sort(
    (a, b) => a.number - b.number,
  );
  const bestLine = new Set(study.best ? study.lineage(study.best.number) : []);
  const boxes = shown.map((trial) => ({
    lines: [
      `trial ${trial.number}: ${trial.value === undefined ? trial.state : formatNumber(trial.value)}`,
      String(trial.details.change ?? formatParams(trial.params)),
    ],
    fill: bestLine.has(trial) ? '#fde3d0' : '#f3f5f7',
    sources: shown.flatMap(({ number }, i) => (number === trial.parent ? i : [])),
  }));
  return section('Lineage', markup`<div class="scroll">${await diagram('Lineage', boxes)}</div>`);
}

function trialsTable(study: StudyResults, order: readonly TrialRecord[]): Content {
  const { metric, folds } = study.header;
  const [params, details] = [keysOf(order.map((trial) => trial.params)), keysOf(order.map((trial) => trial.details))];
  const others = keysOf(order.map((trial) => trial.metrics)).filter((name) => name !== metric);
  const columns: [string, (trial: TrialRecord) => Cell][] = [
    ['trial', ({ number }) => number],
    ['state', ({ state }) => state],
    [metric, ({ value }) => value],
    ['standard error', ({ metrics }) => (folds > 1 ? ownValue(metrics, metric)?.standardError : undefined)],
    ...others.map((name): (typeof columns)[0] => [name, ({ metrics }) => ownValue(metrics, name)?.mean]),
    ...params.map((name): (typeof columns)[0] => [name, (trial) => ownValue(trial.params, name)]),
    ['parent', ({ parent }) => parent],
    ...details
      .filter((name) => name !== 'architecture')
      .map((name): (typeof columns)[0] => [name, (trial) => ownValue(trial.details, name)]),
    ['seconds', ({ results }) => Number(results.reduce((sum, { seconds }) => sum + seconds, 0).toFixed(2))],
    ['fault', ({ faults }) => faults.at(-1)?.message.split('\n')[0]],
  ];
  const used = columns.filter(([, read]) => order.some((trial) => read(trial) !== undefined));
  return table(
    used.map(([heading]) => heading),
    order.map((trial) => used.map(([, read]) => read(trial))),
    study.best ? 0 : -1,
  );
}

export async function studyReport(study: StudyResults, name = ''): Promise<string> {
  const { best, trials, header } = study;
  const complete = ranked(trials, header.direction);
  const order = [...complete, ...trials.filter((trial) => !isComplete(trial))];
  const outcome = best
    ? `best ${header.metric} ${formatNumber(best.value)}, in trial ${best.number}`
    : 'no complete trial yet';
  const lead = [
    `${complete.length} of ${trials.length} trials complete`,
    outcome,
    header.direction,
    `sampler ${header.sampler}`,
    `seed ${header.seed}`,
  ];
  const hasModel = best && latestResults(best)[0]?.checkpoint?.endsWith('.keras');
  return page(`Study ${name}`.trim(), lead.join(' · '), [
    section(
      'Overview',
      sideBySide(
        progressChart(study),
        histogram(
          'Scores',
          header.metric,
          complete.map(({ value }) => value),
        ),
        shares('Importance', Object.entries(study.importance())),
        frontChart(study),
      ),
    ),
    section('Trials', trialsTable(study, order)),
    section(`${header.metric} against each parameter`, sideBySide(parameterCharts(study))),
    section('Learning curves', learningCurves(study, order)),
    await lineageSection(study, order),
    await modelSection('The best model', hasModel ? await study.checkpoint(best.number) : undefined),
  ]);
}
