import { describe, expect, it } from 'vitest';
import { input, layers, model, mutate, mutations, sequential, tf } from '../../src/entries/index.js';
import {
  classNames,
  disposeAll,
  errorOf,
  expectClose,
  outputsOf,
  scramble,
  useCleanBackend,
} from '../support/models.js';

useCleanBackend();
const {
  addSkip,
  deepen,
  extract,
  foldBatchNormalization,
  freeze,
  insertAfter,
  insertBefore,
  narrow,
  reconfigure,
  remove,
  replace,
  unfreeze,
  widen,
} = mutations;
const dense = (units, name?, activation?) => layers.dense({ units, name, activation });
const conv = (options = {}) => layers.conv2d({ filters: 3, kernelSize: 3, name: 'it', ...options });
const chain = (shape, ...items) => scramble(sequential([input({ shape }), ...items]));
const mlp = () => chain([4], dense(6, 'a', 'relu'), dense(5, 'it', 'tanh'), dense(2, 'out', 'softmax'));

function concatenated() {
  const x = input({ shape: [4] });
  const it = dense(3, 'it', 'relu').apply(x);
  const joined = layers.concatenate().apply([dense(2).apply(x), it, x, it]);
  return scramble(
    model({ inputs: x, outputs: [dense(2).apply(layers.batchNormalization().apply(joined)), dense(1).apply(it)] }),
  );
}

const MODELS = {
  'a plain Dense': mlp,
  'batch normalization and ReLU': () =>
    chain([4], dense(3, 'it'), layers.batchNormalization(), layers.reLU(), layers.dropout({ rate: 0.1 }), dense(2)),
  'layer normalization': () =>
    chain([2, 4], dense(3, 'it', 'gelu'), layers.layerNormalization(), layers.prelu(), dense(2)),
  'pooling and flatten': () =>
    chain([6, 6, 2], conv({ activation: 'relu' }), layers.maxPooling2d(), layers.flatten(), dense(2)),
  'channels first': () =>
    chain(
      [2, 5, 5],
      conv({ dataFormat: 'channels_first', padding: 'same', strides: 2 }),
      layers.batchNormalization({ axis: 1 }),
      layers.flatten(),
      dense(2),
    ),
  'depthwise and separable convolutions': () =>
    chain(
      [7, 7, 2],
      conv({ padding: 'same', kernelSize: 2 }),
      layers.depthwiseConv2d({ kernelSize: 2, depthMultiplier: 2 }),
      layers.separableConv2d({ filters: 2, kernelSize: 2 }),
    ),
  'a transposed convolution': () =>
    chain([4, 4, 2], conv({ padding: 'same' }), layers.conv2dTranspose({ filters: 2, kernelSize: 2 })),
  'a causal convolution into an LSTM': () =>
    chain(
      [5, 2],
      layers.conv1d({ filters: 3, kernelSize: 3, padding: 'causal', name: 'it' }),
      layers.bidirectional({ layer: layers.lstm({ units: 2 }) }),
    ),
  concatenation: concatenated,
  'a nested model': () => chain([4], sequential([dense(3, 'it', 'relu'), dense(2)]), dense(1)),
};

describe.each(Object.entries({ widen, deepen, addSkip }))('%s', (_, mutation) => {
  it.each(Object.entries(MODELS))('keeps the predictions with %s', (_name, make) => {
    const source = make();
    const changed = mutate(source, mutation('it'));
    expect(changed.countParams()).toBeGreaterThan(source.countParams());
    expectClose(outputsOf(changed), outputsOf(source));
    disposeAll(source, changed);
  });
});

