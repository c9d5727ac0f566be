// `kerasmith tune DATA.csv`.
import { existsSync, statSync } from 'node:fs';
import { dirname, join, parse, resolve } from 'node:path';
import { KerasmithError } from '../../common/errors.js';
import { mean, range } from '../../common/statistics.js';
import { accuracy, auc, logLoss, mae, r2, rmse } from '../../data/scores.js';
import type { Model } from '../../models/model.js';
import { saveModel } from '../../saving/save-model.js';
import type { TuneFlags } from '../../tune/command.js';
import { distDirectory } from '../../tune/executors/processes.js';
import { conduct } from '../../tune/run-search.js';
import { formatNumber } from '../../tune/study/progress.js';
import type { Metrics, ScoredTrial } from '../../tune/study/records.js';
import { describeStudy, summarizeStudy } from '../../tune/study/summary.js';
import { assemble, epochsKept, type Member, trainMember } from '../ensemble.js';
import { predictTable } from '../predict.js';
import { encode, type Problem, takeRows } from '../problem.js';
import { type Response, truthOf } from '../responses.js';
import { mostFinalEpochs, settingsOf } from './budget.js';
import { studyTable, type TableRequest, type TableStudy } from './study-table.js';

export type TableFlags = Omit<TuneFlags, 'set'> & Pick<TableRequest, 'read' | 'target' | 'type' | 'ignore' | 'keep'>;

const ENSEMBLED_TRIALS = 3;
/** A trial that is further behind the best would only dilute it. */
const ENSEMBLE_MARGIN = 1.15;
/** The learning rate falls to zero within these epochs, so they achieve less than as many of a trial's first. */
const EPOCH_ALLOWANCE = 1.5;

async function trainEnsemble(
  problem: Problem,
  trials: readonly ScoredTrial[],
  count: number,
  missing?: readonly string[],
): Promise<Model> {
  const encoded = await encode(problem);
  const [rows, width] = encoded.x.shape;
  const members: Member[] = [];
  for (const at of range(count)) {
    const trial = trials[at % trials.length];
    const epochs = Math.min(Math.ceil(epochsKept(trial) * EPOCH_ALLOWANCE), mostFinalEpochs(rows, width));
    members.push(await trainMember(problem, encoded, settingsOf(trial.params, rows, epochs), trial.seed + at));
  }
  return assemble(problem, encoded, members, { missing });
}

function score({ labels }: Response, truth: number[], predicted: number[] | number[][]): Metrics {
  const values = predicted as number[];
  const scores = labels
    ? { accuracy: accuracy(truth, predicted), logLoss: logLoss(truth, predicted), auc: auc(truth, predicted) }
    : { rmse: rmse(truth, values), mae: mae(truth, values), r2: r2(truth, values) };
  return Object.fromEntries(Object.entries(scores).filter(([, value]) => Number.isFinite(value)));
}

/** Scores networks that were trained without the test rows, beside always predicting the mean or the classes' shares. */
async function scoreUnseen(
  { problem, development, test, budget }: TableStudy,
  trials: readonly ScoredTrial[],
): Promise<{ rows: number; model: Metrics; baseline: Metrics } | undefined> {
  if (!test.length) return undefined;
  const [response] = problem.responses;
  const [seen, unseen] = [takeRows(problem, development), takeRows(problem, test)];
  const model = await trainEnsemble(seen, trials, Math.min(budget.members, Math.max(trials.length, ENSEMBLED_TRIALS)));
  try {
    const [{ predicted, probabilities }] = Object.values(predictTable(model, unseen.x).responses);
    const [known, truth] = [truthOf(seen.y, response), truthOf(unseen.y, response)];
    const usual =
      response.labels?.map((_, label) => mean(known.map((value) => Number(value === label)))) ?? mean(known);
    return {
      rows: test.length,
      model: score(response, truth, probabilities ?? (predicted as number[])),
      baseline: score(response, truth, truth.map(() => usual) as number[] | number[][]),
    };
  } finally {
    model.dispose();
  }
}

/** A mistake in --out should not cost a whole search. */
function checkOut(out: string): void {
  const refuse = (reason: string): never => {
    throw new KerasmithError('INVALID_ARGUMENT', reason, { path: out });
  };
  if (!/\.keras$/i.test(out)) refuse('--out must name a .keras file, which is the format that holds the preprocessing');
  let folder = dirname(resolve(out));
  while (!existsSync(folder)) folder = dirname(folder);
  if (!statSync(folder).isDirectory()) refuse(`--out cannot be written, since ${folder} is a file`);
}

const showScores = (scores: Metrics): string =>
  Object.entries(scores)
    .map(([name, value]) => `${name} ${formatNumber(value)}`)
    .join(', ');

/** Runs the search, saves the model, and gives what to print. */
export async function tuneTable(path: string, flags: TableFlags): Promise<string> {
  const { out, runsDir, name, json, quiet, read, target, type, ignore, keep, seed = 0, ...options } = flags;
  if (out) checkOut(out);
  const tell = (message: string): void => void (quiet || console.error(message));
  const request: TableRequest = { path, read, target, type, ignore, keep, seed };
  const table = await studyTable(request);
  const { problem, budget, search } = table;
  const [response] = problem.responses;
  const rows = problem.x.rowCount;
  tell(`Predicting "${response.name}" (${response.type}) from ${problem.x.columns.length} columns of ${rows} rows`);

  const directory = join(runsDir, name ?? `${parse(path).name}-${table.digest}-seed${seed}`);
  const args = JSON.parse(JSON.stringify({ ...request, path: existsSync(path) ? resolve(path) : path }));
  const source = { module: join(distDirectory(), 'table-search.js'), args };
  const study = await conduct(search, source, { ...options, storage: directory, progress: !quiet });
  const best = study.selectBest();
  const trials = study
    .showBest({ count: budget.isSmall ? budget.members : Math.min(ENSEMBLED_TRIALS, budget.members) })
    .filter(({ value }) => value <= best.value * ENSEMBLE_MARGIN);

  tell(`Scoring the best trials on the ${table.test.length} rows that were held back`);
  const test = await scoreUnseen(table, trials);
  if (out) {
    tell(`Training ${budget.members} networks on all rows`);
    const model = await trainEnsemble(problem, trials, budget.members, read.missing);
    await saveModel(model, out).finally(() => model.dispose());
  }
  const ensemble = { trials: trials.map(({ number }) => number), networks: budget.members };
  const summary = {
    directory,
    ...summarizeStudy(study),
    target: response,
    rows,
    columns: problem.x.names,
    leftOut: table.leftOut,
    ensemble,
    test,
    out,
  };
  if (json) return JSON.stringify(summary, null, 2);
  return [
    describeStudy(summary),
    ...(out
      ? [
          `It is the mean of ${ensemble.networks} networks like trials ${ensemble.trials.join(', ')}, trained on all ${rows} rows.`,
        ]
      : ['No model was saved: add --out FILE.keras.']),
    ...(test
      ? [
          '',
          `On ${test.rows} held-out rows that the search never saw:`,
          `  Tuned model: ${showScores(test.model)}`,
          `  Baseline:    ${showScores(test.baseline)} (always the ${response.labels ? 'commonest class' : 'mean'})`,
        ]
      : []),
  ].join('\n');
}
