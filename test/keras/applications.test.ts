// The keras.applications families, saved by real Keras with random weights.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { loadModel, tf } from '../../src/entries/index.js';
import { type ArrayRecord, expectClose, recordOf, tensorFrom } from '../support/fixtures.js';
import { runFixtureScript } from '../support/keras-process.js';

const FAMILIES = [
  ...['ResNet50', 'ResNet50V2', 'MobileNet', 'MobileNetV2', 'MobileNetV3Small', 'EfficientNetB0', 'EfficientNetV2B0'],
  ...['DenseNet121', 'InceptionV3', 'InceptionResNetV2', 'Xception', 'NASNetMobile', 'ConvNeXtTiny'],
];
const TOLERANCE = 1e-4;
const folder = mkdtempSync(join(tmpdir(), 'kerasmith-'));

beforeAll(() => runFixtureScript('applications.py', folder, ...FAMILIES));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

it.each(FAMILIES)('%s predicts as in Keras', async (name) => {
  const { input, output }: Record<string, ArrayRecord> = JSON.parse(readFileSync(join(folder, `${name}.json`), 'utf8'));
  // The two images must give clearly different logits, or agreement would prove nothing.
  const logits = output.values.map(Number);
  const half = logits.length / 2;
  const gap = Math.max(...logits.slice(half).map((value, i) => Math.abs(value - logits[i])));
  expect(gap).toBeGreaterThan(100 * TOLERANCE * Math.max(1, ...logits.map(Math.abs)));

  const model = await loadModel(join(folder, `${name}.keras`));
  tf.tidy(() => expectClose(recordOf(model.predict(tensorFrom(input)) as tf.Tensor), output, TOLERANCE, 'the logits'));
  model.dispose();
});
