import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { data } from '@tensorflow/tfjs';
import { describe, expect, test, vi } from 'vitest';
import {
  Callback,
  type CompileOptions,
  callbacks,
  input,
  KerasmithError,
  layers,
  loadModel,
  losses,
  type Model,
  metrics,
  model as modelOf,
  optimizers,
  saveModel,
  schedules,
  sequential,
  setSeed,
  tf,
} from '../../src/entries/index.js';
import { expectClose, useCleanBackend } from './support.js';

const { keep, warnings } = useCleanBackend();

const X = [[1], [2], [3], [4]];
const Y = [[2], [4], [6], [8]];

/** y = w x with w = 1, whose mean squared error on X is 7.5 (w - 2)². */
function line(options: CompileOptions = {}): Model {
  const model = keep(
    sequential([input({ shape: [1] }), layers.dense({ units: 1, useBias: false, kernelInitializer: 'ones' })]),
  );
  model.compile({ optimizer: optimizers.sgd(0.02), loss: 'mse', ...options });
  return model;
}

function twoHeads(): Model {
  const x = input({ shape: [1] });
  const head = (name: string) => layers.dense({ units: 1, name, kernelInitializer: 'ones' }).apply(x);
  return keep(modelOf({ inputs: x, outputs: [head('a'), head('b')] }));
}

const slopeOf = (model: Model): number => model.getWeights()[0].dataSync()[0];

describe('as tfjs users expect', () => {
  test('evaluate gives scalars and trainOnBatch numbers, in the order of metricsNames', async () => {
    const model = line({ loss: 'meanSquaredError', metrics: ['meanAbsoluteError', tf.metrics.meanSquaredError] });
    expect(model.metricsNames).toEqual(['loss', 'meanAbsoluteError', 'mean_squared_error']);
    const scalars = model.evaluate(keep(tf.tensor(X)), keep(tf.tensor(Y))) as tf.Scalar[];
    expect(scalars.map((scalar) => keep(scalar).arraySync())).toEqual([7.5, 2.5, 7.5]);
    expect(await model.testOnBatch(X, Y)).toEqual([7.5, 2.5, 7.5]);
    expect(await model.trainOnBatch(X, Y)).toEqual([7.5, 2.5, 7.5]);
    expectClose(slopeOf(model), 1.3);
    expect(model.getCompileConfig()).toMatchObject({
      loss: 'mean_squared_error',
      metrics: ['mean_absolute_error', { config: 'mean_squared_error' }],
    });
    expect(await line().trainOnBatch(X, Y)).toBe(7.5);
  });

  test('accuracy can be read as acc, and stock callbacks run', async () => {
    class Counter extends tf.Callback {
      seen: unknown[] = [];
      override async onBatchEnd(_: number, logs: tf.Logs) {
        this.seen.push([logs.batch, logs.size, this.params.steps]);
      }
    }
    const counter = new Counter();
    const stopper = tf.callbacks.earlyStopping({ monitor: 'val_acc', patience: 1 });
    const history = await line({ metrics: ['accuracy'] }).fit(X, Y, {
      epochs: 9,
      batchSize: 3,
      validationData: [X, Y],
      callbacks: [counter, stopper],
    });
    expect(history).toBeInstanceOf(tf.History);
    expect(history.epoch).toEqual([0, 1]);
    expect(Object.keys(history.history)).toEqual(['loss', 'accuracy', 'val_loss', 'val_accuracy']);
    expect(history.history.val_acc).toEqual([0, 0]);
    expect(counter.seen.slice(0, 2)).toEqual([
      [0, 3, 2],
      [1, 1, 2],
    ]);
  });

  test.each(['sgd', 'momentum', 'adam', 'adamax', 'rmsprop', 'adagrad', 'adadelta'])(
    'tf.train.%s keeps its own numbers',
    async (name) => {
      const make = (): tf.Optimizer => keep(Reflect.get(tf.train, name)(0.01, name === 'momentum' ? 0.5 : undefined));
      const [ours, theirs] = [make(), make()];
      // tfjs's momentum optimizer forgets to dispose of its rate.
      keep({ dispose: () => tf.dispose([ours, theirs].map((optimizer) => Reflect.get(optimizer, 'c'))) });
      const model = line({ optimizer: ours, loss: tf.losses.meanSquaredError });
      const slope = keep(tf.tidy(() => tf.variable(tf.scalar(1))));
      await model.fit(X, Y, { epochs: 3 });
      for (let i = 0; i < 3; i++) theirs.minimize(() => tf.mul(tf.square(tf.sub(slope, 2)), 7.5), false, [slope]);
      expectClose(slopeOf(model), slope);
      expect(keep(await loadModel(await saveModel(model))).optimizer.learningRate).toBe(0.01);
      expect(warnings).toEqual([]);
    },
  );

  test('a stock loss is weighted sample by sample', async () => {
    expect(await line({ loss: tf.losses.meanSquaredError }).testOnBatch(X, Y, { sampleWeight: [0, 0, 0, 1] })).toBe(4);
  });

  test('our optimizers and losses train a stock model', async () => {
    const stock = keep(
      tf.sequential({
        layers: [tf.layers.dense({ units: 1, inputShape: [1], useBias: false, kernelInitializer: 'ones' })],
      }),
    );
    stock.compile({ optimizer: keep(optimizers.sgd(0.02)) as never, loss: losses.meanSquaredError });
    await stock.trainOnBatch(keep(tf.tensor(X)), keep(tf.tensor(Y)));
    expectClose(stock.getWeights()[0], 1.3);
  });
});

