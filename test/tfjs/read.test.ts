import * as tf from '@tensorflow/tfjs-core';
import '@tensorflow/tfjs-backend-cpu';
import { describe, expect, it } from 'vitest';
import { valuesOf } from '../../src/document/stored-array.js';
import { childAt } from '../../src/document/structure.js';
import { readModel } from '../../src/formats/read-model.js';

const layer = (class_name: string, config: object) => ({ class_name, config });
const sequential = (name: string, ...layers: object[]) => layer('Sequential', { name, layers });
const dense = (name: string, units = 1) => layer('Dense', { name, units, batch_input_shape: [null, 1] });
const bidirectional = layer('Bidirectional', {
  name: 'both',
  layer: layer('SimpleRNN', { name: 'rnn', units: 1, use_bias: false }),
});

function read(config: object, weights: object[], shards: BlobPart[], header: object = {}) {
  const paths = shards.map((_, index) => `./shard${index}`);
  const json = {
    modelTopology: { keras_version: '2.9.0', model_config: config },
    weightsManifest: [{ paths, weights }],
    ...header,
  };
  return readModel([
    new File([JSON.stringify(json)], 'model.json'),
    ...shards.map((shard, index) => new File([shard], `shard${index}`)),
  ]);
}

/** Each weight is one number: its place in the list. */
async function placesOf(
  config: object,
  names: string[],
): Promise<(layer: string, path: string, key: number) => number> {
  const specs = names.map((name) => ({
    name,
    shape: /bias|\/1$/.test(name) && !name.includes('cell') ? [1] : [1, 1],
    dtype: 'float32',
  }));
  const { state } = await read(config, specs, [Float32Array.from(names.keys())]);
  return (name, path, key) => {
    const own = name.split('>').reduce((parent, each) => parent?.layers?.get(each), state);
    return Number(valuesOf((path ? childAt(own, path) : own).variables.get(String(key)))[0]);
  };
}

describe('names of weights', () => {
  it.each([
    ['Keras 2', 'both/backward_rnn/simple_rnn_cell_2/', 'both/forward_rnn/simple_rnn_cell_1/'],
    ['Keras 3', 'net/both/backward_rnn/simple_rnn_cell/', 'net/both/forward_rnn/simple_rnn_cell/'],
    ['no wrapper', 'backward_rnn/simple_rnn_cell/', 'forward_rnn/simple_rnn_cell/'],
  ])('never swap directions: %s', async (_, backward, forward) => {
    const names = [
      `${backward}recurrent_kernel`,
      `${backward}kernel`,
      `${forward}kernel`,
      `${forward}recurrent_kernel`,
    ];
    const at = await placesOf(sequential('net', bidirectional), names);
    const places = ['forward', 'backward'].flatMap((direction) =>
      [0, 1].map((key) => at('both', `${direction}_layer/cell`, key)),
    );
    expect(places).toEqual([2, 3, 1, 0]);
  });

  it('may be numbers, end in a number, or hold slashes', async () => {
    const model = sequential('net', dense('a'), dense('a/b'), dense('c'));
    const at = await placesOf(model, ['a/1', 'a/0', 'a/b/bias_1:0', 'a/b/kernel_1:0', 'c_2/bias', 'c_2/kernel']);
    expect(['a', 'a/b', 'c'].flatMap((name) => [at(name, '', 0), at(name, '', 1)])).toEqual([1, 0, 3, 2, 5, 4]);
  });

  it('tell layers of one name apart by their model', async () => {
    const model = sequential('net', sequential('first', dense('d')), sequential('second', dense('d')));
    const at = await placesOf(model, ['second/d/kernel', 'second/d/bias', 'first/d/kernel', 'first/d/bias']);
    expect([at('first>d', '', 0), at('second>d', '', 0)]).toEqual([2, 0]);
  });

  it('that do not match are all listed', async () => {
    const reading = placesOf(sequential('net', dense('a', 2), dense('b')), [
      'a/kernel',
      'a/bias',
      'b/kernel',
      'other/gamma',
    ]);
    await expect(reading).rejects.toMatchObject({
      code: 'WEIGHTS_MISMATCH',
      message: expect.stringMatching(
        /"a\/kernel" has the shape \[1,1\].*"a\/bias".*"b\/bias" has no stored.*"other\/gamma"/s,
      ),
    });
  });
});

