import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { messageOf } from '../common/errors.js';
import type { ModelSource } from '../formats/io/open-source.js';
import { readModel } from '../formats/read-model.js';
import type { RunComparison } from '../tune/runs/compare-runs.js';
import type { Run } from '../tune/runs/list-runs.js';
import { readSource } from '../tune/runs/source.js';
import { readIfThere } from '../tune/store/files.js';
import { type EpochRow, MODEL_FILE, OUTPUT_FILE, readRunHistory } from '../tune/store/run-format.js';
import { formatDuration } from '../tune/study/progress.js';
import { chart, type Series } from './charts.js';
import { type Content, markup, PALETTE } from './markup.js';
import { modelDiagram } from './model-graph.js';
import { type Cell, page, section, sideBySide, table } from './page.js';

const LONGEST_OUTPUT = 200_000;
const withoutSplit = (metric: string): string => metric.replace(/^(val|train)_/, '');

/** A chart for each metric, with its training and validation curves in every run. A trial shows its first fold. */
function curves(runs: readonly Run[]): Content {
  const histories = runs.map(({ directory }) => readRunHistory(directory).filter(({ fold = 0 }) => fold === 0));
  const namesIn = (rows: readonly EpochRow[]): string[] => [
    ...new Set(rows.flatMap(({ metrics }) => Object.keys(metrics))),
  ];
  const charts = [...new Set(namesIn(histories.flat()).map(withoutSplit))].map((title) => {
    const series = histories.flatMap((rows, run) => {
      const names = namesIn(rows).filter((name) => withoutSplit(name) === title);
      return names.map((name, i): Series => {
        const isTraining = name.startsWith('train_') || names.includes(`val_${name}`);
        return {
          name: runs.length > 1 ? `${'AB'[run]}: ${name}` : name,
          points: rows.map(({ epoch, metrics }) => ({ x: epoch, y: metrics[name] })),
          shape: isTraining ? 'dashed' : 'line',
          colour: PALETTE[runs.length > 1 ? run : i],
        };
      });
    });
    return chart({ title, x: { label: 'epoch', log: false }, y: { label: title }, series, width: 560 });
  });
  return section('Metrics by epoch', sideBySide(charts));
}

/** A report is still worth having when its model cannot be read. */
export async function modelSection(title: string, source: ModelSource | undefined): Promise<Content> {
  if (!source) return undefined;
  const drawing = await readModel(source)
    .then(modelDiagram)
    .catch((error) => `It cannot be drawn: ${messageOf(error)}`);
  return section(title, markup`<div class="scroll">${drawing}</div>`);
}

function describe({ state, start, end, script }: Run): string {
  const took = end && `took ${formatDuration((Date.parse(end) - Date.parse(start)) / 1000)}`;
  return [script, state, `started ${start.slice(0, 19).replace('T', ' ')} UTC`, took].filter(Boolean).join(' · ');
}

function outputOf({ directory }: Run): Content {
  const text = readIfThere(join(directory, OUTPUT_FILE))?.toString() ?? '';
  // A progress bar draws over itself; only its last state is of use.
  const settled = stripVTControlCharacters(text.slice(-LONGEST_OUTPUT))
    .split(/\r?\n/)
    .map((line) => line.slice(line.lastIndexOf('\r') + 1));
  return text && markup`<pre>${text.length > LONGEST_OUTPUT && '…\n'}${settled.join('\n')}</pre>`;
}

export async function runReport(run: Run): Promise<string> {
  const { directory, flags, metrics, evaluation, error } = run;
  const byEpoch = Object.entries(metrics).map(([name, { last, best, bestEpoch }]) => [name, last, best, bestEpoch]);
  const model = [MODEL_FILE, 'fold-0.keras'].map((name) => join(directory, name)).find((path) => existsSync(path));
  return page(`Run ${run.id}`, describe(run), [
    section('Error', error && markup`<pre class="error">${error.stack ?? error.message}</pre>`),
    section(
      'Summary',
      sideBySide(
        table(['flag', 'value'], Object.entries(flags)),
        table(['metric', 'last', 'best', 'best epoch'], byEpoch),
        table(['evaluation', 'value'], Object.entries(evaluation)),
      ),
    ),
    curves([run]),
    await modelSection('Model', model),
    section('Output', outputOf(run)),
    section(
      'Source',
      Array.from(readSource(directory), ([name, text]) => markup`<h3>${name}</h3><pre>${text}</pre>`),
    ),
  ]);
}

function diffLine(line: string): Content {
  if (line.startsWith('+')) return markup`<ins>${line}</ins>`;
  return line.startsWith('-') ? markup`<del>${line}</del>` : `${line}\n`;
}

export function comparisonReport({ runs, flags, scores, source }: RunComparison): string {
  const rowsOf = (pairs: RunComparison['flags']): Cell[][] => pairs.map(({ name, values }) => [name, ...values]);
  const diffs = source.map(({ file, lines }) => markup`<h3>${file}</h3><pre>${lines.map(diffLine)}</pre>`);
  const lead = runs.map(
    (run, i) => markup`<b style="color:${PALETTE[i]}">${'AB'[i]}</b>: ${run.id} · ${describe(run)}<br>`,
  );
  return page('Two runs compared', lead, [
    section('Flags that differ', table(['flag', 'A', 'B'], rowsOf(flags)) ?? 'None.'),
    section('Scores', table(['score', 'A', 'B'], rowsOf(scores))),
    curves(runs),
    section('Source that differs', diffs.length ? diffs : 'None.'),
  ]);
}