describe('several outputs', () => {
  test('a flat list of metrics is dealt out if it has one for each output, and otherwise serves all', () => {
    const model = twoHeads();
    model.compile({ loss: 'mse', metrics: ['mae', 'mape'] });
    expect(model.metricsNames).toEqual(['loss', 'a_loss', 'b_loss', 'a_mae', 'b_mape']);
    model.compile({ loss: 'mse', metrics: ['mae'] });
    expect(model.metricsNames).toEqual(['loss', 'a_loss', 'b_loss', 'a_mae', 'b_mae']);
  });

  test('an output without a loss needs no targets, and its weights are named', async () => {
    const model = twoHeads();
    model.compile({ loss: { b: 'mse' }, lossWeights: { b: 2 } });
    expect(await model.testOnBatch(X, { b: Y })).toBe(15);
    expect(await model.trainOnBatch(X, keep(tf.tensor(Y)))).toBe(15);
    expect(warnings).toEqual([expect.stringContaining('a/kernel, a/bias')]);
  });

  test('class weights may be given for each output', async () => {
    const model = twoHeads();
    model.compile({ loss: 'mae' });
    const results = await model.testOnBatch(X, { a: Y, b: Y }, { classWeight: { b: { 8: 0 } }, returnDict: true });
    expect(results).toEqual({ loss: 4, a_loss: 2.5, b_loss: 1.5 });
  });
});