describe('shards', () => {
  const model = sequential('net', layer('Dense', { name: 'd', units: 3, use_bias: false }));
  const spec = { name: 'd/kernel', shape: [1, 3], dtype: 'float32' };

  it.each([
    [undefined, Float32Array.of(1.5, -2, 3)],
    [{ dtype: 'uint8', scale: 0.1, min: -3 }, Uint8Array.of(0, 7, 255)],
    [{ dtype: 'uint16', scale: 0.003, min: -1 }, Uint16Array.of(1, 300, 65535)],
    [{ dtype: 'float16' }, Uint16Array.of(0x3c00, 0xc100, 0x0001)],
  ])('hold what tfjs decodes, with the quantization %j', async (quantization, data) => {
    const bytes = new Uint8Array(data.buffer);
    const { state } = await read(model, [{ ...spec, quantization }], [bytes.subarray(0, 1), bytes.subarray(1)]);
    const expected = tf.io.decodeWeights(data.buffer, [
      (quantization ? { ...spec, quantization } : spec) as tf.io.WeightsManifestEntry,
    ]);
    expect(valuesOf(state.layers.get('d').variables.get('0'))).toEqual(expected['d/kernel'].dataSync());
  });

  it.each([
    ['a truncated shard', [spec], 8, 'DAMAGED_FILE'],
    ['stray bytes', [spec], 13, 'DAMAGED_FILE'],
    ['a negative size', [{ ...spec, shape: [-1, 3] }], 12, 'INVALID_CONFIG'],
    ['an immense shape', [{ ...spec, shape: [2 ** 40, 3] }], 12, 'LIMIT_EXCEEDED'],
    ['an unknown quantization', [{ ...spec, quantization: { dtype: 'int4' } }], 12, 'INVALID_CONFIG'],
  ])('refuse %s', async (_, specs, size, code) => {
    await expect(read(model, specs, [new Uint8Array(size)])).rejects.toMatchObject({ code });
  });

  it('must lie in the folder of the model', async () => {
    const weightsManifest = [{ paths: ['../weights.bin'], weights: [spec] }];
    await expect(read(model, [], [], { weightsManifest })).rejects.toMatchObject({ code: 'UNSAFE' });
  });
});

it('refuses a graph model, with the reason', async () => {
  const header = { format: 'graph-model', modelTopology: { node: [] } };
  await expect(read({}, [], [], header)).rejects.toThrow(/graph model: a frozen graph.*loadGraphModel/);
});

it('takes keys that were repaired by hand into the spelling of tfjs', async () => {
  const { config } = await read(
    sequential('net', layer('InputLayer', { name: 'x', batchInputShape: [null, 2] })),
    [],
    [],
  );
  expect(config.config.layers[0].config.batch_shape).toEqual([null, 2]);
});

it('gives an early release of tfjs its defaults', async () => {
  const lstm = layer('LSTM', {
    name: 'l',
    units: 1,
    unit_forget_bias: null,
    implementation: null,
    batch_input_shape: [null, 2, 1],
  });
  const modelTopology = { ...layer('Sequential', [lstm]), keras_version: 'tfjs-layers 0.6.2' };
  const { config } = await read({}, [], [], { modelTopology, weightsManifest: undefined });
  expect(config.config.layers[1].config).toEqual({
    name: 'l',
    units: 1,
    recurrent_activation: 'legacy_hard_sigmoid',
    unit_forget_bias: false,
  });
});
