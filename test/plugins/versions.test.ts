import { describe, expect, it } from 'vitest';
import {
  definePlugin,
  input,
  Layer,
  loadModel,
  Registry,
  registerPlugin,
  saveModel,
  sequential,
  storedArray,
  tf,
  valuesOf,
} from '../../src/entries/index.js';
import { errorOf, outputsOf, useCleanBackend } from '../support/models.js';

useCleanBackend();

/** Version 1 multiplies by its weight and adds `plus`. */
function firstVersion(version = '1.2.0') {
  class Gain extends Layer {
    gain = this.addWeight({ shape: [], initializer: () => tf.scalar(4) });
    override call(x) {
      return tf.add(tf.mul(x, this.gain.read()), this.options.plus);
    }
  }
  return { Gain, plugin: definePlugin({ name: 'gains', version, objects: [Gain] }) };
}

/** Version 2 divides by its weight, calls the option `offset`, and has another class name. */
function secondVersion() {
  class Divide extends Layer {
    divisor = this.addWeight({ shape: [] });
    override call(x) {
      return tf.add(tf.div(x, this.divisor.read()), this.options.offset);
    }
  }
  return definePlugin({
    name: 'gains',
    version: '2.1.0',
    objects: [Divide],
    schemas: {
      Divide: { type: 'object', required: ['offset'], properties: { offset: { type: 'number', maximum: 50 } } },
    },
    migrations: [
      { version: '2.1.0', object: 'Divide', config: ({ plus, ...config }) => ({ ...config, offset: plus }) },
      {
        version: '2.0.0',
        object: 'Gain',
        renamedTo: 'Divide',
        weights: (arrays) => arrays.set('0', storedArray([1 / valuesOf(arrays.get('0'))[0]], [])),
      },
    ],
  });
}

async function savedByFirstVersion(format?, plus = 1) {
  const model = sequential([input({ shape: [1] }), new (firstVersion().Gain)({ plus })]);
  const bytes = await saveModel(model, undefined, { format });
  model.dispose();
  return bytes;
}

describe('a plugin', () => {
  it.each(['keras', 'h5', 'tfjs'])(
    'migrates the configs and weights of an older version in a %s file, once',
    async (format) => {
      const plugins = [secondVersion()];
      const model = await loadModel(await savedByFirstVersion(format), { plugins });
      const again = await loadModel(await saveModel(model), { plugins });
      expect([model, again].map((each) => outputsOf(each, [[2]]))).toEqual([[9], [9]]);
      model.dispose();
      again.dispose();
    },
  );

  it('is named when it is missing or too old, but a later patch release does not count', async () => {
    const bytes = await savedByFirstVersion();
    await expect(loadModel(bytes)).rejects.toThrow(/"gains>Gain" of the plugin "gains" 1.2.0/);
    await expect(loadModel(bytes, { plugins: [firstVersion('1.1.9').plugin] })).rejects.toMatchObject({
      code: 'PLUGIN_VERSION',
      message: expect.stringMatching(/"gains" 1.2.0 or later, but 1.1.9 is installed/),
    });
    const model = sequential([input({ shape: [1] }), new (firstVersion('1.2.7').Gain)({ plus: 0 })]);
    (await loadModel(await saveModel(model), { plugins: [firstVersion().plugin] })).dispose();
    model.dispose();
  });

  it('checks configs against its schemas', async () => {
    await expect(
      loadModel(await savedByFirstVersion('keras', 99), { plugins: [secondVersion()] }),
    ).rejects.toMatchObject({
      code: 'INVALID_CONFIG',
      path: 'config.layers[1].config.offset',
    });
  });

  it('is registered only with the versions that it requires', () => {
    const needing = (requires) => definePlugin({ name: 'top', version: '1.0.0', requires, objects: [] });
    const registry = new Registry();
    expect(errorOf(() => registerPlugin(needing({ kerasmith: '>=99' }), registry)).code).toBe('PLUGIN_VERSION');
    expect(errorOf(() => registerPlugin(needing({ gains: '^1' }), registry)).message).toContain('it is missing');
    registerPlugin(firstVersion().plugin, registry);
    registerPlugin(needing({ gains: '^1' }), registry);
    expect(errorOf(() => registerPlugin(firstVersion().plugin, registry)).code).toBe('DUPLICATE_OBJECT');
    expect(errorOf(() => definePlugin({ name: 'x', version: 'one', objects: [] })).message).toContain('"1.0.0"');
  });
});
