// Models made with stock TensorFlow.js, in which it differs from Keras or loses part of a config.
import * as tf from '@tensorflow/tfjs-core';
import * as tfl from '@tensorflow/tfjs-layers';

const { layers } = tfl;
type Symbolic = tfl.SymbolicTensor;

export interface StockCase {
  model: tfl.LayersModel;
  inputs: tf.Tensor[];
}

const TOKENS = [
  [3, 1, 2, 0, 0],
  [0, 0, 4, 0, 1],
  [1, 2, 3, 4, 1],
];

function finished(model: tfl.LayersModel, values?: tf.TensorLike): StockCase {
  tf.tidy(() => {
    for (const [seed, weight] of [...new Set(model.weights)].entries()) {
      const low = weight.name.includes('variance') ? 0.3 : -0.9;
      // Not through `write`, so that a constraint does not hold for the values.
      (weight.read() as tf.Variable).assign(tf.randomUniform(weight.shape as number[], low, 0.9, 'float32', seed + 1));
    }
  });
  const drawn = model.inputs.map(({ shape }, seed) =>
    tf.randomUniform([3, ...shape.slice(1)] as number[], -2, 2, 'float32', seed + 99),
  );
  return { model, inputs: values ? [tf.tensor(values)] : drawn };
}

const stack = (list: tfl.layers.Layer[], values?: tf.TensorLike): StockCase =>
  finished(tfl.sequential({ layers: list }), values);
const embedding = (): tfl.layers.Layer =>
  layers.embedding({ inputDim: 5, outputDim: 3, inputLength: 5, maskZero: true });
const call = (layer: tfl.layers.Layer, x: Symbolic | Symbolic[], args = {}): Symbolic =>
  layer.apply(x, args) as Symbolic;
const IMAGE = { inputShape: [4, 5, 2] };
const STEPS = { inputShape: [4, 3] };

function sharedAcrossModels(): StockCase {
  const shared = layers.dense({ units: 3 });
  const [left, right] = [0, 1].map(() => {
    const x = tfl.input({ shape: [3] });
    return tfl.model({ inputs: x, outputs: call(layers.dense({ units: 3, name: 'same_name' }), call(shared, x)) });
  });
  const x = tfl.input({ shape: [3] });
  return finished(tfl.model({ inputs: x, outputs: [call(left, x), call(right, call(left, x))] }));
}

function fromState(): StockCase {
  const [x, y] = [tfl.input({ shape: [4, 3] }), tfl.input({ shape: [2, 3] })];
  const [, ...states] = layers.lstm({ units: 2, returnState: true }).apply(x) as Symbolic[];
  return finished(tfl.model({ inputs: [x, y], outputs: call(layers.lstm({ units: 2 }), y, { initialState: states }) }));
}

function stackFromState(): StockCase {
  const inputs = [[4, 3], [2], [2], [3]].map((shape) => tfl.input({ shape }));
  const rnn = layers.rnn({ cell: [layers.gruCell({ units: 3 }), layers.lstmCell({ units: 2 })] });
  return finished(tfl.model({ inputs, outputs: call(rnn, inputs[0], { initialState: inputs.slice(1) }) }));
}

function ignoredArguments(): StockCase {
  const x = tfl.input({ shape: [3] });
  return finished(
    tfl.model({
      inputs: x,
      outputs: call(layers.dropout({ rate: 0.5 }), call(layers.dense({ units: 4 }), x), { training: true }),
    }),
  );
}

export const STOCK_CASES: Record<string, () => StockCase> = {
  'hard sigmoid': () =>
    stack([
      layers.dense({ units: 4, activation: 'hardSigmoid', ...STEPS }),
      layers.gru({ units: 3, returnSequences: true }),
      layers.lstm({ units: 2 }),
    ]),
  activations: () =>
    stack([
      layers.dense({ units: 4, activation: 'swish', inputShape: [3] }),
      layers.leakyReLU({ alpha: 0.1 }),
      layers.prelu(),
      layers.thresholdedReLU({ theta: 0.05 }),
      layers.reLU({ maxValue: 0.8 }),
      layers.batchNormalization(),
      layers.layerNormalization(),
      layers.softmax(),
    ]),
  'bilinear upsampling': () =>
    stack([layers.upSampling2d({ interpolation: 'bilinear', ...IMAGE }), layers.conv2d({ filters: 2, kernelSize: 2 })]),
  'bilinear upsampling by three': () =>
    stack([layers.upSampling2d({ size: [3, 4], interpolation: 'bilinear', ...IMAGE })]),
  'lossy convolutions': () =>
    stack([
      layers.separableConv2d({ filters: 3, kernelSize: 2, depthMultiplier: 2, ...IMAGE }),
      layers.depthwiseConv2d({
        kernelSize: 2,
        dilationRate: 2,
        padding: 'same',
        depthwiseRegularizer: 'l1l2',
        depthwiseConstraint: 'nonNeg',
      }),
      layers.conv2dTranspose({ filters: 2, kernelSize: 2, dilationRate: 2 }),
      layers.reshape({ targetShape: [-1, 2] }),
    ]),
  wrappers: () =>
    stack([
      layers.bidirectional({ layer: layers.lstm({ units: 2, returnSequences: true }), mergeMode: 'sum', ...STEPS }),
      layers.timeDistributed({ layer: layers.dense({ units: 3 }) }),
      layers.timeDistributed({
        layer: tfl.sequential({ layers: [layers.dense({ units: 2, inputShape: [3] }), layers.dense({ units: 2 })] }),
      }),
      layers.rnn({ cell: [layers.simpleRNNCell({ units: 3 }), layers.simpleRNNCell({ units: 2 })] }),
    ]),
  'convolutional LSTM': () => stack([layers.convLstm2d({ filters: 2, kernelSize: 2, inputShape: [2, 3, 3, 1] })]),
  'nested first': () =>
    stack([tfl.sequential({ layers: [layers.dense({ units: 3, inputShape: [2] })] }), layers.dense({ units: 2 })]),
  'plain mask': () =>
    stack(
      [
        embedding(),
        layers.lstm({ units: 2, returnSequences: true }),
        layers.bidirectional({ layer: layers.gru({ units: 2 }) }),
      ],
      TOKENS,
    ),
  'mask that pooling ignores': () => stack([embedding(), layers.globalAveragePooling1d()], TOKENS),
  'mask that only the LSTM heeds': () =>
    stack([embedding(), layers.lstm({ units: 2, returnSequences: true }), layers.globalAveragePooling1d()], TOKENS),
  'masked two-way sequences': () =>
    stack(
      [
        embedding(),
        ...[0, 1].map(() => layers.bidirectional({ layer: layers.lstm({ units: 2, returnSequences: true }) })),
      ],
      TOKENS,
    ),
  'mask value': () =>
    stack(
      [layers.masking({ maskValue: 1, inputShape: [5, 1] }), layers.globalAveragePooling1d()],
      TOKENS.map((row) => row.map((id) => [id])),
    ),
  'leaked mask': () =>
    stack(
      [embedding(), layers.conv1d({ filters: 2, kernelSize: 2, padding: 'same' }), layers.lstm({ units: 2 })],
      TOKENS,
    ),
  'shared across models': sharedAcrossModels,
  'initial state': fromState,
  'initial state of a stack': stackFromState,
  'ignored call arguments': ignoredArguments,
};
