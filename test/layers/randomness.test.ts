// Keras's random numbers cannot be repeated, so the layers that draw them are held to their definitions.
import { beforeAll, describe, expect, it } from 'vitest';
import { type Layer, layers, ready, setSeed, tf } from '../../src/entries/index.js';

const TRAINING = { training: true };

function drawn(layer: Layer, x: () => tf.Tensor, args: object = TRAINING): number[] {
  return tf.tidy(() => Array.from(layer.apply(x(), args).dataSync()));
}

function momentsOf(values: number[]): [mean: number, variance: number] {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  return [mean, values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length];
}

const ones =
  (...shape: number[]) =>
  (): tf.Tensor =>
    tf.ones(shape);

beforeAll(() => ready());

describe('noise in training', () => {
  it.each([
    ['Dropout', () => layers.dropout({ rate: 0.2, seed: 1 }), 0.25],
    ['GaussianDropout', () => layers.gaussianDropout({ rate: 0.2, seed: 1 }), 0.25],
    ['GaussianNoise', () => layers.gaussianNoise({ stddev: 0.5, seed: 1 }), 0.25],
  ])('%s keeps the mean and adds its variance', (_, make, variance) => {
    const [mean, found] = momentsOf(drawn(make(), ones(200, 200)));
    expect(Math.abs(mean - 1)).toBeLessThan(0.01);
    expect(Math.abs(found - variance)).toBeLessThan(0.01);
    expect(drawn(make(), ones(1, 3), {})).toEqual([1, 1, 1]);
  });

  it('AlphaDropout keeps a mean of 0 and a variance of 1, and moves its share to one value', () => {
    const values = drawn(layers.alphaDropout({ rate: 0.3, seed: 1 }), () =>
      tf.randomNormal([200, 200], 0, 1, 'float32', 1),
    );
    const [mean, variance] = momentsOf(values);
    expect(Math.abs(mean)).toBeLessThan(0.02);
    expect(Math.abs(variance - 1)).toBeLessThan(0.03);
    const floor = -1.7581 * 0.7 * (0.7 * (1 + 0.3 * 1.7581 ** 2)) ** -0.5;
    expect(values.filter((value) => Math.abs(value - floor) < 1e-4).length / values.length).toBeCloseTo(0.3, 1);
  });

  it.each([
    ['noiseShape', () => layers.dropout({ rate: 0.5, noiseShape: [null, 1, null], seed: 2 }), [6, 4, 5], [1]],
    ['SpatialDropout1D', () => layers.spatialDropout1d({ rate: 0.5, seed: 2 }), [6, 4, 5], [1]],
    [
      'SpatialDropout2D',
      () => layers.spatialDropout2d({ rate: 0.5, dataFormat: 'channels_first', seed: 2 }),
      [6, 5, 2, 3],
      [2, 3],
    ],
    ['SpatialDropout3D', () => layers.spatialDropout3d({ rate: 0.5, seed: 2 }), [6, 2, 2, 2, 5], [1, 2, 3]],
  ])('%s drops whole slices', (_, make, shape, axes) => {
    const means = tf.tidy(() => tf.mean(make().apply(tf.ones(shape), TRAINING), axes).dataSync());
    expect(new Set(means)).toEqual(new Set([0, 2]));
  });

  it('draws anew at each call, and the same run again from the same seed', () => {
    const twice = (layer: Layer): number[][] => [drawn(layer, ones(1, 40)), drawn(layer, ones(1, 40))];
    const run = twice(layers.dropout({ rate: 0.5, seed: 0 }));
    expect(run[1]).not.toEqual(run[0]);
    expect(twice(layers.dropout({ rate: 0.5, seed: 0 }))).toEqual(run);
    const unseeded = (): number[][] => {
      setSeed(5);
      return twice(layers.dropout({ rate: 0.5 }));
    };
    expect(unseeded()).toEqual(unseeded());
  });
});

describe('dropout inside other layers', () => {
  const linear = { activation: 'linear', useBias: false, returnSequences: true, seed: 3 };

  it('keeps one input mask for all steps of a sequence', () => {
    const rnn = layers.simpleRNN({
      ...linear,
      units: 8,
      kernelInitializer: 'identity',
      recurrentInitializer: 'zeros',
      dropout: 0.5,
    });
    const means = tf.tidy(() => tf.mean(rnn.apply(tf.ones([4, 5, 8]), TRAINING), 1).dataSync());
    expect(new Set(means)).toEqual(new Set([0, 2]));
  });

  it('keeps one recurrent mask for all steps of a sequence', () => {
    const options = {
      units: 8,
      kernelInitializer: 'identity',
      recurrentInitializer: 'identity',
      recurrentDropout: 0.5,
    };
    const rnn = layers.simpleRNN({ ...linear, ...options, returnSequences: false });
    // With h = 1 + factor * h, three steps give 1 for a factor of 0 and 7 for one of 2.
    expect(new Set(drawn(rnn, ones(4, 3, 8)))).toEqual(new Set([1, 7]));
  });

  it.each([
    ['one mask for all gates', 2, 1 / 2],
    ['a mask for each gate', 1, 1 / 8],
  ] as const)('an LSTM can have %s', (_, implementation, share) => {
    // One linear step gives output gate * input gate * candidate, which is 8 only where all three masks keep.
    const options = {
      units: 1,
      recurrentActivation: 'linear',
      kernelInitializer: 'ones',
      dropout: 0.5,
      implementation,
    };
    const outputs = drawn(layers.lstm({ ...linear, ...options }), ones(4000, 1, 1));
    expect(new Set(outputs)).toEqual(new Set([0, 8]));
    expect(outputs.filter(Boolean).length / outputs.length).toBeCloseTo(share, 1);
  });

  it.each([
    ['GRU', () => layers.gru({ units: 4, dropout: 0.3, recurrentDropout: 0.3 }), [3, 4, 5]],
    [
      'ConvLSTM1D',
      () => layers.convLstm1d({ filters: 2, kernelSize: 2, dropout: 0.3, recurrentDropout: 0.3 }),
      [3, 2, 4, 3],
    ],
    [
      'a stack of cells',
      () => layers.rnn({ cell: [layers.lstmCell({ units: 3, dropout: 0.5 }), layers.gruCell({ units: 2 })] }),
      [3, 4, 5],
    ],
  ])('%s drops in training only, and forgets the masks', (_, make, shape) => {
    const layer = make();
    const calm = drawn(layer, ones(...shape), {});
    expect(drawn(layer, ones(...shape))).not.toEqual(calm);
    expect(drawn(layer, ones(...shape), {})).toEqual(calm);
  });

  it('drops attention weights and scales up the rest', () => {
    const attention = layers.attention({ dropout: 0.5, seed: 1 });
    const args = { ...TRAINING, returnAttentionScores: true };
    const weights = tf.tidy(() =>
      attention.apply<tf.Tensor[]>([tf.ones([4, 4, 2]), tf.ones([4, 4, 2])] as unknown, args)[1].dataSync(),
    );
    expect(new Set(weights)).toEqual(new Set([0, 0.5]));

    const heads = layers.multiHeadAttention({ numHeads: 2, keyDim: 2, dropout: 0.5 });
    const run = (training: boolean): number[] =>
      tf.tidy(() => drawn(heads, ones(2, 4, 3), { value: tf.ones([2, 4, 3]), training }));
    expect(run(true)).not.toEqual(run(false));
  });
});
