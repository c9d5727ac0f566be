import { execFileSync } from 'node:child_process';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { layers as stockLayers, sequential as stockSequential } from '@tensorflow/tfjs-layers';
import { describe, expect, it } from 'vitest';
import { input, layers, loadModel, model, optimizers, sequential, tf } from '../../src/entries/index.js';
import {
  type BuildContext,
  hp,
  hyperband,
  medianPruning,
  modelSearch,
  readStudy,
  rmse,
  runSearch,
} from '../../src/entries/tune.js';
import { expectNoLeaks, sectors, sums, x } from './model-data.js';
import { outcomes, scratch, searchModule, startCommand } from './support.js';

expectNoLeaks();

const space = { units: hp.int(4, 16) };
const build = ({ units }: { units: number }, data: BuildContext) =>
  sequential([
    input({ shape: data.inputShape }),
    layers.dense({ units, activation: 'relu' }),
    layers.dense({ units: data.units, activation: data.classes ? 'softmax' : 'linear' }),
  ]);
const quick = { space, build, seed: 0, trials: 2, compile: { learningRate: 0.05 }, fit: { epochs: 8 } };

describe('modelSearch', () => {
  it('tunes the optimizer and the fit options, by folds, and repeats under a seed', async () => {
    const search = await modelSearch({
      ...quick,
      data: { x, y: sectors },
      resampling: { method: 'kfold', folds: 3 },
      compile: { optimizer: hp.choice(['adam', 'rmsprop']), learningRate: hp.float(0.03, 0.1) },
      fit: { epochs: 8, batchSize: hp.choice([16, 32]) },
      savePredictions: true,
    });
    const study = await runSearch(search);
    const best = study.selectBest();
    expect(Object.keys(best.params)).toEqual(['units', 'compile_optimizer', 'compile_learningRate', 'fit_batchSize']);
    expect(Object.keys(best.metrics)).toEqual(['logLoss', 'accuracy', 'auc']);
    expect(best.metrics.accuracy.mean).toBeGreaterThan(0.85);
    const predictions = await study.predictions(best.number);
    expect(predictions.every(({ row, truth }) => truth === sectors[row])).toBe(true);
    expect(predictions.filter(({ truth, predicted }) => truth === predicted).length / 120).toBeCloseTo(
      best.metrics.accuracy.mean,
      9,
    );
    expect(outcomes(await runSearch(search))).toEqual(outcomes(study));
    const model = await search.finalFit(study);
    expect(model.optimizer.learningRate).toBeCloseTo(Number(best.params.compile_learningRate), 6);
    expect(model.optimizer.iterations).toBe(8 * Math.ceil(120 / Number(best.params.fit_batchSize)));
    model.dispose();
  });

  it('keeps the best epoch with patience, and its checkpoint has that score', async () => {
    const search = await modelSearch({
      ...quick,
      data: { x, y: sums },
      patience: 2,
      compile: { learningRate: 0.3 },
      fit: { epochs: 200 },
    });
    const study = await runSearch(search);
    const { number, value, details } = study.selectBest();
    const curve = (await study.history(number)).map(({ metrics }) => metrics.rmse);
    expect([value, details.epochs, curve.length]).toEqual([
      Math.min(...curve),
      curve.indexOf(value) + 1,
      Number(details.epochs) + 2,
    ]);
    const model = await loadModel((await study.checkpoint(number)) as Uint8Array);
    const rows = search.folds?.[0].validation ?? [];
    const predicted = tf.tidy(() => model.predict(rows.map((row) => x[row])).dataSync());
    expect(
      rmse(
        rows.map((row) => sums[row]),
        predicted,
      ),
    ).toBeCloseTo(value, 6);
    model.dispose();
  });

  it('prepares each fold once, and scores on the original scale', async () => {
    const seen: number[] = [];
    const search = await modelSearch({
      ...quick,
      data: { y: sums.map((sum) => 1000 * sum) },
      resampling: { method: 'kfold', folds: 2 },
      metrics: ['r2', 'loss', { rows: (truth) => truth.length }],
      prepare: ({ train }) => {
        seen.push(train.length);
        return { x, y: sums, restore: (predicted) => predicted.map((value) => 1000 * value) };
      },
    });
    const study = await runSearch(search);
    (await search.finalFit(study)).dispose();
    expect(seen).toEqual([60, 60, 120]);
    expect(study.best?.value).toBeGreaterThan(0.9);
    expect(study.best?.metrics).toMatchObject({ rows: { mean: 60 }, loss: { mean: expect.closeTo(0, 0) } });
  });

  it('goes on under Hyperband exactly as if it had never paused', async () => {
    const common = { ...quick, data: { x, y: sums }, trials: 1 };
    const paused = await runSearch(
      modelSearch({ ...common, fit: { shuffle: false }, scheduler: hyperband({ maxEpochs: 9 }) }),
    );
    const straight = await runSearch(modelSearch({ ...common, fit: { shuffle: false, epochs: 9 } }));
    expect(paused.best?.results.map(({ epochs }) => epochs)).toEqual([1, 3, 9]);
    expect(paused.best?.value).toBeCloseTo(straight.best?.value ?? 0, 5);
  });

  it('stops a hopeless trial early under median pruning', async () => {
    const first = [0.05, 1e-6].map((rate) => ({ units: 8, compile_learningRate: rate }));
    const scheduler = medianPruning({ initialTrials: 1, minEpochs: 2 });
    const study = await runSearch(
      modelSearch({ ...quick, data: { x, y: sums }, compile: { learningRate: hp.float(1e-6, 1) }, first, scheduler }),
    );
    expect(study.trials.map(({ state, results }) => [state, results[0].curve.length])).toEqual([
      ['complete', 8],
      ['pruned', 2],
    ]);
  });

  it.each([
    ['two classes from one sigmoid', x.map(([a]) => a > 0), 1, 'sigmoid'],
    ['two classes from one logit', x.map(([a]) => Number(a > 0)), 1, 'linear'],
    [
      'one-hot rows from logits',
      sectors.map((name) => ['west', 'south', 'north'].map((each) => Number(each === name))),
      3,
      'linear',
    ],
  ])('learns %s', async (_, y, units, activation) => {
    const study = await runSearch(
      modelSearch({
        data: { x, y },
        seed: 0,
        compile: { learningRate: 0.2 },
        build: () => sequential([layers.dense({ units, activation })]),
      }),
    );
    expect(study.selectBest().metrics.accuracy.mean).toBeGreaterThan(0.85);
    expect(study.selectBest().value).toBeLessThan(0.4);
  });

  it('takes lists of tensors, in the order of the inputs and outputs', async () => {
    const columns = [0, 1].map((at) => tf.tensor(x.map((row) => [row[at]])));
    const crossed = () => {
      const inputs = columns.map(() => input({ shape: [1] }));
      return model({ inputs, outputs: inputs.toReversed().map((each) => layers.dense({ units: 1 }).apply(each)) });
    };
    const data = { x: columns, y: columns.toReversed() };
    const study = await runSearch(
      modelSearch({ data, build: crossed, seed: 0, compile: { learningRate: 0.1 }, fit: { epochs: 20 } }),
    );
    expect(study.selectBest().metrics.r2.mean).toBeGreaterThan(0.95);
    tf.dispose(columns);
  });

  it('tunes a model made with stock TensorFlow.js', async () => {
    const stock = () => stockSequential({ layers: [stockLayers.dense({ units: 1, inputShape: [2] })] });
    const study = await runSearch(
      modelSearch({ data: { x, y: sums }, build: stock, seed: 0, compile: { learningRate: 0.1 }, fit: { epochs: 20 } }),
    );
    expect(study.selectBest().metrics.r2.mean).toBeGreaterThan(0.95);
  });

  it('fails alone a candidate that cannot build, is too big, does not fit or diverges', async () => {
    const faulty = ({ kind }: { kind: string }, data: BuildContext) => {
      const model = build({ units: kind === 'big' ? 500 : 4 }, kind === 'misfit' ? { ...data, units: 2 } : data);
      if (kind === 'broken') model.add(layers.conv1d({ filters: 1, kernelSize: 3 }));
      if (kind === 'wild') model.compile({ optimizer: optimizers.sgd({ learningRate: 1e12 }), loss: 'mse' });
      return model;
    };
    const kind = hp.choice(['broken', 'big', 'misfit', 'wild', 'sound']);
    const study = await runSearch(
      modelSearch({ space: { kind }, build: faulty, data: { x, y: sums }, sampler: 'grid', maxWeights: 100 }),
    );
    expect(study.trials.map(({ faults, state }) => faults[0]?.message ?? state)).toEqual([
      expect.stringMatching(/conv1d/i),
      expect.stringMatching(/2001 weights/),
      expect.stringMatching(/gives 2 number/),
      expect.stringMatching(/rmse is (NaN|Infinity)/),
      'complete',
    ]);
  });

  it('refuses bad data and settings before any trial', async () => {
    const make = (changes: object) => modelSearch({ ...quick, data: { x, y: sums }, ...changes });
    await expect(make({ data: { x: x.slice(1), y: sums } })).rejects.toThrow(/119 rows/);
    await expect(make({ data: { x: x.with(7, [1, Number.NaN]), y: sums } })).rejects.toThrow(/Row 7 holds NaN/);
    await expect(make({ data: { x: x.with(9, [1]), y: sums } })).rejects.toThrow(/Row 9 has another shape/);
    await expect(make({ metrics: ['accuracy'] })).rejects.toThrow(/no class number/);
    await expect(make({ fit: { validationSplit: 0.2 } })).rejects.toThrow(/no option "validationSplit"/);
    await expect(make({ compile: { optimizer: optimizers.adam() } })).rejects.toThrow(/optimizer of its own/);
    await expect(make({ scheduler: hyperband({ maxEpochs: 3 }) })).rejects.toThrow(/decides the epochs/);
    const storage = scratch();
    await runSearch(make({ storage, trials: 1 }));
    await expect(runSearch(make({ storage, data: { x, y: sums.with(0, 0) } }))).rejects.toThrow(/other data/);
  });
});

