import { join } from 'node:path';
import { expect, test } from 'vitest';
import { layers, loadModel, loadWeights, type Model, saveWeights, sequential, tf } from '../../src/entries/index.js';
import { collectWarnings, EXPECTED, expectRefusal, fixture, temporaryFolder } from '../formats/support.js';

const stack = (...widths: number[]): Model =>
  sequential({ layers: widths.map((units, i) => layers.dense({ units, ...(i ? {} : { inputShape: [3] }) })) });
const valuesOf = (model: Model): number[][] => model.weights.map((weight) => [...weight.read().dataSync()]);
const KERAS_VALUES = Object.values<number[][]>(EXPECTED.plain.weights).flat();

test.each(['plain.weights.h5', 'sharded.weights.json', 'plain.keras'])(
  '%s fits a model with other names',
  async (name) => {
    const model = stack(3, 3, 3);
    await loadWeights(model, fixture(name));
    expect(valuesOf(model)).toEqual(KERAS_VALUES);
  },
);

test('a mismatch changes nothing and leaks nothing, unless it is skipped', async () => {
  const [warnings, model] = [collectWarnings(), stack(3, 3, 5)];
  const [before, tensors] = [valuesOf(model), tf.memory().numTensors];
  await expectRefusal(() => loadWeights(model, fixture('plain.weights.h5')), 'WEIGHTS_MISMATCH', 'skipMismatch');
  expect([valuesOf(model), tf.memory().numTensors]).toEqual([before, tensors]);
  await loadWeights(model, fixture('plain.weights.h5'), { skipMismatch: true });
  expect(valuesOf(model)).toEqual([...KERAS_VALUES.slice(0, 4), ...before.slice(4)]);
  expect(warnings).toEqual([expect.stringContaining(model.layers[2].name)]);
});

test.each([
  ['m.weights.h5', undefined],
  ['m.weights.json', 50],
])("a model's weights come back from %s", async (name, maxShardBytes) => {
  const file = join(temporaryFolder(), name);
  const model = await loadModel(fixture('shared.keras'));
  const before = valuesOf(model);
  await saveWeights(model, file, { maxShardBytes });
  model.setWeights(model.getWeights().map((weight) => tf.onesLike(weight)));
  await loadWeights(model, file);
  expect(valuesOf(model)).toEqual(before);
});

test('a model that is not built is refused', () =>
  expectRefusal(() => saveWeights(sequential({ layers: [layers.dense({ units: 1 })] })), 'INVALID_STATE', 'built'));
