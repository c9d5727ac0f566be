// One call from a table to a tuned model.
import { requireFraction, requireInteger, wrongArgument } from '../common/arguments.js';
import { KerasmithError } from '../common/errors.js';
import { range } from '../common/statistics.js';
import { isPlainObject, ownValue, refuseUnknownOptions } from '../common/values.js';
import { warn } from '../common/warnings.js';
import { type Resampling, resample } from '../data/resampling.js';
import { type TableData, tableFrom } from '../data/table/read-table.js';
import type { Table } from '../data/table/table.js';
import type { Model } from '../models/model.js';
import { runSearch } from '../tune/run-search.js';
import { gridSampler } from '../tune/samplers/grid.js';
import { hp } from '../tune/space/parameters.js';
import { fitCalibration } from './calibration.js';
import { Candidates, lossNamed } from './candidates.js';
import type { DeepLearningOptions, DeepLearningResult, ResponseData } from './deep-learning-options.js';
import { assemble, epochsKept, trainMember } from './ensemble.js';
import { HEADS, type Settings } from './network.js';
import { predictTable } from './predict.js';
import { digestOf, encode, type Problem, searchNetworks, takeRows } from './problem.js';
import type { Calibration } from './record.js';
import { readResponse, truthOf } from './responses.js';
import { completeRows, usualSpec, varietyOf } from './screening.js';

const OPTIONS = [
  ...['type', 'layers', 'output', 'learningRate', 'epochs', 'batchSize', 'optimizer', 'loss', 'resampling'],
  ...['gridFraction', 'trials', 'patience', 'calibrate', 'seed', 'storage', 'progress'],
];

function responseTable(y: ResponseData): Table {
  const isList =
    ArrayBuffer.isView(y) || (Array.isArray(y) && y.every((value) => value === null || typeof value !== 'object'));
  return tableFrom(isList ? { y: y as ArrayLike<unknown> } : (y as TableData));
}

/** An option that is given once for all responses, or by name. */
function perResponse<Value>(
  option: string,
  given: Value | Readonly<Record<string, Value>>,
  y: Table,
): (Value | undefined)[] {
  if (!isPlainObject(given)) return y.names.map(() => given as Value);
  refuseUnknownOptions(option, given, y.names);
  return y.names.map((name) => ownValue(given as Record<string, Value>, name));
}

const constantsOf = (x: Table): string[] =>
  x.columns.filter((column) => varietyOf(column).distinct < 2).map(({ name }) => name);

function clean(
  allX: Table,
  allY: Table,
  options: DeepLearningOptions,
): { problem: Problem; rows: number[]; dropped: DeepLearningResult['dropped'] } {
  if (allX.rowCount !== allY.rowCount)
    throw wrongArgument('The number of rows of y', `${allX.rowCount}, as of x`, allY.rowCount);
  // Constant columns go first, so that their gaps cost no rows.
  const varying = allX.drop(constantsOf(allX));
  const rows = completeRows([varying, allY], range(allX.rowCount));
  if (rows.length < 2)
    throw new KerasmithError('INVALID_DATA', `Only ${rows.length} of the ${allX.rowCount} rows have no missing value`);
  const [complete, y] = [varying.take(rows), allY.take(rows)];
  const x = complete.drop(constantsOf(complete));
  if (!x.columns.length) throw new KerasmithError('INVALID_DATA', 'Every column of x is constant');
  const [keptRows, keptNames] = [new Set(rows), new Set(x.names)];
  const dropped = {
    columns: allX.names.filter((name) => !keptNames.has(name)),
    rows: range(allX.rowCount).filter((row) => !keptRows.has(row)),
  };
  const some = (items: readonly unknown[]): string =>
    items.slice(0, 10).join(', ') + (items.length > 10 ? ', ...' : '');
  if (dropped.columns.length)
    warn(`${dropped.columns.length} constant column(s) are left out: ${some(dropped.columns)}`);
  if (dropped.rows.length)
    warn(`${dropped.rows.length} incomplete row(s) are left out, counted from 0: ${some(dropped.rows)}`);
  const responses = perResponse('type', options.type, y).map((type, at) => readResponse(y, y.names[at], type));
  const losses = perResponse('loss', options.loss, y).map((loss, at) =>
    loss === undefined ? HEADS[responses[at].type].loss : lossNamed(loss),
  );
  return { problem: { x, y, spec: usualSpec(), responses, losses }, rows, dropped };
}

/** Custom folds count the rows as they were given, and the search counts those that are left. */
function renumber(resampling: Resampling, rows: readonly number[], given: number): Resampling {
  if (resampling.method !== 'custom') return resampling;
  const numbers = new Map(rows.map((row, at) => [row, at]));
  const left = (list: number[]): number[] => list.flatMap((row) => numbers.get(row) ?? []);
  return {
    method: 'custom',
    folds: resample(given, resampling).map(({ train, validation }) => ({
      train: left(train),
      validation: left(validation),
    })),
  };
}

