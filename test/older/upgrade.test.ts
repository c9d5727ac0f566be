import { describe, expect, test } from 'vitest';
import { auditConfig } from '../../src/config/audit.js';
import { cloneJson, type Json, type JsonObject } from '../../src/config/json.js';
import { type KerasObjectConfig, layerEntriesOf } from '../../src/config/object-config.js';
import { upgradeConfig } from '../../src/config/upgrade/index.js';
import { inputHistoriesOf, tensorConfig } from '../../src/config/upgrade/tensors.js';
import { allFixtures, configTextOf } from '../support/fixtures.js';
import { collectWarnings } from './support.js';

collectWarnings();

const layer = (class_name: string, config: JsonObject = {}): JsonObject => ({ class_name, config });
const sequential = (...layers: JsonObject[]): JsonObject => layer('Sequential', { name: 'model', layers });
const entry = (class_name: string, name: string, config: JsonObject, ...inbound_nodes: Json[]): JsonObject => ({
  ...layer(class_name, { name, trainable: true, ...config }),
  name,
  inbound_nodes,
});
const INPUT = entry('InputLayer', 'x', { batch_input_shape: [null, 2] });
const graph = (layers: JsonObject[], output: Json, input: Json = [['x', 0, 0]]): JsonObject =>
  layer('Model', { name: 'model', layers: [INPUT, ...layers], input_layers: input, output_layers: output });

function upgradeLayer(class_name: string, config: JsonObject, version = '2.15.0'): KerasObjectConfig {
  return (layerEntriesOf(upgradeConfig(sequential(layer(class_name, { name: 'it', ...config })), { version })) ??
    [])[0];
}

function faultsOf(config: Json, version = '2.15.0'): string {
  const { missing, errors } = auditConfig(upgradeConfig(config, { version }));
  return JSON.stringify([missing, errors.map((error) => error.message)]);
}

test('a config of Keras 3 stays as it is', () => {
  const fixtures = allFixtures();
  expect(fixtures.length).toBeGreaterThan(0);
  for (const fixture of fixtures) {
    const config = JSON.parse(configTextOf(fixture).replace(/-?Infinity|NaN/g, 'null'));
    expect(upgradeConfig(config, { version: '3.15.1' }), fixture.id).toEqual(config);
  }
});

test('the given config is not changed, and a second upgrade changes nothing', () => {
  const old = graph([entry('LeakyReLU', 'y', { alpha: 0.1 }, [['x', 0, 0, {}]])], [['y', 0, 0]]);
  const before = cloneJson(old);
  const upgraded = upgradeConfig(old);
  expect(old).toEqual(before);
  expect(upgradeConfig(upgraded as Json)).toEqual(upgraded);
});

describe('graphs', () => {
  test('both kinds of node may stand in one graph', () => {
    const first = entry('Dense', 'a', { units: 2 }, [['x', 0, 0]]);
    const second = entry('Dense', 'b', { units: 2 }, { args: [tensorConfig(['a', 0, 0])], kwargs: {} });
    const entries = layerEntriesOf(upgradeConfig(graph([first, second], ['b', 0, 0]))) ?? [];
    expect(entries.flatMap(inputHistoriesOf)).toEqual([
      ['x', 0, 0],
      ['a', 0, 0],
    ]);
    expect(entries[0].config.batch_shape).toEqual([null, 2]);
  });

  test.each<[string, Json, Json]>([
    ['a bare triple', ['x', 0, 0], ['x', 0, 0]],
    ['a list of one', [['x', 0, 0]], ['x', 0, 0]],
    ['a dict', { x: ['x', 0, 0] }, { x: ['x', 0, 0] }],
    ['nested', { all: [['x', 0, 0]] }, { all: [['x', 0, 0]] }],
  ])('input_layers may be %s', (_, written, expected) => {
    const old = graph([entry('Dense', 'y', { units: 1 }, [['x', 0, 0]])], [['y', 0, 0]], written);
    expect(upgradeConfig(old).config.input_layers).toEqual(expected);
  });

  test("a Sequential's config may be a bare list, whose first layer tells the input", () => {
    const embedding = layer('Embedding', { input_dim: 5, output_dim: 2, batch_input_shape: [null, 3], dtype: 'int32' });
    const [input, first] = layerEntriesOf(upgradeConfig({ class_name: 'Sequential', config: [embedding] })) ?? [];
    expect(input.config).toMatchObject({ batch_shape: [null, 3], dtype: 'int32' });
    expect(first.config).toEqual({ name: 'embedding', input_dim: 5, output_dim: 2, dtype: 'float32' });
  });

  test.each([0, 1])('the calls of a nested Sequential may count from %i', (first) => {
    const inner = { ...sequential(layer('Dense', { name: 'd', units: 2 })), name: 'inner' };
    const calls = [[['x', 0, 0]], [['inner', first, 0]]];
    const upgraded = upgradeConfig(graph([{ ...inner, inbound_nodes: calls }], [['inner', first + 1, 0]]));
    expect(layerEntriesOf(upgraded)?.flatMap(inputHistoriesOf)).toEqual([
      ['x', 0, 0],
      ['inner', 0, 0],
    ]);
    expect(upgraded.config.output_layers).toEqual(['inner', 1, 0]);
  });

  test('a list of one tensor stays a list for a merging layer', () => {
    const entries = layerEntriesOf(upgradeConfig(graph([entry('Add', 'y', {}, [['x', 0, 0]])], [['y', 0, 0]])));
    expect(entries?.[1].inbound_nodes?.[0].args).toEqual([[tensorConfig(['x', 0, 0])]]);
  });

  test("Keras 3's op nodes in an .h5 file are told from the layers of the same name", () => {
    const x = tensorConfig(['x', 0, 0]);
    const op = { ...layer('Add', { name: 'op' }), name: 'op', inbound_nodes: [{ args: [x, 1], kwargs: {} }] };
    const merge = entry('Add', 'merge', {}, { args: [[x, tensorConfig(['op', 0, 0])]], kwargs: {} });
    const entries = layerEntriesOf(upgradeConfig(graph([op, merge], ['merge', 0, 0]), { version: '3.8.0' })) ?? [];
    expect(entries.map(({ module }) => module)).toEqual(['keras.layers', 'keras.src.ops.numpy', 'keras.layers']);
  });

  test.each<[string, JsonObject]>([
    ['signal.stft', { frame_length: 2 }],
    ['math.cumsum', { reverse: true }],
    ['math.exp', { unheard_of: 1 }],
    ['compat.v1.where', { x: 1, y: 2 }],
  ])('tf.%s with %j, which keras.ops cannot express, is asked for by name', (name, kwargs) => {
    const old = graph([entry('TFOpLambda', 'y', { function: name }, ['x', 0, 0, kwargs])], [['y', 0, 0]]);
    expect(faultsOf(old)).toContain(`tf.${name}`);
  });
});

