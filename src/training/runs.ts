// The training methods of a model: from what users give to batches, and from results to what they expect back.
import * as tf from '@tensorflow/tfjs-core';
import { randomStream } from '../backend/random.js';
import { ready } from '../backend/ready.js';
import { isPlainObject } from '../common/values.js';
import type { History } from './callbacks/history.js';
import { type Examples, sampleCount } from './data/batch.js';
import type { ClassWeights } from './data/class-weights.js';
import { type Dataset, datasetSource, examplesOf } from './data/datasets.js';
import { Epochs } from './data/epochs.js';
import { Samples } from './data/samples.js';
import { type Results, toLogs, withTfjsNames } from './logs.js';
import { Loop } from './loop.js';
import {
  type BatchOptions,
  checkOptions,
  type EvaluateDatasetOptions,
  type EvaluateOptions,
  type FitDatasetOptions,
  type FitOptions,
  type LoopOptions,
  type ResultOptions,
} from './options.js';
import { ProgressBar } from './progress-bar.js';
import type { Trainer } from './trainer.js';

const DEFAULT_BATCH_SIZE = 32;

function readSamples(trainer: Trainer, examples: Examples, classWeight?: ClassWeights): Samples {
  let samples: Samples | undefined;
  tf.tidy(() => {
    samples = Samples.of(trainer.prepare(examples, classWeight));
  });
  return samples as Samples;
}

/** A list of `{ xs, ys }` is a dataset. Any other list is `[x, y]`. */
function isDataset(data: unknown): data is Dataset {
  if (!Array.isArray(data)) return !isPlainObject(data) || !('x' in data || 'xs' in data);
  return data.every((item) => isPlainObject(item) && ('xs' in item || ('x' in item && 'y' in item)));
}

function validationOf(
  trainer: Trainer,
  data: LoopOptions['validationData'] | Samples,
  batchSize: number,
  steps?: number,
): Epochs | undefined {
  if (data === undefined) return undefined;
  if (data instanceof Samples) return new Epochs(data.batched(batchSize), steps);
  if (isDataset(data))
    return new Epochs(
      datasetSource(data, steps, (examples) => trainer.prepare(examples)),
      steps,
    );
  return validationOf(trainer, readSamples(trainer, examplesOf(data)), batchSize, steps);
}

function present<Value>(
  results: Results,
  { returnDict }: ResultOptions,
  convert: (value: number | number[]) => Value,
): Results | Value | Value[] {
  if (returnDict) return withTfjsNames(results);
  const values = Object.values(results).map(convert);
  return values.length === 1 ? values[0] : values;
}

export async function fit(trainer: Trainer, examples: Examples, given: FitOptions): Promise<History> {
  const options = checkOptions('fit', given);
  const { batchSize = DEFAULT_BATCH_SIZE, shuffle = true, sampleWeight, classWeight, validationData } = options;
  const fraction = validationData ? 0 : options.validationSplit;
  // The data is read before the first await, so that the caller may dispose of it at once.
  const all = readSamples(trainer, { ...examples, sampleWeight }, classWeight);
  const kept = fraction ? all.split(fraction)[0] : all;
  // Class weights do not apply to validation.
  const heldOut = fraction ? (classWeight ? readSamples(trainer, examples) : all).split(fraction)[1] : validationData;
  const validation = validationOf(trainer, heldOut, options.validationBatchSize ?? batchSize, options.validationSteps);
  const training = new Epochs(
    kept.batched(batchSize, shuffle ? randomStream(options.seed) : undefined),
    options.stepsPerEpoch,
    true,
  );
  return trainer.exclusively(() =>
    new Loop(trainer, { training, validation }, { ...options, batchSize }).fit(training),
  );
}

export async function fitDataset(trainer: Trainer, dataset: Dataset, given: FitDatasetOptions): Promise<History> {
  const options = checkOptions('fitDataset', given);
  const { batchesPerEpoch, validationBatchSize = DEFAULT_BATCH_SIZE } = options;
  const source = datasetSource(dataset, batchesPerEpoch, (examples) => trainer.prepare(examples, options.classWeight));
  const training = new Epochs(source, batchesPerEpoch, true);
  const validation = validationOf(trainer, options.validationData, validationBatchSize, options.validationBatches);
  return trainer.exclusively(() => new Loop(trainer, { training, validation }, options).fit(training));
}

export function evaluate(
  trainer: Trainer,
  examples: Examples,
  given: EvaluateOptions,
): Results | tf.Tensor | tf.Tensor[] {
  const options = checkOptions('evaluate', given);
  const { batchSize = DEFAULT_BATCH_SIZE, sampleWeight, verbose = 0 } = options;
  const batches = readSamples(trainer, { ...examples, sampleWeight }).batched(batchSize);
  const steps = Math.min(options.steps ?? batches.steps, batches.steps);
  const bar = new ProgressBar('Evaluation', steps, verbose);
  const pass = batches.pass();
  let results: Results = {};
  trainer.resetMetrics();
  for (let step = 0; step < steps; step++) {
    tf.tidy(() => {
      results = trainer.step(pass.next().value as never, false);
    });
    bar.advance(toLogs(results));
  }
  bar.finish(toLogs(results));
  return present(results, options, (value) => tf.tensor(value));
}

export async function evaluateDataset(
  trainer: Trainer,
  dataset: Dataset,
  given: EvaluateDatasetOptions,
): Promise<Results | tf.Tensor | tf.Tensor[]> {
  const options = checkOptions('evaluateDataset', given);
  await ready();
  const validation = new Epochs(
    datasetSource(dataset, options.batches, (examples) => trainer.prepare(examples)),
    options.batches,
  );
  const bar = new ProgressBar('Evaluation', validation.steps, options.verbose ?? 0);
  const results = await new Loop(trainer, { validation }, {}).evaluate(validation, bar);
  bar.finish(toLogs(results));
  return present(results, options, (value) => tf.tensor(value));
}

export function runOnBatch(
  trainer: Trainer,
  examples: Examples,
  given: BatchOptions,
  trains: boolean,
): Results | number | number[] {
  const options = checkOptions(trains ? 'trainOnBatch' : 'testOnBatch', given);
  let results: Results = {};
  tf.tidy(() => {
    const batch = trainer.prepare({ ...examples, sampleWeight: options.sampleWeight }, options.classWeight);
    sampleCount(batch);
    trainer.resetMetrics();
    results = trainer.step(batch, trains);
  });
  return present(results, options, (value) => value as number);
}
