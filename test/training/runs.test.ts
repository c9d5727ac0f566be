import { readdirSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs-core';
import { describe, expect, test } from 'vitest';
import { valuesOf } from '../../src/document/stored-array.js';
import { callbacks, loadModel, type Model, saveModel } from '../../src/entries/index.js';
import { readModel } from '../../src/formats/read-model.js';
import { expectClose, fixturePath, readFixture, useCleanBackend } from './support.js';

const { keep, warnings } = useCleanBackend();

const customObjects = {
  pinball: (yTrue: tf.Tensor, yPred: tf.Tensor) =>
    tf.mean(tf.maximum(tf.mul(tf.sub(yTrue, yPred), 0.9), tf.mul(tf.sub(yPred, yTrue), 0.1)), -1),
  worst: (yTrue: tf.Tensor, yPred: tf.Tensor) => tf.max(tf.abs(tf.sub(yTrue, yPred)), -1),
};

const RUNS = readdirSync(fixturePath('runs'))
  .filter((file) => file.endsWith('.json') && !file.startsWith('unknown'))
  .map((file) => file.replace('.json', ''));

function expectSameLogs(actual: object, expected: Record<string, unknown> | undefined): void {
  if (!expected) return;
  expect(Object.keys(actual).sort()).toEqual(Object.keys(expected).sort());
  for (const [name, values] of Object.entries(expected)) expectClose(actual[name], values, 1e-4);
}

async function expectSameRun(model: Model, name: string): Promise<void> {
  const run = readFixture(`runs/${name}.json`);
  const made = run.callbacks.map(([kind, options]) => Reflect.construct(Reflect.get(callbacks, kind), [options]));
  const { history } = await model.fit(run.x, run.y, { ...run.options, callbacks: made });
  expectSameLogs(history, run.history);
  for (const [i, weight] of model.getWeights().entries()) expectClose(weight, run.weights[i], 1e-4);
  expectSameLogs(model.evaluate(run.x, run.y, { batchSize: 3, returnDict: true }), run.evaluation);
}

describe('fit equals Keras in history, weights and evaluation', () => {
  test.each(RUNS)('%s', async (name) => {
    const loaded = keep(await loadModel(fixturePath(`runs/${name}.keras`), { customObjects }));
    expect(warnings).toEqual([]);
    const resaved = keep(await loadModel(await saveModel(loaded), { customObjects }));
    await expectSameRun(loaded, name);
    await expectSameRun(resaved, name);
  });
});

test('optimizer state takes no tensors until it is used', async () => {
  const before = tf.memory().numTensors;
  const model = keep(await loadModel(fixturePath('runs/resumed_nadam.keras')));
  expect(model.optimizer.iterations).toBe(4);
  expect(tf.memory().numTensors - before).toBe(model.weights.length);
});

test('compile: false leaves the model uncompiled', async () => {
  const model = keep(await loadModel(fixturePath('runs/custom_functions.keras'), { compile: false }));
  expect([model.compiled, model.optimizer, warnings]).toEqual([false, undefined, []]);
});

test('a missing loss and metric are named, and come back after a save', async () => {
  const model = keep(await loadModel(fixturePath('runs/custom_functions.keras')));
  expect(warnings).toEqual([expect.stringMatching(/uncompiled.*pinball.*worst/s)]);
  expect(keep(model.predict([[1, 2, 3]])).shape).toEqual([1, 2]);
  await expect(model.fit([[1, 2, 3]], [[1, 2]])).rejects.toThrow(/not compiled.*pinball/s);
  await expectSameRun(keep(await loadModel(await saveModel(model), { customObjects })), 'custom_functions');
});

test('an optimizer that is lacking survives with its state, and says so when used', async () => {
  const path = fixturePath('runs/unknown_optimizer.keras');
  const model = keep(await loadModel(path));
  await expect(model.trainOnBatch([[1, 2, 3]], [[1, 2]])).rejects.toThrow(/Muon/);
  const [before, after] = [await readModel(path), await readModel(await saveModel(model))].map(({ config, state }) => ({
    settings: config.compile_config,
    variables: new Map(
      Array.from(state?.children.get('optimizer')?.variables ?? [], ([key, array]) => [key, [...valuesOf(array)]]),
    ),
  }));
  expect(before.variables.size).toBeGreaterThan(2);
  expect(after).toEqual(before);
});

test('state that does not fit the trainable weights is dropped with a warning', async () => {
  const document = await readModel(fixturePath('runs/resumed_nadam.keras'));
  document.state?.children.get('optimizer')?.variables.delete('4');
  expect(keep(await loadModel(document)).optimizer.iterations).toBe(0);
  expect(warnings).toEqual([expect.stringContaining('starts afresh')]);
});