describe('datasets', () => {
  const halves = () => [0, 2].map((start) => ({ xs: X.slice(start, start + 2), ys: Y.slice(start, start + 2) }));
  const asTensors = ({ xs, ys }) => ({ xs: tf.tensor(xs), ys: tf.tensor(ys) });
  const SOURCES = {
    'tf.data': () => data.array(X.map((xs, i) => ({ xs, ys: Y[i] }))).batch(2),
    'a list of plain batches': halves,
    'a list of tensors, which stay alive': () =>
      halves().map(({ xs, ys }) => ({ x: keep(tf.tensor(xs)), y: keep(tf.tensor(ys)) })),
    'a generator function': () =>
      function* () {
        for (const half of halves()) yield asTensors(half);
      },
    'an async generator function': () =>
      async function* () {
        for (const { xs, ys } of halves()) yield [tf.tensor(xs), ys];
      },
  };

  test.each(Object.keys(SOURCES))('%s trains as arrays do', async (name) => {
    const expected = await line().fit(X, Y, { epochs: 2, batchSize: 2, shuffle: false, validationData: [X, Y] });
    const [model, dataset] = [line(), SOURCES[name]()];
    const { history } = await model.fitDataset(dataset, { epochs: 2, validationData: dataset });
    expectClose([history.loss, history.val_loss], [expected.history.loss, expected.history.val_loss]);
    expectClose(keep((await model.evaluateDataset(dataset)) as tf.Scalar), history.val_loss[1]);
  });

  test('batchesPerEpoch goes on where the last epoch ended', async () => {
    const { history } = await line({ optimizer: optimizers.sgd(0) }).fitDataset(halves(), {
      epochs: 3,
      batchesPerEpoch: 1,
    });
    expect(history.loss).toEqual([2.5, 12.5, 2.5]);
  });

  test('an iterator that is used up, and a dataset without end, are refused', async () => {
    await expect(line().fitDataset(halves().values(), { epochs: 2 })).rejects.toThrow(/only once/);
    await expect(line().fitDataset(data.array(halves()).repeat())).rejects.toThrow(/never ends/);
  });
});

describe('callbacks', () => {
  test('hooks run in order, and stopTraining ends the fit after the batch', async () => {
    const events: string[] = [];
    const hooks = [
      'TrainBegin',
      'EpochBegin',
      'BatchBegin',
      'TrainBatchEnd',
      'TestBegin',
      'TestBatchBegin',
      'TestBatchEnd',
      'TestEnd',
      'EpochEnd',
      'TrainEnd',
    ];
    class Stop extends Callback<{ after: number }> {
      onBatchEnd(batch: number) {
        this.model.stopTraining = batch === this.options.after;
      }
    }
    const recorder = Object.fromEntries(hooks.map((hook) => [`on${hook}`, async () => events.push(hook)]));
    await line().fit(X, Y, {
      epochs: 3,
      batchSize: 1,
      validationSplit: 0.25,
      callbacks: [recorder, new Stop({ after: 0 })],
    });
    expect(events).toEqual(hooks);
  });

  test('LearningRateScheduler sets and logs the rate', async () => {
    const scheduler = callbacks.learningRateScheduler((epoch, rate) => (epoch ? rate / 2 : rate));
    expect((await line().fit(X, Y, { epochs: 3, callbacks: scheduler })).history.learning_rate).toEqual([
      0.02, 0.01, 0.005,
    ]);
    const learningRate = schedules.cosineDecay({ initialLearningRate: 0.1, decaySteps: 5 });
    await expect(
      line({ optimizer: optimizers.sgd({ learningRate }) }).fit(X, Y, { callbacks: scheduler }),
    ).rejects.toThrow(/follows a schedule/);
  });

  test('TerminateOnNaN stops or throws', async () => {
    const train = (options) =>
      line().fit([[Number.NaN]], [[1]], { epochs: 3, callbacks: callbacks.terminateOnNaN(options) });
    await expect(train({ raiseError: true })).rejects.toThrow(/NaN at batch 0/);
    expect((await train({})).epoch).toEqual([0]);
  });

  test('ModelCheckpoint saves the best models, or weights every few batches', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'checkpoints-'));
    keep({ dispose: () => rmSync(folder, { recursive: true }) });
    // The slope goes 1.3, 1.51, 1.657, 1.76, and validation wants 1.5.
    await line().fit(X, Y, {
      epochs: 4,
      validationData: [[[2]], [[3]]],
      callbacks: [
        callbacks.modelCheckpoint({
          filepath: join(folder, 'best', '{epoch:02d}-{val_loss:.2f}.keras'),
          saveBestOnly: true,
        }),
        callbacks.modelCheckpoint({ filepath: join(folder, '{epoch}.weights.h5'), saveWeightsOnly: true, saveFreq: 3 }),
      ],
    });
    expect(readdirSync(folder, { recursive: true }).sort()).toEqual([
      '3.weights.h5',
      'best',
      join('best', '01-0.16.keras'),
      join('best', '02-0.00.keras'),
    ]);
    expectClose(slopeOf(keep(await loadModel(join(folder, 'best', '02-0.00.keras')))), 1.51);
  });

  test('a monitor of unknown direction needs a mode, and an absent one is reported', async () => {
    const gap = (yTrue: tf.Tensor, yPred: tf.Tensor) => tf.sub(yTrue, yPred);
    const train = (monitor: string) =>
      line({ metrics: [gap] }).fit(X, Y, { epochs: 2, callbacks: callbacks.earlyStopping({ monitor }) });
    await expect(train('gap')).rejects.toThrow(/rise or fall/);
    await train('val_loss');
    expect(warnings).toEqual([expect.stringContaining('only loss, gap')]);
  });
});

