// Training that stops here goes on in Keras, and comes back, with the same steps.
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import {
  type CompileOptions,
  type Data,
  input,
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
} from '../../src/entries/index.js';
import { runFixtureScript } from '../support/keras-process.js';
import { expectClose } from '../training/support.js';

const X = [
  [0.5, -1, 2],
  [1.5, 0.3, -0.7],
  [-0.2, 0.8, 0.1],
  [0.9, -1.3, -0.4],
];
const ONE_HOT = [
  [1, 0, 0],
  [0, 0, 1],
  [0, 1, 0],
  [0, 0, 1],
];
const LABELS = [0, 2, 1, 2];

const dense = (name: string, activation = 'tanh') => layers.dense({ units: 3, activation, name });
const classifier = (): Model => sequential([input({ shape: [3] }), dense('hidden'), dense('out', 'softmax')]);

/** All its weights have two shapes, so slots in the wrong order would go unnoticed but for the numbers. */
function branching(): Model {
  const x = input({ shape: [3] });
  const [frozen, shared] = [dense('frozen'), dense('shared')];
  frozen.trainable = false;
  const short = dense('short').apply(shared.apply(shared.apply(x)));
  const long = sequential({ name: 'long', layers: [dense('first'), frozen, dense('last')] }).apply(
    dense('stem').apply(x),
  );
  return modelOf({ inputs: x, outputs: { z: short, a: long } });
}

interface Case {
  options: CompileOptions;
  make?: () => Model;
  y?: Data;
  /** Keras leaves some arguments, such as Huber's delta, out of the files that it writes. */
  isLostOnReturn?: boolean;
}

const RULES = [
  'sgd',
  'rmsprop',
  'adam',
  'adamW',
  'adamax',
  'nadam',
  'lamb',
  'lion',
  'adagrad',
  'adadelta',
  'ftrl',
  'adafactor',
];
const withOptimizer = (optimizer: CompileOptions['optimizer']): Case => ({
  options: { optimizer, loss: 'categoricalCrossentropy' },
});
const learningRate = schedules.polynomialDecay({ initialLearningRate: 1, decaySteps: 10, endLearningRate: 0 });
const IMPLIED = { numClasses: 3, targetClassIds: [0, 2] };

const CASES: Record<string, Case> = {
  ...Object.fromEntries(RULES.map((name) => [name, withOptimizer(Reflect.get(optimizers, name)(0.05))])),
  whole_rate: withOptimizer(optimizers.sgd({ learningRate: 1, momentum: 1, clipnorm: 1 })),
  scheduled: withOptimizer(optimizers.rmsprop({ learningRate, momentum: 0.5, centered: true, epsilon: 1 })),
  averaged: withOptimizer(
    optimizers.adam({
      learningRate: 0.05,
      amsgrad: true,
      useEma: true,
      emaMomentum: 0.5,
      emaOverwriteFrequency: 3,
      gradientAccumulationSteps: 2,
    }),
  ),
  loss_scale: withOptimizer(
    new optimizers.LossScaleOptimizer({ innerOptimizer: optimizers.adafactor(0.05), dynamicGrowthSteps: 2 }),
  ),
  branching: {
    make: branching,
    y: { z: X, a: ONE_HOT },
    options: {
      optimizer: optimizers.adam(0.05),
      loss: { z: new losses.MeanAbsoluteError(), a: losses.logCosh },
      lossWeights: { z: 2, a: 1 },
      metrics: { z: [new metrics.R2Score(), 'mae'], a: ['mse'] },
    },
  },
  huber: { options: { loss: new losses.Huber({ delta: 0.2 }) }, isLostOnReturn: true },
  dense_metrics: {
    options: {
      loss: new losses.CategoricalFocalCrossentropy({ alpha: [0.1, 0.5, 1], gamma: 1, labelSmoothing: 0.1 }),
      lossWeights: 2,
      weightedMetrics: 'mse',
      metrics: [
        'accuracy',
        'AUC',
        'recall',
        'root_mean_squared_error',
        'cosine_similarity',
        losses.klDivergence,
        losses.huber,
        metrics.binaryAccuracy,
        new metrics.AUC({ name: 'labels', multiLabel: true, labelWeights: [1, 2, 3], thresholds: [0.2, 0.4] }),
        new metrics.Precision({ thresholds: [0.2, 0.4] }),
        new metrics.FBetaScore({ beta: 2, threshold: 0.3, average: 'macro' }),
        new metrics.F1Score(),
        new metrics.OneHotIoU(IMPLIED),
        new metrics.BinaryIoU({ threshold: 0.3 }),
        new metrics.PrecisionAtRecall({ recall: 1 }),
        new metrics.CosineSimilarity({ axis: 0, name: 'columns' }),
        new metrics.MeanMetricWrapper({ fn: losses.meanAbsoluteError, name: 'wrapped' }),
      ],
    },
  },
  sparse_metrics: {
    y: LABELS,
    options: {
      loss: new losses.SparseCategoricalCrossentropy({ ignoreClass: 1, reduction: 'sum' }),
      metrics: [
        'acc',
        new metrics.SparseTopKCategoricalAccuracy({ k: 2 }),
        new metrics.MeanIoU({ numClasses: 3, sparseYPred: false }),
      ],
    },
  },
};

const models = new Map<string, Model>();
let folder: string;
let results: Record<
  string,
  { error?: string; logs: object; list: unknown; predictions: unknown[]; warnings: string[] }
>;

beforeAll(async () => {
  folder = await mkdtemp(join(tmpdir(), 'kerasmith-'));
  setSeed(0);
  for (const [name, { make = classifier, options, y = ONE_HOT }] of Object.entries(CASES)) {
    const model = make();
    model.compile(options);
    for (let step = 0; step < 3; step++) await model.trainOnBatch(X, y);
    await saveModel(model, join(folder, `${name}.keras`));
    models.set(name, model);
  }
  const jobs = Object.entries(CASES).map(([name, { y = ONE_HOT }]) => ({ name, x: X, y }));
  await writeFile(join(folder, 'jobs.json'), JSON.stringify(jobs));
  await runFixtureScript('resume.py', folder);
  results = JSON.parse(await readFile(join(folder, 'results.json'), 'utf8'));
});

afterAll(() => rm(folder, { recursive: true }));

test.each(Object.keys(CASES))('%s', async (name) => {
  const { y = ONE_HOT, isLostOnReturn } = CASES[name];
  const { error, logs, list, predictions, warnings } = results[name];
  expect([error, warnings]).toEqual([undefined, []]);
  const ours = models.get(name) as Model;
  const ourLogs = await ours.testOnBatch(X, y, { returnDict: true });
  expect(Object.keys(ourLogs).sort()).toEqual(Object.keys(logs).sort());
  for (const [key, value] of Object.entries(logs)) expectClose(ourLogs[key], value, 1e-4);
  expectClose(await ours.testOnBatch(X, y), list, 1e-4);
  const resumed = await loadModel(join(folder, `${name}.resumed.keras`));
  for (const [step, model] of [ours, ours, isLostOnReturn ? ours : resumed].entries()) {
    await model.trainOnBatch(X, y);
    const outputs = model.predict(X);
    const inOrder = 'z' in outputs ? [Reflect.get(outputs, 'a'), outputs.z] : [outputs];
    expectClose(
      inOrder.map((output) => output.arraySync()),
      predictions[step],
      1e-4,
    );
  }
});
