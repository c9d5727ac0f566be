import { describe, expect, it } from 'vitest';
import { stringifyJson } from '../../src/config/json.js';
import { parseJson } from '../../src/config/parse-json.js';
import {
  activations,
  DTypePolicy,
  deserializeKerasObject,
  ELLIPSIS,
  initializers,
  input,
  Layer,
  layers,
  losses,
  metrics,
  model,
  optimizers,
  regularizers,
  Slice,
  schedules,
  serializeKerasObject,
  tf,
} from '../../src/entries/index.js';
import { errorOf, useCleanBackend } from '../support/models.js';

const warnings = useCleanBackend();
const throughJson = (value, options?) =>
  deserializeKerasObject<never>(parseJson(stringifyJson(serializeKerasObject(value))), options);
const dense = (config, extra = {}) => ({
  module: 'keras.layers',
  class_name: 'Dense',
  config,
  registered_name: null,
  ...extra,
});

function deepFreeze(value) {
  if (typeof value === 'object' && value !== null) Object.values(Object.freeze(value)).forEach(deepFreeze);
  return value;
}

describe("Python's JSON", () => {
  it('keeps NaN, the infinities, whole floats and big integers', () => {
    const text = '{"a": [NaN, Infinity, -Infinity, 1.0, 1, -0.0], "b": 9223372036854775807, "c": "NaN \\u00e9"}';
    expect(parseJson(text)).toEqual({ a: [Number.NaN, Infinity, -Infinity, 1, 1, -0], b: 2n ** 63n - 1n, c: 'NaN é' });
    expect(stringifyJson(parseJson(text))).toBe(text.replace('\\u00e9', 'é'));
  });

  it('says where a text is broken, and refuses one that nests too deeply', () => {
    expect(errorOf(() => parseJson('{"a": [1, }', { source: 'x.json' }))).toMatchObject({
      code: 'DAMAGED_FILE',
      path: 'x.json, character 11',
    });
    expect(errorOf(() => parseJson('['.repeat(100_000))).code).toBe('LIMIT_EXCEEDED');
  });
});

describe('serializeKerasObject and deserializeKerasObject', () => {
  it.each([
    ['keras.layers', 'Dense', () => layers.dense({ units: 3, activation: 'relu', kernelRegularizer: 'l2' })],
    ['keras.initializers', 'HeNormal', () => initializers.heNormal({ seed: 4 })],
    ['keras.regularizers', 'L2', () => regularizers.l2({ l2: 0.5 })],
    ['keras.losses', 'Huber', () => new losses.Huber({ delta: 2 })],
    ['keras.metrics', 'AUC', () => new metrics.AUC({ numThresholds: 9 })],
    [
      'keras.optimizers',
      'Adam',
      () => optimizers.adam({ learningRate: schedules.cosineDecay({ initialLearningRate: 0.1, decaySteps: 5 }) }),
    ],
  ])('round-trip %s.%s', (module, className, make) => {
    const object = make();
    const config = serializeKerasObject(object);
    expect(config).toMatchObject({ module, class_name: className, registered_name: null });
    const copy = throughJson(object);
    expect(copy).toBeInstanceOf(object.constructor);
    expect(serializeKerasObject(copy)).toEqual(config);
  });

  it('write a function as Keras does, inside lists and dicts too', () => {
    const relu = { module: 'builtins', class_name: 'function', config: 'relu', registered_name: 'function' };
    expect(serializeKerasObject({ a: [activations.relu, 1, 'relu'] })).toEqual({ a: [relu, 1, 'relu'] });
    expect(deserializeKerasObject({ a: [relu, 1, 'relu'] })).toEqual({ a: [activations.relu, 1, 'relu'] });
  });

  it("read Keras's tagged values and write them back", () => {
    const tagged = [
      { class_name: '__tuple__', config: { value: [1, 2] } },
      { class_name: '__bytes__', config: { value: 'ab' } },
      { class_name: '__slice__', config: { start: 1, stop: null, step: null } },
      { class_name: '__ellipsis__', config: {} },
      { class_name: '__numpy__', config: { value: [[1, 2]], dtype: 'float64' } },
      { class_name: '__keras_tensor__', config: { shape: [null, 2], dtype: 'float32', keras_history: ['a', 0, 0] } },
      { module: 'keras', class_name: 'DTypePolicy', config: { name: 'mixed_float16' }, registered_name: null },
      { class_name: '__tensor__', config: { value: [1, 2], dtype: 'int32' } },
    ];
    const values = deserializeKerasObject<never[]>(tagged);
    expect(values.slice(0, 5)).toEqual([[1, 2], Uint8Array.of(97, 98), new Slice(1), ELLIPSIS, [[1, 2]]]);
    expect(values[6]).toBeInstanceOf(DTypePolicy);
    expect(values[7]).toBeInstanceOf(tf.Tensor);
    expect(serializeKerasObject(values)).toEqual(tagged);
    tf.dispose(values[7]);
  });

  it('keep one object one, through shared ids', () => {
    const shared = initializers.ones();
    const [a, b, other] = throughJson([shared, shared, initializers.ones()]) as unknown[];
    expect(a).toBe(b);
    expect(a).not.toBe(other);
  });

  it('build a layer from its build_config, and compile a model from its compile_config', () => {
    const layer = deserializeKerasObject<Layer>(dense({ units: 2 }, { build_config: { input_shape: [null, 5] } }));
    expect(layer.weights.map(({ shape }) => shape)).toEqual([[5, 2], [2]]);
    const x = input({ shape: [5] });
    const source = model({ inputs: x, outputs: layer.apply(x) });
    source.compile({ optimizer: 'rmsprop', loss: 'mae' });
    const copy = throughJson(source) as typeof source;
    expect(copy.optimizer).toBeInstanceOf(optimizers.RMSprop);
    source.dispose();
    copy.dispose();
  });

  it('tell the op Add from the layer Add, and find a class under a private path', () => {
    const add = (module) => deserializeKerasObject({ module, class_name: 'Add', config: {}, registered_name: 'Add' });
    expect(add('keras.layers')).toBeInstanceOf(layers.Add);
    expect(add('keras.src.layers.merging.add')).toBeInstanceOf(layers.Add);
    expect(add('keras.src.ops.numpy')).not.toBeInstanceOf(layers.Add);
  });

  it('prefer a registered_name that resolves to the class_name', () => {
    class Mine extends Layer {}
    const config = dense({ units: 2 }, { registered_name: 'pkg>Mine' });
    expect(deserializeKerasObject(config, { customObjects: { 'pkg>Mine': Mine } })).toBeInstanceOf(Mine);
    expect(deserializeKerasObject(config)).toBeInstanceOf(layers.Dense);
  });

  it("never change the config, even through a class's own fromConfig", () => {
    class Greedy extends Layer {
      static override fromConfig(config) {
        config.list.pop();
        return new Greedy(config);
      }
    }
    const x = input({ shape: [2] });
    const source = model({ inputs: x, outputs: layers.dense({ units: 1 }).apply(x) });
    const config = deepFreeze([serializeKerasObject(source), { class_name: 'Greedy', config: { list: [1, 2] } }]);
    const [copy, greedy] = deserializeKerasObject<Layer[]>(config, { customObjects: { Greedy } });
    expect(greedy.options).toEqual({ list: [1] });
    source.dispose();
    copy.dispose();
  });

  it.each([
    [dense({ units: 'two' }), 'config.units', /whole number from 1/],
    [dense({}), 'config.units', /needs "units"/],
    [dense({ units: 1, use_bais: false }), 'config.use_bais', /Did you mean "use_bias"/],
    [
      dense({ units: 1, bias_initializer: { class_name: 'Constant', config: 3 } }),
      'config.bias_initializer.config',
      /must be object/,
    ],
    [[dense({ units: 1 }, { module: 7 })], '[0].module', /must be string/],
    [{ module: 'keras.layers', class_name: 'Dense' }, 'the top level', /config/],
  ])('give the path of a fault: %#', (config, path, message) => {
    const error = errorOf(() => deserializeKerasObject(config));
    expect(error).toMatchObject({ code: 'INVALID_CONFIG', path });
    expect(error.message).toMatch(message);
  });
});