test('a metric with several values is logged by its mean and its items', async () => {
  const model = line({ optimizer: optimizers.sgd(0), metrics: [new metrics.Precision({ thresholds: [0.1, 0.5] })] });
  const [x, y] = [
    [[0.2], [0.7]],
    [0, 1],
  ];
  expect((await model.fit(x, y)).history).toMatchObject({
    precision: [0.75],
    'precision[0]': [0.5],
    'precision[1]': [1],
  });
  expect(model.evaluate(x, y, { returnDict: true }).precision).toEqual([0.5, 1]);
});

test('one seed repeats initialization, shuffling and dropout', async () => {
  const run = async (seed: number) => {
    setSeed(seed);
    const model = keep(
      sequential([layers.dense({ units: 8 }), layers.dropout({ rate: 0.5 }), layers.dense({ units: 1 })]),
    );
    model.compile({ loss: 'mse' });
    return (await model.fit(X, Y, { epochs: 3, batchSize: 1 })).history.loss;
  };
  expect(await run(1)).toEqual(await run(1));
  expect(await run(1)).not.toEqual(await run(2));
});

test('shuffling keeps inputs with their targets, in a new order each epoch', async () => {
  const seen: number[] = [];
  const spy = (yTrue: tf.Tensor, yPred: tf.Tensor) => {
    seen.push(...yTrue.dataSync());
    return tf.sub(yTrue, yPred);
  };
  const rows = Array.from({ length: 20 }, (_, i) => [i]);
  const { history } = await line({ metrics: [spy] }).fit(rows, rows, { epochs: 2, batchSize: 8, seed: 0 });
  expect(history.loss).toEqual([0, 0]);
  expect(seen.slice(0, 20)).not.toEqual(seen.slice(20));
  expect(seen.slice(20).sort((a, b) => a - b)).toEqual(rows.flat());
});

test('an optimizer that is replaced frees its tensors, and goes on when it is brought back', async () => {
  const [steady, model] = [line({ optimizer: 'adam' }), line({ optimizer: 'adam' })];
  await steady.fit(X, Y, { epochs: 4 });
  const before = tf.memory().numTensors;
  await model.fit(X, Y, { epochs: 2 });
  const { optimizer } = model;
  model.optimizer = 'sgd';
  expect(tf.memory().numTensors).toBe(before);
  model.compile({ ...model.compileOptions, optimizer });
  await model.fit(X, Y, { epochs: 2 });
  expect(slopeOf(model)).toBe(slopeOf(steady));
});

test('a sequence of one step trains, although it comes apart into a single piece', async () => {
  const cell = layers.simpleRNN({ units: 1, activation: 'linear', useBias: false, kernelInitializer: 'ones' });
  const model = keep(sequential([layers.dense({ units: 1, useBias: false, kernelInitializer: 'ones' }), cell]));
  const whole = (yTrue: tf.Tensor, yPred: tf.Tensor) => losses.meanSquaredError(yTrue, tf.split(yPred, 1, 1)[0]);
  model.compile({ optimizer: optimizers.sgd(0.02), loss: whole });
  expect(
    await model.trainOnBatch(
      X.map((row) => [row]),
      Y,
    ),
  ).toBe(7.5);
  expectClose(slopeOf(model), 1.3);
});

