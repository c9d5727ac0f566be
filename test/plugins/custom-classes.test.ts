import { describe, expect, it } from 'vitest';
import { Sampling, TokenAndPositionEmbedding, TransformerBlock } from '../../examples/keras-io-plugin/index.mjs';
import {
  cloneModel,
  defineModel,
  field,
  input,
  Layer,
  layers,
  loadModel,
  optimizers,
  saveModel,
  sequential,
  serializeKerasObject,
  tf,
} from '../../src/entries/index.js';
import { checkLayer } from '../../src/entries/testing.js';
import { disposeAll, errorOf, expectClose, outputsOf, useCleanBackend } from '../support/models.js';
import { plugins, twinFixtures } from '../support/twins.js';

useCleanBackend();

describe('twins of Python classes', () => {
  it.each(twinFixtures)(
    'predict as Keras does in $name, also cloned and saved again',
    async ({ file, input: values, output }) => {
      const model = await loadModel(file, { plugins });
      const copies = [cloneModel(model, { weights: 'copy' }), await loadModel(await saveModel(model), { plugins })];
      for (const each of [model, ...copies]) expectClose(outputsOf(each, values), output);
      disposeAll(model, ...copies);
    },
  );

  it('fail to load with all the weights that find no place', async () => {
    class Forgetful extends TransformerBlock {
      constructor(options) {
        super(options);
        this.ffn = layers.identity();
        this.extra = this.addWeight({ name: 'extra', shape: [1] });
      }
    }
    const loading = loadModel(twinFixtures[0].file, {
      plugins,
      customObjects: { 'Custom>TransformerBlock': Forgetful },
    });
    await expect(loading).rejects.toMatchObject({
      code: 'WEIGHTS_MISMATCH',
      message: expect.stringMatching(
        /extra" \[1\] is not stored.*ffn\/layers\/dense: no layer takes.*ffn\/layers\/dense_1/s,
      ),
    });
  });
});

describe('a custom layer', () => {
  class Scale extends Layer {
    static override fields = { scaleFactor: field.number(2), activation: field.activation('linear') };

    override call(x) {
      return this.options.activation(tf.mul(x, this.options.scaleFactor));
    }
  }

  it('gets its config, validation and output shape from its fields and its call', () => {
    const layer = new Scale({ activation: 'relu', name: 's' });
    expect(serializeKerasObject(layer).config).toEqual({
      name: 's',
      trainable: true,
      dtype: 'float32',
      scale_factor: 2,
      activation: 'relu',
    });
    expect(layer.apply(input({ shape: [null, 3] })).shape).toEqual([null, null, 3]);
    expect(errorOf(() => new Scale({ scaleFactr: 1 })).message).toContain('Did you mean "scaleFactor"');
    expect(errorOf(() => new Scale({ scaleFactor: 'big' })).message).toContain('must be a number');
  });

  it('adds its losses to the step, and sees the training flag', async () => {
    class Penalty extends Layer {
      override call(x, { training }) {
        this.addLoss(tf.scalar(training ? 10 : 100));
        return x;
      }
    }
    const model = sequential([
      input({ shape: [1] }),
      new Penalty(),
      layers.dense({ units: 1, kernelInitializer: 'zeros' }),
    ]);
    model.compile({ optimizer: 'sgd', loss: 'mse' });
    expect(await model.trainOnBatch([[1]], [[0]])).toBe(10);
    expect(await model.testOnBatch([[1]], [[0]])).toBe(100);
    model.dispose();
  });
});

it('a model from a function trains, saves, loads and clones, wherever it keeps its layers', async () => {
  const Mlp = defineModel('Mlp', ({ units }, self) => {
    const hidden = [layers.dense({ units, activation: 'tanh' }), layers.dropout({ rate: 0.1 })];
    self.head = layers.dense({ units: 1 });
    return (x) => self.head.apply(hidden.reduce((value, layer) => layer.apply(value), x));
  });
  const model = new Mlp({ units: 8 });
  const [x, y] = [
    [[0], [1]],
    [[1], [-1]],
  ];
  model.compile({ optimizer: optimizers.adam({ learningRate: 0.05 }), loss: 'mse' });
  const { history } = await model.fit(x, y, { epochs: 40 });
  expect(history.loss.at(-1)).toBeLessThan(history.loss[0] / 4);
  expect(model.weights).toHaveLength(4);
  const copies = [
    await loadModel(await saveModel(model), { customObjects: { Mlp } }),
    cloneModel(model, { weights: 'copy' }),
  ];
  for (const copy of copies) expect([outputsOf(copy, x), copy.compiled]).toEqual([outputsOf(model, x), true]);
  disposeAll(model, ...copies);
});

describe('checkLayer', () => {
  it("passes the example plugin's layers", async () => {
    const tokens = tf.tensor(
      [
        [1, 2],
        [0, 3],
      ],
      [2, 2],
      'int32',
    );
    expect(
      await checkLayer(() => new TransformerBlock({ embedDim: 4, numHeads: 2, ffDim: 4 }), { inputShape: [null, 4] }),
    ).toHaveLength(5);
    expect(
      await checkLayer(() => new TokenAndPositionEmbedding({ maxlen: 2, vocabSize: 4, embedDim: 3 }), {
        inputs: tokens,
      }),
    ).toHaveLength(5);
    expect(
      await checkLayer(() => new Sampling(), { inputShape: [[2], [2]], skip: ['roundTrip', 'clone', 'gradients'] }),
    ).toEqual(['shapes', 'leaks']);
    tokens.dispose();
  });

  it('reports every fault of a bad layer at once', async () => {
    const kept: tf.Tensor[] = [];
    const doubleWithWrongGradient = tf.customGrad((x) => ({ value: tf.mul(x, 2), gradFunc: (dy) => tf.neg(dy) }));
    class Bad extends Layer {
      untracked = kept.length + 1;
      override computeOutputShape() {
        return [null, 9];
      }
      override call(x) {
        kept.push(tf.keep(tf.scalar(1)));
        return tf.add(doubleWithWrongGradient(x), this.untracked);
      }
    }
    await expect(checkLayer(() => new Bad(), { inputShape: [2] })).rejects.toThrow(
      /shapes:.*roundTrip:.*clone:.*gradients:.*leaks:/s,
    );
    tf.dispose(kept);
  });
});