async function tune(
  problem: Problem,
  candidates: Candidates,
  options: DeepLearningOptions,
): Promise<Pick<DeepLearningResult, 'metric' | 'grid' | 'bestParams' | 'settings'>> {
  const { resampling, gridFraction, trials, patience, seed, storage, progress } = options;
  const { space, settingsOf, hasRanges } = candidates;
  const isFixed = !Object.keys(space).length;
  if (hasRanges ? gridFraction !== undefined : trials !== undefined) {
    const reason = hasRanges
      ? 'A range makes the search Bayesian, so "gridFraction" does not apply'
      : 'Without a range the search is a grid, so "trials" does not apply';
    throw new KerasmithError('INVALID_ARGUMENT', reason, { remedy: `Use "${hasRanges ? 'trials' : 'gridFraction'}".` });
  }
  if (isFixed && patience === undefined)
    return { metric: undefined, grid: [], bestParams: {}, settings: settingsOf({}) };
  const { layers, output, learningRate, optimizer } = options;
  const search = await searchNetworks(problem, settingsOf, {
    // With nothing else to tune, one trial finds when to stop.
    space: isFixed ? { epochs: hp.choice([settingsOf({}).epochs]) } : space,
    ...(hasRanges ? { sampler: 'gp', trials: trials ?? 20 } : { sampler: gridSampler({ fraction: gridFraction }) }),
    ...{ resampling, patience, seed, storage, progress, keep: 0 },
    fingerprint: JSON.stringify([
      digestOf(problem),
      layers,
      output,
      learningRate,
      optimizer,
      options.epochs,
      options.batchSize,
    ]),
  });
  const study = await runSearch(search);
  const best = study.selectBest();
  const failed = study.trials.filter(({ state }) => state === 'failed');
  if (failed.length)
    warn(`${failed.length} candidate(s) failed, and are not in the grid: ${failed[0].faults[0]?.message}`);
  return {
    metric: study.header.metric,
    grid: study
      .showBest({ count: study.trials.length })
      .map(({ params, value, metrics }) => ({ params, score: value, metrics })),
    bestParams: best.params,
    settings: { ...settingsOf(best.params), epochs: epochsKept(best) },
  };
}

async function fitPlain(problem: Problem, settings: Settings, seed: number): Promise<Model> {
  const encoded = await encode(problem);
  return assemble(problem, encoded, [await trainMember(problem, encoded, settings, seed)]);
}

/** The calibration is a straight line before each head's activation, so it is folded into the head's weights. */
async function fitCalibrated(
  problem: Problem,
  settings: Settings,
  seed: number,
  fraction: number,
): Promise<{ model: Model; calibration: Calibration[] }> {
  const { responses, x, y } = problem;
  const strata = truthOf(y, responses.find(({ type }) => type === 'binary') ?? responses[0]);
  const [{ train, validation }] = resample(
    x.rowCount,
    { method: 'holdout', fraction, stratified: true },
    { seed, strata },
  );
  const [seen, held] = [takeRows(problem, train), takeRows(problem, validation)];
  const encoded = await encode(seen);
  const member = await trainMember(seen, encoded, settings, seed);
  const plain = assemble(seen, encoded, [member]);
  let predictions: ReturnType<typeof predictTable>;
  try {
    predictions = predictTable(plain, held.x);
  } finally {
    plain.dispose();
  }
  const calibration = responses.flatMap((response, at): Calibration[] => {
    if (response.type === 'categorical') return [];
    const { centre, spread } = encoded.scalings[at];
    const scaled = (values: readonly unknown[]): number[] => values.map((value) => (Number(value) - centre) / spread);
    const { predicted, probabilities } = predictions.responses[response.name];
    const outputs = scaled(probabilities?.map(([, share]) => share) ?? predicted);
    const { slope, intercept } = fitCalibration(response.type, scaled(truthOf(held.y, response)), outputs);
    const head = settings.layers.length + at;
    const [kernel, bias] = member.weights[head];
    member.weights[head] = [kernel.map((weight) => weight * slope), bias.map((value) => value * slope + intercept)];
    return [{ response: response.name, slope, intercept }];
  });
  return { model: assemble(seen, encoded, [member], { calibration }), calibration };
}

export async function deepLearning(
  x: TableData,
  y: ResponseData,
  options: DeepLearningOptions = {},
): Promise<DeepLearningResult> {
  const start = performance.now();
  refuseUnknownOptions('deepLearning', options, OPTIONS);
  const { calibrate = false } = options;
  const seed = requireInteger('seed', options.seed ?? 0, 0);
  const fraction = calibrate === false ? undefined : requireFraction('calibrate', calibrate === true ? 0.3 : calibrate);
  const candidates = new Candidates(options);
  const table = tableFrom(x);
  const { problem, rows, dropped } = clean(table, responseTable(y), options);
  const { responses } = problem;
  if (fraction && responses.every(({ type }) => type === 'categorical')) {
    throw new KerasmithError('INVALID_ARGUMENT', 'Only numeric and binary responses can be calibrated');
  }
  const resampling = renumber(
    options.resampling ?? { method: 'kfold', folds: Math.min(5, rows.length) },
    rows,
    table.rowCount,
  );
  const tuned = await tune(problem, candidates, { ...options, resampling, seed });
  const { model, calibration } = fraction
    ? await fitCalibrated(problem, tuned.settings, seed, fraction)
    : { model: await fitPlain(problem, tuned.settings, seed), calibration: [] };
  const seconds = (performance.now() - start) / 1000;
  return { model, responses, ...tuned, dropped, calibration, seconds, predict: (data) => predictTable(model, data) };
}
