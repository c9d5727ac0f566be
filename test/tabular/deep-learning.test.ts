import { expect, it } from 'vitest';
import { predictTable, summarizePredictions, tableFrom } from '../../src/entries/data.js';
import { loadModel, saveModel } from '../../src/entries/index.js';
import { accuracy, deepLearning, r2 } from '../../src/entries/tune.js';
import { fitCalibration } from '../../src/tabular/calibration.js';
import { useCleanBackend } from '../support/models.js';
import { houses } from '../support/tables.js';

const warnings = useCleanBackend();
const [data, fresh] = [houses(160), houses(60, 2)];
const x = data.select(['Living area', 'age', 'zone']);
const quick = { epochs: 2, resampling: { method: 'kfold', folds: 2 } } as const;

it('learns responses of all four types at once, in their own units, and keeps them in the file', async () => {
  const y = data.select(['price', 'kind', 'sold', 'visits']);
  const result = await deepLearning(x, y, {
    epochs: 40,
    learningRate: [1e-5, 0.01],
    resampling: { method: 'holdout' },
  });
  expect(result.responses.map(({ type }) => type)).toEqual(['continuous', 'categorical', 'binary', 'count']);
  expect(result.grid.map(({ params }) => params.learningRate)).toEqual([0.01, 1e-5]);
  expect([result.bestParams, result.metric]).toEqual([{ learningRate: 0.01 }, 'error']);
  const { responses, table } = result.predict(fresh);
  for (const name of ['price', 'visits'])
    expect(r2(fresh.values(name), responses[name].predicted)).toBeGreaterThan(0.8);
  expect(accuracy(fresh.values('sold'), responses.sold.probabilities)).toBeGreaterThan(0.9);
  expect(fresh.values('kind').filter((kind, row) => kind === responses.kind.predicted[row]).length).toBeGreaterThan(50);
  expect(table.names.slice(0, 3)).toEqual(['prediction_price', 'prediction_kind', 'probability_kind_=flat']);
  const loaded = await loadModel(await saveModel(result.model));
  expect(predictTable(loaded, fresh.toObjects()).responses).toEqual(responses);
  for (const each of [loaded, result.model]) each.dispose();
});

it('searches a share of a grid, or ranges by Bayesian search, and a seed fixes the result', async () => {
  const layers = [{ proportion: [0.5, 2], activation: ['ReLU', 'tanh'], dropout: [0, 0.2] }];
  const grid = await deepLearning(x, data.values('price'), {
    ...quick,
    layers,
    gridFraction: 0.3,
    loss: 'Huber',
    optimizer: 'NAdam',
  });
  expect(grid.grid).toHaveLength(3);
  expect(grid.model.getLayer('hidden_1').getConfig().units).toBe(Math.ceil(5 * Number(grid.bestParams.proportion_1)));
  const options = {
    ...quick,
    layers: [{ units: { min: 2, max: 9 }, l1: 0.01 }],
    output: { l2: { min: 1e-4, max: 0.1 } },
    trials: 3,
    seed: 5,
  };
  const runs = [
    await deepLearning(x, data.values('kind'), options),
    await deepLearning(x, data.values('kind'), options),
  ];
  expect(Object.keys(runs[0].bestParams)).toEqual(['units_1', 'l2_output']);
  expect(runs[0].grid).toEqual(runs[1].grid);
  expect(runs[0].predict(fresh).responses).toEqual(runs[1].predict(fresh).responses);
  for (const { model } of [grid, ...runs]) model.dispose();
});

it('takes seven optimizers, and losses in any spelling', async () => {
  const optimizer = ['Adadelta', 'ADAGRAD', 'adam', 'Adamax', 'nadam', 'RMSprop', 'SGD'];
  const all = await deepLearning(x, data.values('sold'), { ...quick, optimizer });
  expect(new Set(all.grid.map(({ score }) => score)).size).toBe(7);
  all.model.dispose();
  const pairs = {
    MSE: 'price',
    MeanSquaredLogarithmicError: 'price',
    logcosh: 'price',
    KLDivergence: 'kind',
    Sparse_Categorical_Crossentropy: 'kind',
  };
  for (const [loss, name] of Object.entries(pairs)) {
    const { model, grid } = await deepLearning(x, data.values(name), { ...quick, loss, batchSize: [32, 64] });
    expect(grid).toHaveLength(2);
    model.dispose();
  }
});