describe('safe mode', () => {
  it.each(['constructor', '__proto__', 'toString', 'Function', 'eval'])('resolves %s to nothing', (name) => {
    expect(errorOf(() => deserializeKerasObject({ class_name: name, config: {} }, { customObjects: {} })).code).toBe(
      'UNKNOWN_OBJECT',
    );
    expect(errorOf(() => deserializeKerasObject(dense({ units: 1, activation: name }))).code).toBe('UNKNOWN_OBJECT');
  });

  it('imports nothing that a module names', () => {
    const config = {
      module: 'node:child_process',
      class_name: 'function',
      config: 'execSync',
      registered_name: 'function',
    };
    expect(errorOf(() => deserializeKerasObject(config)).code).toBe('UNKNOWN_OBJECT');
  });

  it('changes no prototype', () => {
    class Open extends Layer {}
    const config = parseJson(
      '{"class_name": "Open", "config": {"__proto__": {"polluted": 1}, "a": {"__proto__": {"polluted": 1}}}}',
    );
    const { options } = deserializeKerasObject<Layer<{ a: object }>>(config, { customObjects: { Open } });
    expect([{}, options, options.a].map((object) => 'polluted' in object)).toEqual([false, false, false]);
  });

  it('saves an unregistered function as a lambda with a warning, and revives it only when turned off', () => {
    const config = serializeKerasObject((x: number) => x * 3);
    expect(config).toMatchObject({ class_name: '__lambda__' });
    expect(warnings.join()).toMatch(/not registered/);
    expect(errorOf(() => deserializeKerasObject(config))).toMatchObject({
      code: 'UNSAFE',
      message: expect.stringContaining('safeMode: false'),
    });
    expect(deserializeKerasObject<(x: number) => number>(config, { safeMode: false })(2)).toBe(6);
  });

  it("never runs a Python lambda, takes a function under the layer's name, and saves the original again", () => {
    const python = { class_name: '__lambda__', config: { value: ['4wEAAAA=', null, null] } };
    const config = { module: 'keras.layers', class_name: 'Lambda', config: { name: 'twice', function: python } };
    expect(errorOf(() => deserializeKerasObject(config, { safeMode: false })).message).toContain(
      'customObjects: { "twice": (x) =>',
    );
    const layer = deserializeKerasObject<Layer>(config, { customObjects: { twice: (x) => tf.mul(x, 2) } });
    expect(tf.tidy(() => layer.apply(tf.tensor([[1, 2]])).arraySync())).toEqual([[2, 4]]);
    expect(serializeKerasObject(layer).config.function).toEqual(python);
  });
});
