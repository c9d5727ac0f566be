import { beforeAll, describe, expect, it } from 'vitest';
import { slice } from '../../src/backend/ops/index.js';
import {
  cloneModel,
  deserializeKerasObject,
  input,
  layers,
  loadModel,
  model,
  ready,
  saveModel,
  tf,
} from '../../src/entries/index.js';
import type { BatchDataset } from '../../src/layers/preprocessing/adaptive.js';
import { readVocabulary } from '../../src/layers/preprocessing/categorical/vocabulary-file.js';
import { tensorFrom } from '../support/fixtures.js';
import { expectRefusal, KERAS, titled, warningsOf } from './support.js';

beforeAll(() => ready());

type Adaptive = layers.Normalization | layers.Discretization | layers.StringLookup;

function expectState(layer: Adaptive, expected: unknown[]): void {
  if ('getVocabulary' in layer) {
    expect(layer.getVocabulary()).toEqual(expected);
    return;
  }
  const values =
    'binBoundaries' in layer ? layer.binBoundaries : [...tf.concat(layer.getWeights().slice(0, 2)).dataSync()];
  expect(values).toEqual(expected.map((value) => expect.closeTo(Number(value), 4)));
}

/** As in `tf.data`, the reader owns the tensors that it gets. */
function datasetOf(batches: tf.Tensor[]): BatchDataset {
  const iterator: BatchDataset['iterator'] = async () => {
    const rest = batches.values();
    return {
      next: async (): Promise<{ done?: boolean; value: unknown }> => {
        const { done, value } = rest.next();
        return { done, value: value && { xs: tf.clone(value), ys: tf.zeros([1]) } };
      },
    };
  };
  return { iterator };
}

describe.each(titled(KERAS.adaptations))('%s adapts as in Keras', (_, { object, data, batchSize, whole, batched }) => {
  const batchesOf = (): tf.Tensor[] =>
    Array.from({ length: data.shape[0] / batchSize }, (_, i) => slice(tensorFrom(data), [i * batchSize], [batchSize]));
  const listsOf = (): unknown[] => batchesOf().map((batch) => batch.arraySync());

  it('to a tensor and to lists', () => {
    for (const source of [tensorFrom(data), tensorFrom(data).arraySync() as unknown[]]) {
      const layer = deserializeKerasObject<Adaptive>(object);
      layer.adapt(source);
      expectState(layer, whole);
    }
  });

  it('to batches', () => {
    for (const source of [batchesOf(), listsOf().values()]) {
      const layer = deserializeKerasObject<Adaptive>(object);
      layer.adapt(source);
      expectState(layer, batched);
    }
  });

  it('to a dataset, whose tensors it frees', async () => {
    const [layer, dataset] = [deserializeKerasObject<Adaptive>(object), datasetOf(batchesOf())];
    const before = tf.memory().numTensors;
    await layer.adapt(dataset);
    expect(tf.memory().numTensors - layer.weights.length).toBe(before);
    expectState(layer, batched);
  });
});

describe('adapt', () => {
  it('stops after `steps` batches', () => {
    const lookup = layers.stringLookup();
    lookup.adapt([['a'], ['b'], ['c']].values(), { steps: 2 });
    expect(lookup.getVocabulary(false)).toEqual(['b', 'a']);
  });

  it('refuses data that would spoil the layer', () => {
    expectRefusal(() => layers.normalization().adapt([[1, Number.NaN]]), /Feature 1.*NaN/);
    expectRefusal(() => layers.normalization().adapt([]), /empty/);
    expectRefusal(() => layers.normalization().adapt([[1, 2], [3]]), /differ in length/);
    expectRefusal(() => layers.stringLookup().adapt([1]), /strings/);
    expectRefusal(() => layers.stringLookup({ vocabulary: ['a'] }).adapt(['b']), /was given/);
  });

  it('must come before a call', () => {
    expectRefusal(() => layers.textVectorization().apply(tf.tensor(['a'])), /adapt/);
    expectRefusal(() => layers.discretization({ numBins: 2 }).apply(tf.tensor([1])), /adapt/);
  });

  it('cannot change the width of a layer in a graph', () => {
    const lookup = layers.stringLookup({ outputMode: 'multi_hot' });
    lookup.adapt(['a']);
    lookup.apply(input({ shape: [1], dtype: 'string' }));
    expectRefusal(() => lookup.adapt(['a', 'b']), /2 outputs, but would now have 3/);
  });
});

