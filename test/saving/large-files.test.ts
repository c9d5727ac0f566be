// The weights of a file too large to be read at once go straight into WebAssembly's memory, and come straight out of it.
import { readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { readModel } from '../../src/entries/document.js';
import {
  cloneModel,
  layers,
  loadModel,
  type Model,
  ready,
  saveModel,
  sequential,
  tf,
} from '../../src/entries/index.js';
import { expectRefusal, temporaryFolder } from '../formats/support.js';

let model: Model;
const bytesOf = ({ weights }: Model): Buffer =>
  Buffer.concat(weights.map((weight) => Buffer.from(weight.read().dataSync().buffer)));

beforeAll(async () => {
  await ready({ backend: 'wasm' });
  const dense = layers.dense({ units: 1101, inputShape: [1001], biasInitializer: 'random_normal' });
  model = sequential({ layers: [dense, layers.dense({ units: 3 })] });
});

test.each(['m.keras', 'm.h5', 'model.json'])('%s gives the same weights from a file as from bytes', async (name) => {
  const path = join(temporaryFolder(), name);
  await saveModel(model, path);
  const bytes = name === 'model.json' ? await saveModel(model, undefined, { format: 'tfjs' }) : readFileSync(path);
  for (const source of [path, bytes]) expect(bytesOf(await loadModel(source)).equals(bytesOf(model))).toBe(true);
});

test('a save keeps the values of the moment of its call, and leaks nothing', async () => {
  const before = tf.memory().numTensors;
  const copy = cloneModel(model, { weights: 'copy' });
  const saving = saveModel(copy);
  tf.tidy(() => copy.setWeights(copy.getWeights().map((value) => tf.zerosLike(value))));
  copy.dispose();
  const bytes = await saving;
  expect(tf.memory().numTensors).toBe(before);
  expect(bytesOf(await loadModel(bytes)).equals(bytesOf(model))).toBe(true);
});

test('a file that fails under a load leaks nothing', async () => {
  const path = join(temporaryFolder(), 'm.keras');
  await saveModel(model, path);
  const document = await readModel(path);
  await new Promise(setImmediate);
  truncateSync(path, 100);
  const before = tf.memory().numTensors;
  await expectRefusal(() => loadModel(document), 'IO_FAILED', 'has changed');
  expect(tf.memory().numTensors).toBe(before);
});
