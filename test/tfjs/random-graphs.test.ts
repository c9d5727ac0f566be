// Random graphs of sequences, where masks meet merges, sharing and nesting. Stock tfjs must agree with kerasmith on
// every one that is not declared to need kerasmith.
import * as tfl from '@tensorflow/tfjs-layers';
import { beforeAll, expect, it } from 'vitest';
import { RandomStream } from '../../src/common/random.js';
import { input, layers, model, ready, sequential, setSeed, setWarningHandler, tf } from '../../src/entries/index.js';
import { expectAllClose, recordOf } from '../support/fixtures.js';
import { artifactsOf } from './support.js';

const GRAPHS = Number(process.env.KERASMITH_GRAPHS ?? 40);
const units = 2;
const sequences = { units, returnSequences: true };

/** Each keeps the shape [steps, 2]. */
const UNARY = [
  () => layers.dense({ units, activation: 'hard_silu', biasInitializer: 'ones' }),
  () => layers.leakyReLU(),
  () => layers.layerNormalization({ epsilon: 0.1 }),
  () => layers.conv1d({ filters: units, kernelSize: 2, padding: 'causal' }),
  () => layers.maxPooling1d({ strides: 1, padding: 'same' }),
  () => layers.lstm({ ...sequences, recurrentActivation: 'hard_sigmoid' }),
  () => layers.lstm({ ...sequences, goBackwards: true }),
  () => layers.gru(sequences),
  () => layers.bidirectional({ layer: layers.gru(sequences), mergeMode: 'ave' }),
  () => layers.bidirectional({ layer: layers.simpleRNN(sequences), mergeMode: 'sum' }),
  () => layers.timeDistributed({ layer: layers.dense({ units, activation: 'leaky_relu' }) }),
  () => layers.masking(),
  () => sequential([layers.dense({ units }), layers.lstm(sequences)]),
];
const BINARY = [
  ...[layers.add, layers.subtract, layers.multiply, layers.maximum, layers.average, layers.attention].map(
    (make) => (a, b) => make().apply([a, b]),
  ),
  (a, b) => layers.dense({ units }).apply(layers.concatenate().apply([a, b])),
  (a, value) => layers.multiHeadAttention({ numHeads: 2, keyDim: 2 }).apply(a, { value }),
];
const ENDINGS = [() => layers.globalAveragePooling1d(), () => layers.lstm({ units }), () => layers.identity()];

function randomModel(seed: number) {
  const random = new RandomStream(seed);
  const pick = <Item>(items: Item[]): Item => items[random.nextInteger(items.length)];
  const steps = pick([4, 4, null]);
  const inputs = [input({ shape: [steps] }), input({ shape: [steps, units] })];
  const embedded = layers
    .embedding({ inputDim: 4, outputDim: units, maskZero: true, embeddingsInitializer: 'glorot_uniform' })
    .apply(inputs[0]);
  const tensors = [embedded, embedded, inputs[1], layers.masking({ maskValue: 9 }).apply(inputs[1])];
  const used = [];
  for (let count = 0; count < 5; count++) {
    const x = pick(tensors.slice(-4));
    if (random.next() < 0.35) tensors.push(pick(BINARY)(x, pick(tensors)));
    else {
      used.push(used.length && random.next() < 0.2 ? pick(used) : pick(UNARY)());
      tensors.push(used.at(-1).apply(x));
    }
  }
  return model({ inputs, outputs: tensors.slice(-2).map((x) => pick(ENDINGS)().apply(x)) });
}

let computed = 0;
beforeAll(() => ready());

it.each(Array.from({ length: GRAPHS }, (_, seed) => seed))('graph %i', async (seed) => {
  let needsKerasmith = false;
  setWarningHandler((message) => {
    needsKerasmith ||= message.includes('needs kerasmith');
  });
  setSeed(seed);
  const ours = randomModel(seed);
  const loading = tfl.loadLayersModel(tf.io.fromMemory(await artifactsOf(ours)));
  if (needsKerasmith) return expect(loading).rejects.toThrow(/kerasmith/);
  const stock = await loading;
  const x = [
    tf.tensor([
      [1, 2, 3, 0],
      [0, 3, 0, 1],
    ]),
    tf.tensor([0.5, -1, 9, 9, 1, 0.2, -0.4, 2, 0, 0, 1, -1, 0.3, 0.7, 9, 9], [2, 4, 2]),
  ];
  const [actual, expected] = [stock, ours].map((each) => (each.predict(x) as tf.Tensor[]).map(recordOf));
  // Keras's mean over no steps is NaN.
  if (expected.every(({ values }) => values.every(Number.isFinite))) expectAllClose(actual, expected, 1e-4, 'output');
  computed++;
});

it('are mostly computed by stock tfjs', () => expect(computed).toBeGreaterThan(GRAPHS / 2));
