import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as tfl from '@tensorflow/tfjs-layers';
import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';
import { readModel } from '../../src/entries/document.js';
import {
  input,
  layers,
  loadModel,
  model,
  ready,
  saveModel,
  sequential,
  setWarningHandler,
  tf,
} from '../../src/entries/index.js';
import { expectAllClose, recordOf } from '../support/fixtures.js';
import { artifactsOf, predictInStockTfjs } from './support.js';

const folder = mkdtempSync(join(tmpdir(), 'tfjs-'));
let warnings: string[];
beforeAll(() => ready());
beforeEach(() => {
  warnings = [];
  setWarningHandler((message) => warnings.push(message));
});
afterAll(() => rmSync(folder, { recursive: true }));

const inStock = async (ours) => tfl.loadLayersModel(tf.io.fromMemory(await artifactsOf(ours)));
const small = () =>
  sequential([input({ shape: [2] }), layers.dense({ units: 2, name: 'first' }), layers.leakyReLU({ name: 'bend' })]);

function expectSame(actual, expected, x): void {
  const [got, wanted] = [actual, expected].map((each) => [each.predict(x)].flat().map(recordOf));
  expectAllClose(got, wanted, 2e-5, 'output');
}

it('keeps a Sequential, its names and its metadata for stock tfjs', async () => {
  const ours = small();
  ours.setUserDefinedMetadata({ class_names: ['New York'] });
  const stock = await inStock(ours);
  expect(stock).toBeInstanceOf(tfl.Sequential);
  expect(stock.layers.map(({ name }) => name)).toEqual(['first', 'bend']);
  expect(stock.getUserDefinedMetadata()).toEqual({ class_names: ['New York'] });
  expect((await loadModel(tf.io.fromMemory(await artifactsOf(stock)))).getUserDefinedMetadata()).toEqual({
    class_names: ['New York'],
  });
});

it('keeps a mask from leaking into another branch', async () => {
  const [ids, steps] = [input({ shape: [3] }), input({ shape: [3, 2] })];
  const masked = layers
    .lstm({ units: 3 })
    .apply(layers.embedding({ inputDim: 4, outputDim: 2, maskZero: true }).apply(ids));
  const ours = model({
    inputs: [ids, steps],
    outputs: [layers.softmax().apply(masked), layers.lstm({ units: 2 }).apply(steps)],
  });
  expectSame(await inStock(ours), ours, [tf.tensor([[1, 2, 0]]), tf.ones([1, 3, 2])]);
});

it('numbers the calls of a shared layer as tfjs will, and takes any name', async () => {
  const x = input({ shape: [2], name: 'größe (m²)' });
  const shared = layers.dense({ units: 2, name: 'constructor' });
  const deep = ['_a', 'b c'].reduce((y, name) => layers.dense({ units: 2, name }).apply(y), shared.apply(x));
  const twice = shared.apply(deep);
  const ours = model({
    inputs: x,
    outputs: [twice, shared.apply(layers.reLU().apply(x)), layers.multiply().apply([deep, deep]), x, twice],
  });
  expectSame(await inStock(ours), ours, tf.tensor([[1, -2]]));
});

it('cuts large weights into shards of 4 MiB', async () => {
  const ours = sequential([input({ shape: [1100] }), layers.dense({ units: 1000 })]);
  await ours.save(`file://${join(folder, 'large')}`);
  expect(readdirSync(join(folder, 'large'))).toEqual(['group1-shard1of2.bin', 'group1-shard2of2.bin', 'model.json']);
  const [file, x] = [join(folder, 'large', 'model.json'), tf.ones([1, 1100])];
  const [{ predictions }] = await predictInStockTfjs([{ file, record: { inputs: [recordOf(x)], repeat: 1 } }]);
  expectAllClose(predictions[0], [recordOf(ours.predict(x))], 2e-5, 'output');
  expectSame(await loadModel(file), ours, x);
}, 60_000);

it('names every layer that needs kerasmith, and stock tfjs refuses the file', async () => {
  const list = [
    layers.gru({ units: 2, name: 'reader' }),
    layers.dense({ units: 1, activation: 'exponential', name: 'rate' }),
  ];
  const ours = sequential([input({ shape: [null, 2] }), ...list]);
  const { needKerasmith } = await saveModel(ours, join(folder, 'needy', 'model.json'));
  expect(needKerasmith.map(({ layer }) => layer)).toEqual(['reader', 'rate']);
  expect(warnings).toEqual([expect.stringMatching(/"reader" \(GRU\).*reset_after.*"rate" \(Dense\).*exponential/s)]);
  await expect(inStock(ours)).rejects.toThrow(/loadModel from the package kerasmith.*GRU, Dense/);
  expectSame(await loadModel(join(folder, 'needy')), ours, tf.ones([1, 3, 2]));
});

it("holds the optimizer's state only when asked, where stock tfjs ignores it", async () => {
  const ours = small();
  ours.compile({ optimizer: 'adam', loss: 'mse' });
  await ours.trainOnBatch(tf.ones([1, 2]), tf.ones([1, 2]));
  expect((await artifactsOf(ours)).weightSpecs).toHaveLength(2);
  const handler = tf.io.fromMemory(await artifactsOf(ours, { includeOptimizer: true }));
  expectSame(await tfl.loadLayersModel(handler), ours, tf.ones([1, 2]));
  const resumed = await loadModel(handler);
  for (const each of [ours, resumed]) await each.trainOnBatch(tf.ones([1, 2]), tf.zeros([1, 2]));
  expectSame(resumed, ours, tf.ones([1, 2]));
});

it('goes by the stock topology once someone has edited it', async () => {
  const file = join(folder, 'edited', 'model.json');
  await saveModel(small(), file);
  writeFileSync(file, readFileSync(file, 'utf8').replace('"alpha":0.3', '"alpha":0.5'));
  expect((await readModel(file)).config.config.layers.at(-1).config.negative_slope).toBe(0.5);
  expect(warnings).toEqual([expect.stringMatching(/was edited/)]);
});

it('says where a URL cannot be served', async () => {
  await expect(small().save('indexeddb://model')).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
});
