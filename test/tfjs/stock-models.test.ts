// Stock TensorFlow.js is the judge here: whatever happens to one of its models, the numbers stay its own.
import * as tfl from '@tensorflow/tfjs-layers';
import { beforeAll, describe, expect, it } from 'vitest';
import { cloneModel, loadModel, ready, saveModel, setWarningHandler, tf } from '../../src/entries/index.js';
import { expectAllClose, recordOf } from '../support/fixtures.js';
import { STOCK_CASES } from './stock-models.js';
import { artifactsOf } from './support.js';

const warnings: string[] = [];
beforeAll(async () => {
  await ready();
  setWarningHandler((message) => warnings.push(message));
});

describe.each(Object.keys(STOCK_CASES))('%s', (name) => {
  function prepare() {
    const { model, inputs } = STOCK_CASES[name]();
    const outputsOf = (each) => [each.predict(inputs.length > 1 ? inputs : inputs[0])].flat().map(recordOf);
    const expected = outputsOf(model);
    return { model, expectSame: (other) => expectAllClose(outputsOf(other), expected, 2e-5, 'output') };
  }

  it('goes through .keras, and from there to stock tfjs', async () => {
    const { model, expectSame } = prepare();
    const loaded = await loadModel(await saveModel(model));
    expectSame(loaded);
    if (name === 'initial state of a stack') return;
    expectSame(await tfl.loadLayersModel(tf.io.fromMemory(await artifactsOf(loaded))));
  });

  it('is read as tfjs saves it', async () => {
    const { model, expectSame } = prepare();
    expectSame(await loadModel(tf.io.fromMemory(await artifactsOf(model))));
  });

  it('is cloned, and stays as it was', () => {
    const { model, expectSame } = prepare();
    const calls = model.layers.map((layer) => layer.inboundNodes.length);
    const before = tf.memory().numTensors;
    warnings.length = 0;
    const clone = cloneModel(model, { weights: 'copy' });
    if (name === 'leaked mask') expect(warnings.join()).toMatch(/mask of an earlier layer/);
    else tf.tidy(() => expectSame(clone));
    expect(clone.layers.map((layer) => layer.name)).toEqual(model.layers.map((layer) => layer.name));
    clone.dispose();
    expect(tf.memory().numTensors).toBe(before);
    expect(model.layers.map((layer) => layer.inboundNodes.length)).toEqual(calls);
    expectSame(model);
  });
});
