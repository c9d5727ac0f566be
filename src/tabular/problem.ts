// Rows to learn from, and the search over networks for them.
import { createHash } from 'node:crypto';
import { range, sumOfSquares } from '../common/statistics.js';
import type { FittedSpec, Matrix } from '../data/features/fitted.js';
import type { FeatureSpec } from '../data/features/spec.js';
import { logLoss, rmse } from '../data/scores.js';
import type { Table } from '../data/table/table.js';
import { modelSearch } from '../tune/models/index.js';
import type { ModelSearch, ModelSearchOptions, Scorer } from '../tune/models/options.js';
import type { Params } from '../tune/space/parameters.js';
import { compileNetwork, headNames, type Settings } from './network.js';
import { encodeResponse, type Response, type Scaling, scalingOf, truthOf } from './responses.js';

export interface Problem {
  x: Table;
  y: Table;
  spec: FeatureSpec;
  responses: Response[];
  /** The Keras name of each response's loss. */
  losses: string[];
}

/** All rows as a network sees them, by what was fitted to the training rows alone. */
export interface Encoded {
  fitted: FittedSpec;
  scalings: Scaling[];
  x: Matrix;
  y: Matrix[];
}

/** These depend only on the difference between truth and prediction, so a target can be centred for them. */
const DIFFERENCE_LOSSES = ['mean_squared_error', 'mean_absolute_error', 'huber', 'log_cosh'];

export const takeRows = (problem: Problem, rows: readonly number[]): Problem => ({
  ...problem,
  x: problem.x.take(rows),
  y: problem.y.take(rows),
});

/** Changes when the data, or what is asked of it, does. */
export function digestOf({ x, y, responses, losses }: Problem): string {
  const hash = createHash('sha256').update(JSON.stringify([x.schema(), responses, losses]));
  for (const column of [...x.columns, ...y.columns]) hash.update(column.type === 'text' ? column.codes : column.values);
  return hash.digest('hex').slice(0, 8);
}

export async function encode({ x, y, spec, responses, losses }: Problem, train = range(x.rowCount)): Promise<Encoded> {
  const fitted = spec.fit(x.take(train));
  const truths = responses.map((response) => truthOf(y, response));
  const scalings = responses.map((response, at) => {
    const centred = response.type === 'continuous' && DIFFERENCE_LOSSES.includes(losses[at]);
    return scalingOf(
      response,
      train.map((row) => truths[at][row]),
      centred,
    );
  });
  const targets = responses.map((response, at) => {
    const oneHot = response.type === 'categorical' && !losses[at].startsWith('sparse');
    return encodeResponse(response, truths[at], scalings[at], oneHot);
  });
  return { fitted, scalings, x: await fitted.matrix(x), y: targets };
}

/** Puts responses of any type and unit on a like scale. Unlike the model's loss, it is free of the penalties. */
const error: Scorer = (truth, predicted) => {
  if (typeof predicted[0] !== 'number') return logLoss(truth, predicted);
  return rmse(truth, predicted as number[]) ** 2 / (sumOfSquares(truth) / truth.length || 1);
};

type SearchOptions = Omit<ModelSearchOptions, 'data' | 'prepare' | 'build' | 'fit' | 'task' | 'metrics'>;

/** Trials train on dense matrices, which are computed once a fold. */
export function searchNetworks(
  problem: Problem,
  settingsOf: (params: Params) => Settings,
  options: SearchOptions,
): Promise<ModelSearch> {
  const { responses, losses } = problem;
  const names = headNames(responses);
  const byHead = <Item>(items: readonly Item[]): Record<string, Item> =>
    Object.fromEntries(names.map((name, at) => [name, items[at]]));
  return modelSearch({
    ...options,
    data: { y: byHead(responses.map((response) => truthOf(problem.y, response))) },
    task: byHead(responses.map(({ labels }) => (labels ? 'classification' : 'regression'))),
    metrics: [
      ...(responses.length > 1 ? [{ error }] : []),
      ...(responses.some(({ labels }) => !labels) ? (['rmse', 'mae'] as const) : []),
      ...(responses.some(({ labels }) => labels) ? (['logLoss', 'accuracy'] as const) : []),
    ],
    prepare: async ({ train }) => {
      const { x, y, scalings } = await encode(problem, train);
      const restore = (predicted: Float32Array, head: string): Float64Array => {
        const { centre, spread } = scalings[names.indexOf(head)];
        return new Float64Array(predicted).map((value) => value * spread + centre);
      };
      return { x, y: byHead(y), restore };
    },
    build: (params, { trainRows, inputShape }) =>
      compileNetwork([trainRows.length, ...inputShape], settingsOf(params), responses, losses).model,
    fit: (params) => {
      const { epochs, batchSize } = settingsOf(params);
      return { epochs, batchSize };
    },
  });
}