describe('function-preserving mutations', () => {
  it('give new units that learn', async () => {
    const source = mlp();
    const wide = mutate(source, widen('a', { units: 9 }));
    const outgoing = () => wide.getLayer('it').kernel.read().arraySync().slice(6).flat();
    expect(outgoing().every((value) => value === 0)).toBe(true);
    wide.compile({ optimizer: 'sgd', loss: 'mse' });
    await wide.trainOnBatch(
      [
        [1, 2, 3, 4],
        [-4, -3, -2, -1],
      ],
      [
        [0, 1],
        [1, 0],
      ],
    );
    expect(outgoing().some((value) => value !== 0)).toBe(true);
    disposeAll(source, wide);
  });

  it('skip across several layers', () => {
    const source = chain([8, 8, 1], conv({ name: 'start' }), layers.maxPooling2d(), conv({ padding: 'same' }));
    const changed = mutate(source, addSkip('it', { from: 'start' }));
    expect(changed.layers.at(-2).options.strides).toEqual([2, 2]);
    expectClose(outputsOf(changed), outputsOf(source));
    disposeAll(source, changed);
  });

  it.each([
    [mlp, widen('out'), /activation may mix/],
    [() => chain([2], dense(2, 'it')), widen('it'), /shape of an output/],
    [mlp, widen('a', { units: 3 }), /has 6 units/],
    [MODELS['layer normalization'], widen('it', { units: 4 }), /whole factor/],
    [mlp, [addSkip('a'), widen('a')], /merges its output/],
    [() => chain([2], dense(4, 'it'), layers.reshape({ targetShape: [2, 2] })), widen('it'), /Reshape/],
    [() => chain([2], layers.dropout({ rate: 0.1, name: 'it' })), deepen('it'), /not one of/],
    [mlp, addSkip('a', { from: 'it' }), /does not come before/],
    [
      () => chain([6, 6, 1], conv({ name: 'start' }), conv({ kernelSize: 2 })),
      addSkip('it', { from: 'start' }),
      /no projection/,
    ],
    [concatenated, remove('Concatenate'), /one input and one output/],
    [concatenated, foldBatchNormalization(), /does not directly follow/],
  ])('say why they do not apply: %#', (make, mutation, reason) => {
    const source = make();
    expect(errorOf(() => mutate(source, mutation))).toMatchObject({
      code: 'UNSUPPORTED',
      message: expect.stringMatching(reason),
    });
    source.dispose();
  });

  it.each([
    () => dense(3),
    () => conv({ useBias: false }),
    () => layers.depthwiseConv2d({ kernelSize: 2, depthMultiplier: 2 }),
    () => layers.separableConv2d({ filters: 3, kernelSize: 2 }),
    () => layers.conv2dTranspose({ filters: 3, kernelSize: 2 }),
  ])('fold BatchNormalization: %#', (make) => {
    const source = chain([4, 4, 2], make(), layers.batchNormalization(), layers.reLU());
    const folded = mutate(source, foldBatchNormalization());
    expect(classNames(folded)).not.toContain('BatchNormalization');
    expectClose(outputsOf(folded), outputsOf(source));
    disposeAll(source, folded);
  });
});

describe('other mutations', () => {
  it('narrow away the units that matter least', () => {
    const source = chain([2], dense(4, 'it', 'relu'), dense(1, 'out'));
    tf.tidy(() => source.getLayer('out').setWeights([tf.tensor([[0], [2], [0], [-3]]), tf.tensor([1])]));
    const slim = mutate(source, narrow('it', { units: 2 }));
    expect(slim.getLayer('out').kernel.read().arraySync()).toEqual([[2], [-3]]);
    expectClose(outputsOf(slim), outputsOf(source));
    disposeAll(source, slim);
  });

  it('compose in order, and select by name, class, pattern or test', () => {
    const source = mlp();
    const changed = mutate(source, [
      insertAfter(layers.Dense, () => layers.dropout({ rate: 0.1 })),
      insertBefore(/^o/, () => layers.identity()),
      replace('Identity', () => layers.gaussianNoise({ stddev: 1 })),
      reconfigure('Dropout', { rate: 0.3 }),
      freeze(),
      unfreeze((layer) => layer.name === 'out'),
    ]);
    expect(classNames(changed)).toEqual(['Dense', 'Dropout', 'Dense', 'Dropout', 'GaussianNoise', 'Dense', 'Dropout']);
    expect(changed.layers[1].options.rate).toBe(0.3);
    expect(changed.trainableWeights.map(({ name }) => name)).toEqual(['out/kernel', 'out/bias']);
    const restored = mutate(changed, remove(['Dropout', 'GaussianNoise']));
    expect(outputsOf(restored)).toEqual(outputsOf(source));
    disposeAll(source, changed, restored);
  });

  it('cut a model into parts that compute the same', () => {
    const source = mlp();
    const [head, tail] = [{ to: 'a' }, { from: 'it' }].map((bounds) => mutate(source, extract(bounds)));
    const expected = outputsOf(source, [[1, 2, 3, 4]]);
    source.dispose();
    expect(outputsOf(tail, [outputsOf(head, [[1, 2, 3, 4]])])).toEqual(expected);
    disposeAll(head, tail);
  });

  it('refuse a selector that matches nothing', () => {
    const source = mlp();
    expect(errorOf(() => mutate(source, [freeze('a'), remove(['a', 'uot'])]))).toMatchObject({
      code: 'NOT_FOUND',
      message: expect.stringContaining('"uot"'),
    });
    source.dispose();
  });
});
