// Layers as users make and call them: TensorFlow.js habits, states, and what is refused.
import * as stock from '@tensorflow/tfjs-layers';
import { beforeAll, describe, expect, it } from 'vitest';
import {
  deserializeKerasObject,
  input,
  type Layer,
  layers,
  loadModel,
  model,
  ready,
  saveModel,
  sequential,
  tf,
} from '../../src/entries/index.js';

const on = (...shape: (number | null)[]): stock.SymbolicTensor => input({ shape });
const valuesOf = (compute: () => unknown): number[] => tf.tidy(() => Array.from((compute() as tf.Tensor).dataSync()));
const ramp = (...shape: number[]): tf.Tensor => tf.reshape(tf.sin(tf.range(0, tf.util.sizeFromShape(shape))), shape);

function expectNear(actual: number[], expected: number[]): void {
  expect(actual).toEqual(expected.map((value) => expect.closeTo(value, 5)));
}

beforeAll(() => ready());

describe('habits from TensorFlow.js', () => {
  it('has a factory for each of its layers that Keras has too', () => {
    const absent = Object.keys(stock.layers).filter((name) => /^[a-z]/.test(name) && !(name in layers));
    expect(absent.sort()).toEqual(['convLstm2dCell', 'randomWidth', 'thresholdedReLU']);
  });

  it('takes its spellings and writes those of Keras', () => {
    const configOf = (layer: Layer): object => layer.getConfig();
    expect(configOf(layers.leakyReLU({ alpha: 0.1 }))).toMatchObject({ negative_slope: 0.1 });
    expect(configOf(layers.reshape({ targetShape: [null, 2] }))).toMatchObject({ target_shape: [-1, 2] });
    const pooling = layers.maxPool2d({ poolSize: 3, dataFormat: 'channelsFirst' as never });
    expect(configOf(pooling)).toMatchObject({ strides: [3, 3], data_format: 'channels_first' });
  });

  it("takes an embedding's inputLength and weights", () => {
    const table = tf.tensor([
      [1, 2],
      [3, 4],
    ]);
    const net = sequential({
      layers: [layers.embedding({ inputDim: 2, outputDim: 2, inputLength: 3, weights: [table] })],
    });
    expect(net.outputs[0].shape).toEqual([null, 3, 2]);
    expect(valuesOf(() => net.predict(tf.tensor([[1, 0, 1]])))).toEqual([3, 4, 1, 2, 3, 4]);
  });

  it('takes initial states and attention values in a list, and records them by name', async () => {
    const [x, state] = [on(3, 2), on(4)];
    const sequence = layers.gru({ units: 4, returnSequences: true }).apply([x, state]);
    const net = model({
      inputs: [x, state],
      outputs: layers.multiHeadAttention({ numHeads: 1, keyDim: 2 }).apply([sequence, x]),
    });
    expect(JSON.stringify(net.getConfig())).toContain('"initial_state"');
    const reloaded = await loadModel(await saveModel(net));
    const run = (which: typeof net): number[] => valuesOf(() => which.predict([ramp(2, 3, 2), ramp(2, 4)]));
    expect(run(reloaded)).toEqual(run(net));
  });

  it('runs a stock cell in RNN as stock TensorFlow.js does', () => {
    const cell = stock.layers.lstmCell({ units: 3 });
    const theirs = stock.layers.rnn({ cell });
    const expected = valuesOf(() => theirs.apply(ramp(2, 4, 2)));
    expectNear(
      valuesOf(() => layers.rnn({ cell }).apply(ramp(2, 4, 2))),
      expected,
    );
  });
});