describe('vocabularies', () => {
  const bytes = (text: string): Uint8Array => new TextEncoder().encode(text);

  it('read CRLF, a BOM and a final line break as the clean file', () => {
    for (const text of ['\n[UNK]\né', '\r\n[UNK]\r\né', '\ufeff\r\n[UNK]\r\né\r\n']) {
      expect(readVocabulary(bytes(text), 3)).toEqual(['', '[UNK]', 'é']);
    }
  });

  it('recover a token that is a line break, and refuse a file of another size', () => {
    expect(readVocabulary(bytes('[UNK]\na\n\n\nb'), 4)).toEqual(['[UNK]', 'a', '\n', 'b']);
    expectRefusal(() => readVocabulary(bytes('[UNK]\na\nb\nc'), 3), /4 lines/);
  });

  it('never come from a path', () => {
    const config = { module: 'keras.layers', class_name: 'StringLookup', config: { vocabulary: 'package.json' } };
    expectRefusal(() => deserializeKerasObject(config), /path.*never read/);
  });

  it('refuse repeats, and unknown tokens where there is no index for them', () => {
    expectRefusal(() => layers.stringLookup({ vocabulary: ['a', 'a'] }), /"a".*twice/);
    expectRefusal(
      () => layers.stringLookup({ vocabulary: ['a'], numOovIndices: 0 }).apply(tf.tensor(['b'])),
      /"b" is not in/,
    );
  });

  it.each([
    [{ split: 'character' }, ['one\ntwo\r']],
    [{ outputMode: 'tf_idf', maxTokens: 6, padToMaxTokens: true }, ['one two', 'two']],
    [{ outputMode: 'count' }, ['one two', 'two']],
  ] as const)('survive saving and cloning with %j', async (options, texts) => {
    const vectorize = layers.textVectorization(options);
    vectorize.adapt(texts);
    const x = input({ shape: [1], dtype: 'string' });
    const original = model({ inputs: x, outputs: vectorize.apply(x) });
    const text = tf.tensor([['two\none two']]);
    const expected = (original.predict(text) as tf.Tensor).arraySync();
    for (const copy of [
      await loadModel(await saveModel(original)),
      cloneModel(original, { weights: 'copy' }),
      cloneModel(original),
    ]) {
      expect((copy.predict(text) as tf.Tensor).arraySync()).toEqual(expected);
    }
  });

  it('take functions that standardize and split', () => {
    const vectorize = layers.textVectorization({
      standardize: (text) => text.toUpperCase(),
      split: (text) => text.split('-'),
      vocabulary: ['A', 'B'],
    });
    expect(vectorize.apply(tf.tensor(['b-a-c'])).arraySync()).toEqual([[3, 2, 1]]);
  });
});

describe('hashes and large integers', () => {
  it('equal those of TensorFlow for every length', () => {
    const { texts, plain, salted } = KERAS.hashes;
    const numBins = 2 ** 31 - 1;
    expect(layers.hashing({ numBins }).apply(tf.tensor(texts)).arraySync()).toEqual(plain);
    expect(
      layers
        .hashing({ numBins, salt: [2n ** 62n + 5n, 137] })
        .apply(tf.tensor(texts))
        .arraySync(),
    ).toEqual(salted);
  });

  it('stay exact beyond 2^53, given as strings', () => {
    const lookup = layers.integerLookup({ vocabulary: [2n ** 60n, 2n ** 60n + 1n] });
    expect(lookup.apply(tf.tensor([String(2n ** 60n + 1n)])).arraySync()).toEqual([2]);
  });

  it('are never rounded in silence', async () => {
    const inverse = layers.integerLookup({ vocabulary: [5e9], invert: true });
    expectRefusal(() => inverse.apply(tf.tensor([1])), /5000000000 does not fit/);
    expect(await warningsOf(() => layers.hashing({ numBins: 3 }).apply(tf.tensor([2 ** 24 + 1])))).toEqual([
      expect.stringMatching(/2\^24/),
    ]);
  });
});