it('reports constant columns and incomplete rows, and custom folds count the rows as given', async () => {
  const table = tableFrom({ a: [1, null, 3, 4, 5, 6], same: [7, 7, null, 7, 7, 7], b: [0, 1, 0, 0, 0, 0] });
  const resampling = { method: 'custom', folds: [{ validation: [1, 5] }] } as const;
  const result = await deepLearning(table, [1, 0, 1, null, 0, 1], { epochs: [1, 2], resampling, type: 'continuous' });
  expect(result.dropped).toEqual({ columns: ['same', 'b'], rows: [1, 3] });
  expect([result.responses[0].type, result.grid.length, warnings.length]).toEqual(['continuous', 2, 2]);
  result.model.dispose();
});

it('stops early, and trains the final model for as long', async () => {
  const noise = Array.from({ length: 160 }, (_, row) => Math.sin(row * row));
  const { settings, model } = await deepLearning(x, noise, { ...quick, epochs: 500, learningRate: 0.05, patience: 2 });
  expect(settings.epochs).toBeLessThan(30);
  model.dispose();
});

it('calibration repairs an undertrained model, and is saved with it', async () => {
  const area = data.select(['Living area']);
  const doubled = (table: typeof data) => table.values('Living area').map((value) => 2 * Number(value));
  const result = await deepLearning(area, doubled(data), { layers: [], epochs: 1, calibrate: true });
  const loaded = await loadModel(await saveModel(result.model));
  expect(r2(doubled(fresh), predictTable(loaded, fresh).responses.y.predicted)).toBeGreaterThan(0.9999);
  for (const each of [loaded, result.model]) each.dispose();
});

it("fits Platt's model on the scale of the link", () => {
  const count = fitCalibration('count', [3, 12, 27], [1, 2, 3]);
  expect([count.slope, count.intercept]).toEqual([expect.closeTo(2, 5), expect.closeTo(Math.log(3), 5)]);
  // Two separable rows a class have the targets 1/4 and 3/4.
  expect(fitCalibration('binary', [0, 0, 1, 1], [0.1, 0.1, 0.9, 0.9]).slope).toBeCloseTo(Math.log(3) / Math.log(9), 5);
});

it.each([
  [{ loss: 'msee' }, 'loss must be'],
  [{ layers: [{ dropout: [0, 1] }] }, 'dropout_1'],
  [{ epochs: [1, 2], trials: 3 }, '"trials" does not apply'],
  [{ type: 'count' }, 'holds text'],
  [{ calibrate: true }, 'numeric and binary'],
  [{ epoch: 3 }, 'epoch'],
])('refuses %o', async (options, message) => {
  await expect(deepLearning(x, data.values('kind'), options as never)).rejects.toThrow(message);
});

it('summarizes predictions by group and fold', () => {
  const pairs = [
    [1, 2],
    [2, 2],
    [3, 5],
    [4, 3],
  ];
  const rows = [1, 2].flatMap((fold) =>
    pairs.map(([observed, predicted]) => ({
      observed: observed * fold,
      predicted: predicted * fold,
      fold,
      group: 'a',
    })),
  );
  const { cells, byGroup } = summarizePredictions(rows);
  expect(cells[0].scores).toEqual({
    mse: expect.closeTo(1.5),
    rmse: Math.sqrt(1.5),
    mae: 1,
    correlation: expect.closeTo(3 / Math.sqrt(30), 9),
  });
  expect([byGroup[0].mean.mae, byGroup[0].standardError.mae]).toEqual([1.5, 0.5]);
  const counts = [
    ['y', 'y', 20],
    ['y', 'n', 5],
    ['n', 'y', 10],
    ['n', 'n', 15],
  ] as const;
  const votes = counts.flatMap(([observed, predicted, count]) => Array(count).fill({ observed, predicted }));
  expect(summarizePredictions(votes).overall.mean).toEqual({ accuracy: 0.7, kappa: expect.closeTo(0.4, 9) });
});
