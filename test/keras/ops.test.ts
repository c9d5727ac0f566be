import { join } from 'node:path';
import { expect, it } from 'vitest';
import { input, layers, model, ready, saveModel, tf } from '../../src/entries/index.js';
import { OP_CALLS, OP_INPUT } from '../preprocessing/op-calls.js';
import { expectAllClose, recordOf } from '../support/fixtures.js';
import { inTemporaryFolder, predictInKeras } from '../support/keras-process.js';

type Call = (x: never) => unknown;

function adapted(
  layer: layers.Normalization | layers.Discretization | layers.TextVectorization,
  data: unknown[],
): Call {
  layer.adapt(data);
  return (x) => layer.apply(x);
}

/** Saves a model of each call, and has Keras predict with it. */
async function expectSameInKeras(calls: Record<string, Call>, x: tf.Tensor): Promise<void> {
  await inTemporaryFolder(async (folder) => {
    const jobs = [];
    for (const [name, call] of Object.entries(calls)) {
      const inputs = input({ shape: x.shape.slice(1), dtype: x.dtype });
      const graph = model({ inputs, outputs: call(inputs as never) as never });
      const file = join(folder, `${name}.keras`);
      await saveModel(graph, file);
      const ours = ([graph.predictOnBatch(x)].flat() as tf.Tensor[]).map(recordOf);
      jobs.push({ name, file, ours, record: { inputs: [recordOf(x)], repeat: 1 } });
    }
    const results = await predictInKeras(jobs);
    expect(results.flatMap(({ error }, i) => (error ? [`${jobs[i].name}: ${error}`] : []))).toEqual([]);
    for (const [i, { name, ours }] of jobs.entries())
      expectAllClose(ours, results[i].predictions?.[0] ?? [], 1e-5, `${name}: output`);
  });
}

it('Keras opens a graph of every op and of adapted layers, and agrees', async () => {
  await ready();
  const rows = [
    [1, 5],
    [2, 0],
    [-1, 0.5],
  ];
  const learned = {
    normalization: adapted(layers.normalization(), rows),
    discretization: adapted(layers.discretization({ numBins: 3 }), rows),
  };
  await expectSameInKeras({ ...OP_CALLS, ...learned }, tf.tensor(OP_INPUT, [3, 4, 2]));
});

it('Keras opens vocabularies that were learned here, and agrees', async () => {
  const texts = ['one\ntwo', 'two three é'];
  const calls = {
    words: adapted(layers.textVectorization(), texts),
    lineBreaks: adapted(layers.textVectorization({ split: 'character' }), texts),
    weighted: adapted(layers.textVectorization({ outputMode: 'tf_idf', ngrams: [1, 2] }), texts),
    padded: adapted(layers.textVectorization({ outputMode: 'tf_idf', maxTokens: 9, padToMaxTokens: true }), texts),
    hashed: (x: never): unknown => layers.hashing({ numBins: 5 }).apply(x),
  };
  await expectSameInKeras(calls, tf.tensor([['two\nfour two'], ['é one']]));
});
