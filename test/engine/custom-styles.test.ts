// The ways in which people write custom layers, on our base class and on tfjs's.
import { describe, expect, test } from 'vitest';
import {
  cloneLayer,
  cloneModel,
  deserializeKerasObject,
  input,
  Layer,
  layers,
  loadModel,
  Registry,
  saveModel,
  sequential,
  serializeKerasObject,
  tf,
} from '../../src/entries/index.js';
import { disposeAll, expectClose, outputsOf, useCleanBackend } from '../support/models.js';

const warnings = useCleanBackend();
const only = (inputs) => [inputs].flat()[0];

/** Saves and clones a model around the layer, and gives the outputs for ones. */
async function expectToSurvive(layer, customObjects): Promise<number[]> {
  const model = sequential({ layers: [input({ shape: [2] }), layer] });
  const copies = [
    cloneModel(model, { weights: 'copy' }),
    await loadModel(await saveModel(model), { customObjects }),
    await loadModel(await saveModel(model, undefined, { format: 'h5' }), { customObjects }),
  ];
  for (const copy of copies) expectClose(outputsOf(copy), outputsOf(model));
  const outputs = outputsOf(model, [[1, 1]]);
  disposeAll(model, ...copies);
  return outputs;
}

describe.each<[string, typeof Layer]>([
  ['Layer', Layer],
  ['tf.layers.Layer', tf.layers.Layer as never],
])('a subclass of %s', (_, Base) => {
  class Scale extends Base {
    static className = 'Scale';
    declare factor: number;
    call(inputs) {
      return tf.mul(only(inputs), this.factor);
    }
  }

  test('may spell its options as Python does', async () => {
    class Snake extends Scale {
      constructor({ scale_by = 1, ...rest }) {
        super(rest);
        this.factor = scale_by;
      }
      getConfig() {
        return { ...super.getConfig(), scale_by: this.factor };
      }
    }
    expect(await expectToSurvive(new Snake({ scale_by: 3 }), { Snake })).toEqual([3, 3]);
  });

  test('may keep an option from its base class, and have no getConfig', async () => {
    class Rest extends Scale {
      constructor({ factor = 1, ...rest }) {
        super(rest);
        this.factor = factor;
      }
    }
    expect(await expectToSurvive(new Rest({ factor: 3 }), { Rest })).toEqual([3, 3]);
  });

  test("may have a fromConfig of Keras's form, which reads a Python file's key in camelCase", () => {
    class Own extends Scale {
      constructor(options) {
        super(options);
        this.factor = options.scaleBy;
      }
      getConfig() {
        return { ...super.getConfig(), scaleBy: this.factor };
      }
      static fromConfig(config) {
        return new Own(config) as never;
      }
    }
    const saved = { module: null, class_name: 'Own', config: { name: 'a', scale_by: 3 }, registered_name: 'Own' };
    const layer = deserializeKerasObject<Own>(saved, { customObjects: { Own } });
    expect(layer.factor).toBe(3);
    expect(cloneLayer(layer, { scaleBy: 4 }).factor).toBe(4);
    expect(Object.keys(serializeKerasObject(layer).config).filter((key) => /scale/.test(key))).toEqual(['scale_by']);
  });

  test('may expect its one input in a list, and tell its name by a method', async () => {
    class Listed extends Base {
      getClassName() {
        return 'Twice';
      }
      call([x]) {
        return tf.mul(x, 2);
      }
    }
    expect(await expectToSurvive(new Listed({}), { Twice: Listed })).toEqual([2, 2]);
  });

  test.each([tf.layers.dense, layers.dense])('keeps and trains the layers in its properties', async (dense) => {
    class Block extends Base {
      static className = 'Block';
      inner = dense({ units: 2 });
      call(inputs) {
        return this.inner.apply(only(inputs));
      }
    }
    await expectToSurvive(new Block({}), { Block });
    const model = sequential({ layers: [input({ shape: [2] }), new Block({})] });
    model.compile({ optimizer: 'sgd', loss: 'mse' });
    const step = () => model.trainOnBatch([[1, 2]], [[5, 5]]) as Promise<number>;
    expect(await step()).toBeGreaterThan(await step());
    model.dispose();
  });

  test('needs no className once it is registered', () => {
    class Bare extends Base {}
    new Registry().register(Bare, { package: 'styles' });
    expect(serializeKerasObject(new Bare({})).registered_name).toBe('styles>Bare');
  });
});

test('an option that cannot be recovered gives a warning', () => {
  class Forgetful extends Layer {
    half: number;
    constructor({ size = 2, ...rest }) {
      super(rest);
      this.half = size / 2;
    }
  }
  serializeKerasObject(new Forgetful({ size: 8 }));
  expect(warnings).toEqual([expect.stringContaining('lacks size')]);
});

test('a stock class that keeps none of its options is still cloned with those of its file', () => {
  class Sized extends tf.layers.Layer {
    static className = 'Sized';
    inner: { units?: number };
    constructor(options) {
      super(options);
      this.inner = { units: options.units };
    }
  }
  const saved = { module: null, class_name: 'Sized', config: { name: 'a', units: 3 }, registered_name: 'Sized' };
  expect(cloneLayer(deserializeKerasObject<Sized>(saved, { customObjects: { Sized } })).inner.units).toBe(3);
});