describe('recurrent state', () => {
  it('carries on where the last call ended, until it is reset or set', () => {
    const lstm = layers.lstm({ units: 2, stateful: true });
    const net = sequential({ layers: [layers.inputLayer({ batchInputShape: [1, null, 2] }), lstm] });
    const run = (from: number, count: number): number[] =>
      valuesOf(() => net.predict(tf.slice(ramp(1, 4, 2), [0, from], [1, count])));
    const whole = run(0, 4);
    net.resetStates();
    run(0, 3);
    const states = lstm.getStates();
    expectNear(run(3, 1), whole);
    lstm.resetStates(states);
    expectNear(run(3, 1), whole);
    expect(() => lstm.apply(ramp(2, 4, 2))).toThrow(/batches of 1/);
  });

  it('gives each direction of Bidirectional its own copy of the layer', () => {
    const inner = layers.rnn({ cell: layers.gruCell({ units: 2 }), name: 'inner' });
    const both = layers.bidirectional({ layer: inner });
    expect(both.apply(on(3, 2)).shape).toEqual([null, 4]);
    expect([both.forwardLayer.name, both.backwardLayer.name]).toEqual(['forward_inner', 'backward_inner']);
    expect([both.weights.length, inner.weights.length]).toEqual([6, 0]);
  });

  it("starts an LSTM's forget gate open", () => {
    const lstm = layers.lstm({ units: 2 }).buildOnce([null, 3, 1]);
    expect(Array.from(lstm.getWeights()[2].dataSync())).toEqual([0, 0, 1, 1, 0, 0, 0, 0]);
  });
});

describe('values', () => {
  it('keeps large integers exact through reshaping and merging', () => {
    const ids = (): tf.Tensor => tf.tensor([[[2 ** 24 + 1]]], undefined, 'int32');
    const joined = (): tf.Tensor =>
      layers.concatenate().apply([layers.flatten().apply(ids()), tf.ones([1, 1], 'int32')]);
    expect(valuesOf(joined)).toEqual([2 ** 24 + 1, 1]);
  });

  it('convolves further leading axes as part of the batch, as Keras 2 does', () => {
    const conv = layers.conv1d({ filters: 2, kernelSize: 2 });
    const expected = valuesOf(() => conv.apply(ramp(6, 4, 2)));
    expect(conv.apply(on(3, 4, 2)).shape).toEqual([null, 3, 3, 2]);
    expect(valuesOf(() => conv.apply(ramp(2, 3, 4, 2)))).toEqual(expected);
  });

  it("scales an einsum kernel's initial values by its true fans", () => {
    const layer = layers.einsumDense({ equation: 'ab,bcd->acd', outputShape: [20, 20] }).buildOnce([null, 50]);
    expect(valuesOf(() => tf.max(layer.getWeights()[0]))[0]).toBeCloseTo(Math.sqrt(6 / (50 + 400)), 3);
  });
});

