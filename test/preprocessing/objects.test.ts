import { beforeAll, describe, expect, it } from 'vitest';
import { gradients } from '../../src/backend/gradients.js';
import { Decoder } from '../../src/config/decode.js';
import {
  type Activation,
  activations,
  type Constraint,
  cloneModel,
  deserializeKerasObject,
  type Initializer,
  initializers,
  layers,
  loadModel,
  type Regularizer,
  ready,
  regularizers,
  saveModel,
  sequential,
  serializeKerasObject,
  setSeed,
  tf,
} from '../../src/entries/index.js';
import { type ArrayRecord, tensorFrom } from '../support/fixtures.js';
import { expectRefusal, expectValues, KERAS, titled } from './support.js';

beforeAll(() => ready());

function expectMapping(map: Activation, expected: Record<'input' | 'output' | 'gradient', ArrayRecord>): void {
  const x = tf.variable(tensorFrom(expected.input));
  const y = map(x);
  expectValues(y, expected.output);
  const { grads } = gradients(() => tf.sum(tf.mul(map(x), tf.reshape(tf.range(1, y.size + 1), y.shape))), [x]);
  expectValues(grads[0] as tf.Tensor, expected.gradient, 1e-5);
}

describe('activations', () => {
  it.each(KERAS.activations)('$name has the values and the gradient that it has in Keras', (expected) => {
    expectMapping(new Decoder().named(expected.name, '', 'activation') as Activation, expected);
  });

  it('refuses unknown and missing options', () => {
    expectRefusal(() => activations.elu(tf.ones([1]), { alfa: 2 } as never), /no option "alfa"/);
    expectRefusal(() => activations.threshold(tf.ones([1])), /defaultValue/);
    expectRefusal(() => activations.glu(tf.ones([3])), /even/);
  });

  it('takes a layer, and trains, saves and clones its weights', async () => {
    const activation = layers.prelu({ alphaInitializer: initializers.constant({ value: 0.25 }) });
    const model = sequential({
      layers: [layers.dense({ units: 1, inputShape: [1], kernelInitializer: 'ones', activation })],
    });
    expect(model.trainableWeights).toHaveLength(3);
    const saved = await Promise.all(
      (['keras', 'h5'] as const).map((format) => saveModel(model, undefined, { format })),
    );
    const copies = await Promise.all(saved.map((bytes) => loadModel(bytes)));
    for (const each of [model, cloneModel(model, { weights: 'copy' }), ...copies]) {
      expect((each.predict(tf.tensor([[-8]])) as tf.Tensor).arraySync()).toEqual([[-2]]);
    }
  });

  it('takes a softmax over several axes', () => {
    const y = activations.softmax(tf.log(tf.tensor([1, 2, 10, 10, 3, 4, 10, 20], [2, 2, 2])), { axis: [0, 2] });
    expectValues(y, { dtype: 'float32', shape: [2, 2, 2], values: [0.1, 0.2, 0.2, 0.2, 0.3, 0.4, 0.2, 0.4] });
  });
});

describe('regularizers and constraints', () => {
  it.each(titled(KERAS.regularizers))('%s penalizes as in Keras', (_, expected) => {
    const regularizer = deserializeKerasObject<Regularizer>(expected.object);
    expectMapping((x) => regularizer.apply(x), expected);
    expect(serializeKerasObject(regularizer)).toEqual(expected.object);
  });

  it.each(titled(KERAS.constraints))('%s projects as in Keras', (_, { object, input, output }) => {
    const constraint = deserializeKerasObject<Constraint>(object);
    expectValues(constraint.apply(tensorFrom(input)), output);
    expect(serializeKerasObject(constraint)).toEqual(object);
  });

  it('refuses a negative factor', () => {
    expectRefusal(() => regularizers.l2({ l2: -1 }), /l2/);
  });
});

describe('initializers', () => {
  it.each(titled(KERAS.distributions))('%s has the distribution that it has in Keras', (_, expected) => {
    setSeed(1);
    const values = Float32Array.from(
      deserializeKerasObject<Initializer>(expected.object).apply(expected.shape).dataSync(),
    ).sort();
    for (const [i, level] of expected.levels.entries()) {
      // Four standard errors of the gap between two normal samples of this size, which is larger in the tails.
      const slack = (Math.min(level, 1 - level) < 0.01 ? 0.17 : 0.04) * expected.deviation;
      expect(Math.abs(values[Math.floor(level * values.length)] - expected.quantiles[i])).toBeLessThan(slack);
    }
  });

  it.each(titled(KERAS.fixedInitializers))('%s has the values that it has in Keras', (_, { object, shape, output }) => {
    expectValues(deserializeKerasObject<Initializer>(object).apply(shape), output);
  });

  it.each([[[9, 9]], [[3, 14]], [[14, 3]], [[2, 3, 5]], [[1, 1]]])('Orthogonal is orthogonal for %j', (shape) => {
    const matrix = tf.reshape(initializers.orthogonal({ gain: 2 }).apply(shape), [-1, shape[shape.length - 1]]);
    const [rows, columns] = matrix.shape as number[];
    const gram = tf.matMul(matrix, matrix, rows > columns, rows <= columns);
    expect(tf.max(tf.abs(tf.sub(gram, tf.mul(tf.eye(Math.min(rows, columns)), 4)))).arraySync()).toBeLessThan(1e-5);
  });

  it('Orthogonal favors no direction', () => {
    const draws = tf.stack(Array.from({ length: 2000 }, (_, seed) => initializers.orthogonal({ seed }).apply([3, 3])));
    const { mean, variance } = tf.moments(draws, 0);
    expect(tf.max(tf.abs(mean)).arraySync()).toBeLessThan(0.05);
    expect(tf.max(tf.abs(tf.sub(variance, 1 / 3))).arraySync()).toBeLessThan(0.03);
  });

  it('repeats its values under a seed, and only then', () => {
    const draw = (initializer: Initializer): unknown => initializer.apply([4]).arraySync();
    expect(draw(initializers.heNormal({ seed: 0 }))).toEqual(draw(initializers.heNormal({ seed: 0 })));
    const unseeded = initializers.heNormal();
    setSeed(5);
    const first = draw(unseeded);
    expect(draw(unseeded)).not.toEqual(first);
    setSeed(5);
    expect(draw(unseeded)).toEqual(first);
  });
});