describe('keys', () => {
  test.each<[string, JsonObject, JsonObject]>([
    ['LSTM', { units: 1 }, { time_major: true }],
    ['DepthwiseConv2D', { kernel_size: 1 }, { groups: 2 }],
    ['BatchNormalization', {}, { virtual_batch_size: 2 }],
    ['Dense', { units: 1 }, { from_the_future: 1 }],
  ])('%s with %j and %j is kept, and refused by name', (className, config, odd) => {
    expect(upgradeLayer(className, { ...config, ...odd }).config).toMatchObject(odd);
    expect(faultsOf(sequential(layer(className, { ...config, ...odd })))).toContain(Object.keys(odd)[0]);
  });

  test('one axis is unwrapped, and several stay', () => {
    expect(upgradeLayer('BatchNormalization', { axis: [3] }).config.axis).toBe(3);
    expect(upgradeLayer('LayerNormalization', { axis: [1, 2] }).config.axis).toEqual([1, 2]);
    expect(upgradeLayer('Concatenate', { axis: 1 }).config.axis).toBe(1);
  });

  test('a GRU from before reset_after applies its reset gate first', () => {
    expect(upgradeLayer('GRU', { units: 1 }, '2.0.8').config.reset_after).toBe(false);
  });

  test("hard_sigmoid goes by the file's version", () => {
    const activationIn = (version: string): Json =>
      upgradeLayer('Activation', { activation: 'hard_sigmoid' }, version).config.activation;
    expect(['1.2.2', '2.2.4-tf', '3.0.0'].map(activationIn)).toEqual([
      'legacy_hard_sigmoid',
      'legacy_hard_sigmoid',
      'hard_sigmoid',
    ]);
  });

  test('a Python lambda is kept as data', () => {
    const old = { function: ['4wEA', null, null], function_type: 'lambda', module: '__main__', output_shape: null };
    expect(upgradeLayer('Lambda', { ...old, output_shape_type: 'raw' }).config).toEqual({
      name: 'it',
      function: { class_name: '__lambda__', config: { code: '4wEA', defaults: null, closure: null } },
    });
  });

  test("a user's class keeps its keys, even under the name of a built-in", () => {
    expect(upgradeLayer('Attention', { step_dim: 3, batch_input_shape: null })).toEqual({
      module: null,
      class_name: 'Attention',
      registered_name: 'Attention',
      config: { name: 'it', step_dim: 3 },
    });
    expect(upgradeLayer('Addons>Mish', {})).toMatchObject({ class_name: 'Mish', registered_name: 'Addons>Mish' });
  });

  test.each(['Highway', 'MaxoutDense', 'DenseFeatures'])('%s is refused by name', (className) => {
    expect(faultsOf(sequential(layer(className, { name: 'it' })))).toMatch(
      new RegExp(`${className}.*Keras 3 dropped it`),
    );
  });

  test('a pooling that only Theano pads so is refused, not approximated', () => {
    const old = sequential(layer('MaxPooling2D', { name: 'it', pool_size: [2, 2], strides: [2, 2], padding: 'same' }));
    expect(faultsOf({ ...old, backend: 'theano' })).toContain('theano_same');
    expect(faultsOf({ ...old, backend: 'tensorflow' })).toBe('[[],[]]');
  });
});

test('a training config becomes a compile config', () => {
  const trainingConfig = {
    loss: 'logcosh',
    metrics: [[layer('MeanMetricWrapper', { name: 'mae', dtype: 'float32', fn: 'mean_absolute_error' })]],
    sample_weight_mode: null,
    optimizer_config: layer('SGD', { lr: 0.5, decay: 0, clipnorm: 2 }),
  };
  expect(upgradeConfig(sequential(), { version: '2.2.4', trainingConfig }).compile_config).toMatchObject({
    loss: 'log_cosh',
    metrics: [{ class_name: 'MeanAbsoluteError', config: { name: 'mae' } }],
    optimizer: { module: 'keras.optimizers', class_name: 'SGD', config: { learning_rate: 0.5, global_clipnorm: 2 } },
  });
});

test.each<Json>([null, 3, [], { class_name: 'Sequential' }])('%j is not a model', (config) => {
  expect(() => upgradeConfig(config, { source: 'model.json' })).toThrow(
    expect.objectContaining({ code: 'INVALID_CONFIG', path: 'model.json' }),
  );
});
