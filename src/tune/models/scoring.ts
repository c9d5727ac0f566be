import { requireOneOf, wrongArgument } from '../../common/arguments.js';
import { KerasmithError } from '../../common/errors.js';
import { mean } from '../../common/statistics.js';
import { isPlainObject } from '../../common/values.js';
import { accuracy, auc, logLoss, mae, r2, rmse } from '../../data/scores.js';
import type { Prediction } from '../executors/job.js';
import type { Metrics } from '../study/records.js';
import type { HeadPredictions } from './heads.js';
import type { MetricName, Scorer, Task, TrainingOptions } from './options.js';
import type { Target } from './targets.js';

export interface Measure {
  name: string;
  /** The kind of target that it applies to; undefined for any. */
  task?: Task;
  /** Undefined for the model's own loss. */
  score?: Scorer;
}

const BUILT_IN: Record<MetricName, Omit<Measure, 'name'>> = {
  rmse: { task: 'regression', score: rmse as Scorer },
  mae: { task: 'regression', score: mae as Scorer },
  r2: { task: 'regression', score: r2 as Scorer },
  logLoss: { task: 'classification', score: logLoss },
  accuracy: { task: 'classification', score: accuracy },
  auc: { task: 'classification', score: auc },
  loss: {},
};
const NAMES = Object.keys(BUILT_IN) as MetricName[];

const taskOf = ({ labels }: Target): Task => (labels ? 'classification' : 'regression');

export function readMeasures(metrics: TrainingOptions['metrics'] = []): Measure[] {
  if (!Array.isArray(metrics)) throw wrongArgument('metrics', 'a list', metrics);
  return metrics.flatMap((given): Measure[] => {
    if (!isPlainObject(given)) return [{ name: given, ...BUILT_IN[requireOneOf('A metric', given, NAMES)] }];
    return Object.entries(given).map(([name, score]) => {
      if (typeof score !== 'function') throw wrongArgument(`The metric "${name}"`, 'a function', score);
      return { name, score: score as Scorer };
    });
  });
}

/** The given measures, checked against the targets; or, if none were given, all that suit them. */
export function measuresFor(given: Measure[], targets: Readonly<Record<string, Target>>): Measure[] {
  const tasks = new Set(Object.values(targets).map(taskOf));
  const misfit = given.find(({ task }) => task && !tasks.has(task));
  if (misfit)
    throw new KerasmithError(
      'INVALID_ARGUMENT',
      `The metric "${misfit.name}" is for ${misfit.task}, but no target is one`,
    );
  if (given.length) return given;
  const suited = NAMES.filter((name) => tasks.has(BUILT_IN[name].task as Task));
  return readMeasures(tasks.size > 1 ? ['loss', ...suited] : suited);
}

/** With several outputs, each gets its own scores, and the plain name is their mean. */
export function scoreHeads(
  measures: readonly Measure[],
  heads: readonly HeadPredictions[],
  loss: () => number,
): Metrics {
  const entries = measures.flatMap(({ name, task, score }): [string, number][] => {
    if (!score) return [[name, loss()]];
    const each = heads
      .filter(({ head }) => !task || task === taskOf(head.target))
      .map(({ head, truth, predicted }): [string, number] => [`${head.name}_${name}`, score(truth, predicted)]);
    return [[name, mean(each.map(([, value]) => value))], ...(heads.length > 1 ? each : [])];
  });
  return Object.fromEntries(entries);
}

/** One record for each row and output, with the truth beside the prediction. */
export function predictionRows(rows: readonly number[], heads: readonly HeadPredictions[]): Prediction[] {
  return heads.flatMap(({ head, truth, predicted }) => {
    const { labels } = head.target;
    const width = truth.length / rows.length;
    const ofRow = <Item>(items: readonly Item[], at: number): Item | Item[] =>
      width === 1 ? items[at] : items.slice(at * width, (at + 1) * width);
    const shares = predicted as number[][];
    const chosen =
      labels && shares.map((each) => each.reduce((best, share, at) => (share > each[best] ? at : best), 0));
    const [actual, guessed] = chosen
      ? [truth, chosen].map((list) => list.map((at) => labels[at] ?? at))
      : [truth, predicted];
    return rows.map((row, at) => ({
      row,
      output: head.name,
      truth: ofRow<unknown>(actual, at),
      predicted: ofRow<unknown>(guessed, at),
      ...(labels && { probabilities: ofRow(shares, at) }),
    }));
  });
}
