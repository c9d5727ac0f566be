import { readFileSync } from 'node:fs';
import { afterEach, describe, expect, it } from 'vitest';
import { VERSION } from '../../src/common/version.js';
import {
  deserializeKerasObject,
  getCustomObjects,
  getRegisteredName,
  getRegisteredObject,
  input,
  Layer,
  layers,
  loadModel,
  Registry,
  registerKerasSerializable,
  saveModel,
  sequential,
  serializeKerasObject,
  tf,
  withCustomObjects,
} from '../../src/entries/index.js';
import { globalRegistry } from '../../src/registry/registry.js';
import { disposeAll, errorOf, outputsOf, useCleanBackend } from '../support/models.js';

const warnings = useCleanBackend();
afterEach(() => {
  for (const [key] of globalRegistry.entries()) globalRegistry.unregister(key);
});

const custom = (name, key = name) => ({ module: null, class_name: name, config: {}, registered_name: key });
const scaling = (factor) =>
  class Scale extends Layer {
    override call(x) {
      return tf.mul(x, factor);
    }
  };

describe('the registry', () => {
  it('keys objects as package>name, also as a decorator', () => {
    @registerKerasSerializable({ package: 'pkg' })
    class Decorated extends Layer {}
    const plain = registerKerasSerializable(function twice() {});
    expect([Decorated, plain].map(getRegisteredName)).toEqual(['pkg>Decorated', 'Custom>twice']);
    expect(getCustomObjects()).toEqual({ 'pkg>Decorated': Decorated, 'Custom>twice': plain });
    expect(serializeKerasObject(new Decorated())).toMatchObject({
      class_name: 'Decorated',
      registered_name: 'pkg>Decorated',
    });
  });

  it('refuses a duplicate unless told to replace it', () => {
    const [first, second] = [scaling(1), scaling(2)];
    registerKerasSerializable(first);
    expect(errorOf(() => registerKerasSerializable(second)).code).toBe('DUPLICATE_OBJECT');
    registerKerasSerializable(second, { replace: true });
    expect(getRegisteredObject('Custom>Scale')).toBe(second);
  });

  it('matches a bare name only while one package has it', () => {
    const first = registerKerasSerializable(scaling(1), { package: 'a' });
    expect(deserializeKerasObject(custom('Scale'))).toBeInstanceOf(first);
    registerKerasSerializable(scaling(2), { package: 'b' });
    expect(errorOf(() => deserializeKerasObject(custom('Scale'))).message).toMatch(/a>Scale, b>Scale/);
  });

  it('keeps an instance apart from the global one', () => {
    const registry = new Registry();
    const inside = registry.register(scaling(1), { package: 'a' });
    registerKerasSerializable(scaling(2), { package: 'b' });
    expect(deserializeKerasObject(custom('Scale', 'a>Scale'), { registry })).toBeInstanceOf(inside);
    expect(errorOf(() => deserializeKerasObject(custom('Scale', 'a>Scale'))).code).toBe('UNKNOWN_OBJECT');
    expect(errorOf(() => deserializeKerasObject(custom('Scale', 'b>Scale'), { registry })).code).toBe('UNKNOWN_OBJECT');
  });

  it('gives each of several concurrent loads its own scope', async () => {
    const source = sequential([input({ shape: [1] }), new (scaling(1))()]);
    const bytes = await saveModel(source);
    const load = (factor, delay) =>
      withCustomObjects({ Scale: scaling(factor) }, async () => {
        await new Promise((resolve) => setTimeout(resolve, delay));
        return loadModel(bytes);
      });
    const models = await Promise.all([load(2, 20), load(3, 0)]);
    expect(models.map((model) => outputsOf(model, [[1]]))).toEqual([[2], [3]]);
    await expect(loadModel(bytes)).rejects.toMatchObject({ code: 'UNKNOWN_OBJECT' });
    disposeAll(source, ...models);
  });

  it('names all that is missing at once, with near matches', () => {
    const dense = { class_name: 'Dense', config: { units: 1, activation: 'rellu' } };
    const config = {
      class_name: 'Sequential',
      config: { layers: [custom('Gate'), dense, custom('Dropuot'), custom('Gate')] },
    };
    const { message, path } = errorOf(() => deserializeKerasObject(config));
    expect(message).toMatch(/3 custom objects.*"Gate".*"rellu".*near: relu.*"Dropuot".*near: Dropout/s);
    expect(path).toBe('config.layers[0]');
  });

  it('loads a model whose loss is missing uncompiled, with a warning', async () => {
    const source = sequential([input({ shape: [2] }), layers.dense({ units: 1 })]);
    source.compile({
      optimizer: 'sgd',
      loss: new Registry().register((a, b) => tf.mean(tf.sub(a, b)), { name: 'gap' }),
    });
    const model = await loadModel(await saveModel(source));
    expect(warnings.join()).toContain('gap');
    expect(model.compiled).toBe(false);
    expect(outputsOf(model)).toEqual(outputsOf(source));
    disposeAll(source, model);
  });
});

it("knows the package's version", () => {
  expect(VERSION).toBe(JSON.parse(readFileSync('package.json', 'utf8')).version);
});