it('runs from the command line in other processes, to the same scores, and saves a model', async () => {
  const directory = scratch();
  searchModule(
    directory,
    `import { layers, sequential } from '${pathToFileURL(resolve('dist/index.js'))}';
    export default tune.modelSearch({ space: { units: hp.int(4, 16) }, seed: 0, trials: 3, sampler: 'random', data: ${JSON.stringify({ x, y: sums })},
      compile: { learningRate: 0.05 }, build: ({ units }) => sequential([layers.dense({ units }), layers.dropout({ rate: 0.1 }), layers.dense({ units: 1 })]) });`,
  );
  const run = async (...args: string[]) =>
    expect(await startCommand(directory, 'tune', 'search.mjs', ...args).ended).toMatchObject({ code: 0 });
  await run('--name', 'apart', '--workers', '2', '--out', 'best.keras');
  await run('--name', 'together');
  expect(outcomes(await readStudy(join(directory, 'runs/apart')))).toEqual(
    outcomes(await readStudy(join(directory, 'runs/together'))),
  );
  const model = await loadModel(join(directory, 'best.keras'));
  expect(
    rmse(
      sums,
      tf.tidy(() => model.predict(x).dataSync()),
    ),
  ).toBeLessThan(0.5);
  model.dispose();
});

it('loads no TensorFlow.js for a study without models', () => {
  const script = `await import('${pathToFileURL(resolve('dist/tune.js'))}'); console.log('_tfGlobals' in globalThis);`;
  expect(execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' })).toBe('false\n');
});
