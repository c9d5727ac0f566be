// Our models where tfjs's own are expected.
import { expect, test } from 'vitest';
import { cloneModel, input, layers, loadModel, Model, saveModel, sequential, tf } from '../../src/entries/index.js';
import { disposeAll, errorOf, expectClose, outputsOf, useCleanBackend } from '../support/models.js';

useCleanBackend();

const make = () =>
  sequential({
    layers: [layers.dense({ units: 2, inputShape: [2], name: 'a' }), layers.dense({ units: 2, name: 'b' })],
  });
const valuesOf = (model) => model.getWeights().map((weight) => weight.arraySync());
const X = [[1, 2]];

test('setWeights takes the variables of the model itself, in any order', () => {
  const model = make();
  const [a, aBias, b, bBias] = valuesOf(model);
  model.setWeights(model.getWeights());
  model.weights[0].write(model.weights[0].read());
  expect(valuesOf(model)).toEqual([a, aBias, b, bBias]);
  model.setWeights([2, 3, 0, 1].map((i) => model.getWeights()[i]));
  expect(valuesOf(model)).toEqual([b, bBias, a, aBias]);
  model.dispose();
});

test('loadWeights takes tensors by name, and toJSON gives an architecture that loads', async () => {
  const model = make();
  const copy = await loadModel(new TextEncoder().encode(model.toJSON() as string));
  copy.loadWeights(Object.fromEntries(model.weights.map((weight) => [weight.originalName, weight.read()])));
  expectClose(outputsOf(copy), outputsOf(model));
  expect(errorOf(() => copy.loadWeights({})).message).toContain('"a/kernel" has no value');
  expect(errorOf(() => copy.loadWeights('x.h5' as never)).message).toContain('loadWeights(model, source)');
  expect(errorOf(() => Reflect.get(copy, 'makeTrainFunction')()).code).toBe('UNSUPPORTED');
  disposeAll(model, copy);
});

test('stock models can be cut out of it, and built around it', () => {
  const model = make();
  tf.tidy(() => {
    const x = tf.tensor(X);
    const hidden = Array.from(model.getLayer('a').apply(x).dataSync());
    expectClose(Array.from((model.execute(x, 'a') as tf.Tensor).dataSync()), hidden);
    expectClose(outputsOf(tf.model({ inputs: model.inputs, outputs: model.getLayer('a').output }), x), hidden);
    const same = () => tf.layers.activation({ activation: 'linear', inputShape: [2] });
    const headed = tf.model({ inputs: model.inputs, outputs: same().apply(model.outputs[0]) as tf.SymbolicTensor });
    for (const around of [
      headed,
      tf.sequential({ layers: [same(), model] }),
      tf.sequential({ layers: [model, same()] }),
    ])
      expectClose(outputsOf(around, x), outputsOf(model, x));
  });
  expect(model.getInputAt(0)).toBe(model.inputs[0]);
  expect(Reflect.get(model.layers[0], 'units')).toBe(2);
  model.dispose();
});

test('Bidirectional takes a stock recurrent layer, and computes as the stock wrapper does', () => {
  const options = () => ({
    layer: tf.layers.gru({ units: 2 }) as tf.RNN,
    mergeMode: 'concat' as const,
    inputShape: [3, 2],
  });
  const stock = tf.sequential({ layers: [tf.layers.bidirectional(options())] });
  const model = sequential({ layers: [layers.bidirectional(options())] });
  model.setWeights(stock.getWeights());
  expectClose(outputsOf(model), outputsOf(stock));
  disposeAll(model, stock);
});

test("a layer's config is also options for its class", () => {
  const stack = [
    layers.conv1d({ filters: 2, kernelSize: 2, activation: 'tanh', kernelRegularizer: 'l2', inputShape: [3, 2] }),
    layers.bidirectional({ layer: layers.gru({ units: 1 }) }),
    layers.reshape({ targetShape: [-1, 1] }),
  ];
  const model = sequential({ layers: stack });
  const cloneFunction = (layer) => new layer.constructor(layer.getConfig());
  const clone = cloneModel(model, { weights: 'copy', cloneFunction });
  expectClose(outputsOf(clone), outputsOf(model));
  expect(layers.conv1d({ ...stack[0].getConfig(), kernelSize: 3 } as never).options.kernelSize).toEqual([3]);
  disposeAll(model, clone);
});

test('new Model({ inputs, outputs }) makes a graph model, and saveModel takes options in place of a target', async () => {
  const x = input({ shape: [2] });
  const model = new Model({ inputs: x, outputs: layers.dense({ units: 1 }).apply(x) } as never);
  const bytes = await saveModel(model, { format: 'h5' });
  expect(new TextDecoder().decode(bytes.subarray(1, 4))).toBe('HDF');
  const copy = await loadModel(bytes);
  expectClose(outputsOf(copy), outputsOf(model));
  disposeAll(model, copy);
});