test('weights can be spared from decay', async () => {
  const model = line({ optimizer: optimizers.sgd({ learningRate: 0.02, weightDecay: 5 }) });
  model.optimizer.excludeFromWeightDecay({ names: ['^kernel$'] });
  await model.trainOnBatch(X, Y);
  expectClose(slopeOf(model), 1.3);
});

test('fit lets timers run, and prints a line an epoch when verbose', async () => {
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  keep({ dispose: () => write.mockRestore() });
  const model = line();
  await model.fit(X, Y, { verbose: 2 });
  expect(write.mock.calls).toEqual([[expect.stringMatching(/Epoch 1\/1 - 1 step in .* - loss: 7.5000\n$/)]]);
  const onTrainBegin = () => setTimeout(() => (model.stopTraining = true));
  expect((await model.fit(X, Y, { epochs: 1e9, verbose: 0, callbacks: { onTrainBegin } })).epoch.length).toBeLessThan(
    1e9,
  );
});

describe('faults are typed, and leak nothing', () => {
  const broken = () => {
    tf.zeros([3]);
    throw new Error('no luck');
  };
  const disposed = <Item extends { dispose(): unknown }>(item: Item): Item => {
    item.dispose();
    return item;
  };
  const auc = new metrics.AUC();
  test.each<[RegExp, () => unknown]>([
    [/not compiled/, () => keep(sequential([layers.dense({ units: 1 })])).fit(X, Y)],
    [/Did you mean "epochs"/, () => line().fit(X, Y, { epoch: 2 } as never)],
    [/batchSize of fit must be an integer from 1/, () => line().fit(X, Y, { batchSize: 0 })],
    [/4 samples, but targets of shape \[1,1\]/, () => line().fit(X, [[1]])],
    [/no targets for the output/, () => line().fit(X)],
    [/rows differ/, () => line().fit(X, [[1], [2, 3], [4], [5]])],
    [/Use fitDataset/, () => line().fit(data.array(X) as never)],
    [/targets is disposed/, () => line().fit(X, disposed(tf.tensor(Y)))],
    [/was disposed/, () => disposed(line()).fit(X, Y)],
    [/leaves none/, () => line().fit(X, Y, { validationSplit: 0.9 })],
    [/cannot be used together/, () => line().fit(X, Y, { classWeight: { 0: 1 }, sampleWeight: [1, 1, 1, 1] })],
    [/Did you mean "onEpochEnd"/, () => line().fit(X, Y, { callbacks: { onEpochend: broken } as never })],
    [/no loss "mean_squared_eror".*Did you mean .*"mean_squared_error"/, () => line({ loss: 'mean_squared_eror' })],
    [/cannot serve as a loss/, () => line({ loss: 3 as never })],
    [/has no loss/, () => line({ loss: null }).fit(X, Y)],
    [/"c", which is not an output/, () => twoHeads().compile({ loss: { c: 'mse' } })],
    [/list of losses has 3 items/, () => twoHeads().compile({ loss: ['mse', 'mse', 'mse'] })],
    [/used more than once/, () => twoHeads().compile({ loss: 'mse', metrics: [auc] })],
    [/loss "broken" failed on the output.*no luck/, () => line({ loss: broken }).fit(X, Y)],
    [/metric "broken" failed/, () => line({ metrics: [broken] }).evaluate(X, Y)],
    [/does not depend on any trainable weight/, () => line({ loss: (yTrue) => tf.square(yTrue) }).trainOnBatch(X, Y)],
    [
      /being fitted already/,
      async () => {
        const model = line();
        await model.fit(X, Y, { callbacks: { onEpochEnd: () => model.fit(X, Y) } });
      },
    ],
  ])('%s', async (message, action) => {
    const error = await (async () => action())().catch((caught) => caught);
    expect(error).toBeInstanceOf(KerasmithError);
    expect(error.message).toMatch(message);
  });
});