describe('refusals', () => {
  const built = (layer: Layer, ...shape: number[]): Layer => layer.buildOnce([null, ...shape]);

  it.each<[RegExp, () => unknown]>([
    [/rank 4.*\[null, 5, 3\]/, () => layers.maxPooling2d().apply(on(5, 3))],
    [/built for a size of 3/, () => built(layers.dense({ units: 2 }), 3).apply(tf.ones([1, 4]))],
    [/built for a size of 3/, () => built(layers.batchNormalization(), 3).apply(on(4))],
    [/built for a size of 2/, () => built(layers.lstm({ units: 2 }), 5, 2).apply(on(5, 3))],
    [/must have a known size/, () => layers.dense({ units: 2 }).apply(on(null))],
    [/Nothing is left of axis 1/, () => layers.conv1d({ filters: 1, kernelSize: 5 }).apply(on(4, 1))],
    [/Nothing is left of axis 2/, () => layers.cropping2d({ cropping: [0, 2] }).apply(on(4, 4, 1))],
    [
      /3 channels do not divide into 2 groups/,
      () => layers.conv1d({ filters: 2, kernelSize: 1, groups: 2 }).apply(on(4, 3)),
    ],
    [/do not fill \[-1, 4\]/, () => layers.reshape({ targetShape: [-1, 4] }).apply(on(2, 3))],
    [/takes one tensor/, () => layers.dense({ units: 1 }).apply([on(2), on(2)])],
    [/list of 2 tensors, but got 3/, () => layers.subtract().apply([on(2), on(2), on(2)])],
    [/list of 1 or more/, () => layers.add().apply(on(2))],
    [/differ on axis 1/, () => layers.add().apply([on(2), on(3)])],
    [/must be equal except on axis -1/, () => layers.concatenate().apply([on(2, 1), on(3, 1)])],
    [/no dot product/, () => layers.dot({ axes: 1 }).apply([on(2), on(3)])],
    [/no axis 3/, () => layers.layerNormalization({ axis: 3 }).apply(on(2))],
    [/fixed batch size/, () => layers.gru({ units: 1, stateful: true }).apply(on(2, 2))],
    [/states must have the shapes/, () => layers.lstm({ units: 2 }).apply(on(2, 2), { initialState: [on(2)] })],
    [/noiseShape/, () => layers.dropout({ rate: 0.5, noiseShape: [null, 3] }).apply(on(2))],
    [
      /attention mask/,
      () =>
        layers
          .multiHeadAttention({ numHeads: 1, keyDim: 1 })
          .apply(ramp(1, 2, 2), { value: ramp(1, 3, 2), attentionMask: tf.ones([1, 2, 2]) }),
    ],
  ])('an input that does not fit: %s', (message, call) => {
    expect(call).toThrow(expect.objectContaining({ code: 'SHAPE_MISMATCH', message: expect.stringMatching(message) }));
  });

  it.each<[RegExp, () => unknown]>([
    [/strides and dilationRate/, () => layers.conv2d({ filters: 1, kernelSize: 2, strides: 2, dilationRate: 2 })],
    [/outputPadding/, () => layers.conv2dTranspose({ filters: 1, kernelSize: 2, outputPadding: 1 })],
    [/padding must be/, () => layers.zeroPadding2d({ padding: [1, 2, 3] })],
    [/dims must hold/, () => layers.permute({ dims: [0, 1] })],
    [/leaves the size of "d" open/, () => layers.einsumDense({ equation: 'ab,bc->ad', outputShape: 2 })],
    [/no recurrent cell/, () => layers.rnn({ cell: layers.dense({ units: 1 }) })],
    [/recurrent layers/, () => layers.bidirectional({ layer: layers.dense({ units: 1 }) })],
    [
      /differ in goBackwards/,
      () => layers.bidirectional({ layer: layers.gru({ units: 1 }), backwardLayer: layers.gru({ units: 1 }) }),
    ],
    [/needs a value/, () => layers.multiHeadAttention({ numHeads: 1, keyDim: 1 }).apply(on(2, 2))],
    [/LoRA cannot/, () => built(layers.dense({ units: 1, loraRank: 1, kernelConstraint: 'non_neg' }), 2)],
  ])('arguments that do not go together: %s', (message, call) => {
    expect(call).toThrow(
      expect.objectContaining({ code: 'INVALID_ARGUMENT', message: expect.stringMatching(message) }),
    );
  });

  it('names an id outside the table', () => {
    expect(() => layers.embedding({ inputDim: 3, outputDim: 1 }).apply(tf.tensor([[3]]))).toThrow(/index 3 is outside/);
  });

  it.each(['int4/128', 'float8', 'gptq/4/128'])('names the quantization %s', (mode) => {
    const layer = layers.dense({ units: 1, dtype: `${mode}_from_float32` });
    expect(() => layer.apply(on(2))).toThrow(`${mode.split('/')[0]} quantization of Dense is not supported`);
  });

  it.each(['TFSMLayer', 'JaxLayer', 'FlaxLayer', 'TorchModuleWrapper'])('names the bridge %s', (name) => {
    expect(() => deserializeKerasObject({ module: 'keras.layers', class_name: name, config: {} })).toThrow(
      `${name} is not supported`,
    );
  });
});
