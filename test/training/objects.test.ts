import * as tf from '@tensorflow/tfjs-core';
import { describe, expect, test } from 'vitest';
import { gradients } from '../../src/backend/gradients.js';
import * as ops from '../../src/backend/ops/index.js';
import { camelCase } from '../../src/common/names.js';
import { deserializeKerasObject } from '../../src/config/decode.js';
import { serializeKerasObject } from '../../src/config/encode.js';
import { stringifyJson } from '../../src/config/json.js';
import { setLogits, setMask } from '../../src/engine/annotations.js';
import { collectLosses } from '../../src/engine/context.js';
import * as losses from '../../src/training/losses/index.js';
import * as metrics from '../../src/training/metrics/index.js';
import * as optimizers from '../../src/training/optimizers/index.js';
import * as schedules from '../../src/training/optimizers/schedules.js';
import { expectClose, readFixture, useCleanBackend } from './support.js';

const keras = readFixture('objects.json');
const { keep } = useCleanBackend();

function argumentsOf({ data, activation, masked, weight }, raw: tf.Tensor): [tf.Tensor, tf.Tensor, tf.Tensor?] {
  const yPred = activation ? setLogits(Reflect.get(ops, activation)(raw), raw, activation) : raw;
  if (masked) setMask(yPred, tf.tensor(keras.mask));
  return [tf.tensor(keras.data[data][0]), yPred, weight ? tf.tensor(keras.weights[weight]) : undefined];
}

const titled = (cases) =>
  cases.map((each) => {
    const { class_name: name = each.class, config = each.config } = each.class ? {} : each.serialized;
    const details = [each.data, each.weight, each.masked && 'masked', each.activation].filter(Boolean);
    return [`${name} ${JSON.stringify(config)} ${details.join(' ')}`, each];
  });

describe('losses equal Keras in value and gradient', () => {
  test.each(titled(keras.losses))('%s', (_, each) => {
    const made = Reflect.get(losses, each.class).fromConfig(each.config);
    const loss = deserializeKerasObject<losses.Loss>(serializeKerasObject(made));
    tf.tidy(() => {
      const raw = tf.tensor(keras.data[each.data][1]);
      const { value, grads } = gradients(
        () => collectLosses(() => loss.apply(...argumentsOf(each, raw))).result,
        [raw],
      );
      expectClose(value, each.value);
      expectClose(grads[0], each.gradient, 5e-5);
    });
  });
});

describe('metrics equal Keras', () => {
  test.each(titled(keras.metrics))('%s', (_, each) => {
    const made = Reflect.get(metrics, each.class).fromConfig(each.config);
    const metric = deserializeKerasObject<metrics.Metric>(serializeKerasObject(made));
    const update = (rows): void =>
      tf.tidy(() => {
        collectLosses(() => {
          const [yTrue, yPred, weight] = argumentsOf(each, tf.tensor(rows));
          if (metric instanceof metrics.Mean) metric.updateState(yPred, weight);
          else metric.updateState(yTrue, yPred, weight);
        });
      });
    const rows = keras.data[each.data][1];
    update(rows);
    expectClose(metric.result(), each.results[0]);
    update(rows.toReversed());
    expectClose(metric.result(), each.results[1]);
    metric.resetState();
    update(rows);
    expectClose(metric.result(), each.results[0]);
    expect(deserializeKerasObject(each.serialized)).toBeInstanceOf(Reflect.get(metrics, each.class));
  });
});

describe('optimizers equal Keras in weights and state', () => {
  test.each(titled(keras.optimizers))('%s', (_, { serialized, weights, state }) => {
    const optimizer = keep(deserializeKerasObject<optimizers.Optimizer>(serialized));
    expect(serialized).toMatchObject(serializeKerasObject(optimizer));
    const variables = keras.start.map((values) => keep(tf.tidy(() => tf.variable(tf.tensor(values)))));
    for (const step of keras.gradients) {
      tf.tidy(() =>
        optimizer.apply(
          step.map((values) => tf.mul(values, optimizer.lossScale)),
          variables,
        ),
      );
    }
    optimizer.finalize(variables);
    for (const [i, variable] of variables.entries()) expectClose(variable, weights[i], 2e-6);
    const entries = optimizer.stateEntries(variables);
    expect(entries.map(({ shape }) => shape)).toEqual(state.map((values) => keep(tf.tensor(values)).shape));
    for (const [i, entry] of entries.entries()) expectClose(entry.snapshot()(), state[i], 5e-5);
  });
});

describe('schedules equal Keras', () => {
  test.each(titled(keras.schedules))('%s', (_, { serialized, rates }) => {
    const schedule = deserializeKerasObject<schedules.LearningRateSchedule>(serialized);
    expectClose(
      rates.map((_, step) => schedule.call(step)),
      rates,
    );
    expect(serializeKerasObject(schedule)).toEqual(serialized);
  });
});

test("the namespaces hold all of Keras's classes and functions, but for three optimizers", () => {
  const namespaces = { loss: losses, metric: metrics, optimizer: optimizers, schedule: schedules };
  const absent = Object.entries(namespaces).flatMap(([kind, namespace]) =>
    Object.keys(keras.inventory[kind]).filter((name) => !(camelCase(name) in namespace)),
  );
  expect(absent).toEqual(['MultiOptimizer', 'Muon', 'ScheduleFreeAdamW']);
});

test('a loss function gives one value a sample, and refuses unknown options', () => {
  expectClose(keep(losses.huber([[0], [0]], [[1], [4]], { delta: 2 })), [0.5, 6]);
  expect(() => losses.binaryCrossentropy([1], [1], { from_logits: true } as never)).toThrow(
    /Did you mean "fromLogits"/,
  );
});

test('whole numbers that Keras wants as floats are written as floats', () => {
  expect(stringifyJson(optimizers.sgd(1).getConfig())).toMatch(/"learning_rate": 1\.0,.*"momentum": 0\.0/);
  expect(stringifyJson(new metrics.FBetaScore({ beta: 2 }).getConfig())).toContain('"beta": 2.0');
});

test.each([
  [() => optimizers.adam({ clipnorm: 1, clipvalue: 1 }), /only one of/],
  [() => optimizers.adam({ learningRate: 'fast' }), /number or a schedule/],
  [() => (optimizers.adam as (...args: number[]) => unknown)(0.1, 0.5), /by name/],
  [() => schedules.cosineDecay({ initialLearningRate: 1, decaySteps: 0 }), /more than 0 steps/],
  [() => schedules.piecewiseConstantDecay({ boundaries: [1], values: [1] }), /one more value/],
  [() => new metrics.Precision({ thresholds: [2] }), /from 0 to 1/],
  [() => new metrics.IoU({ numClasses: 2, targetClassIds: [2] }), /target class 2/],
  [() => losses.sparseCategoricalCrossentropy([3], [[0.5, 0.5]]), /label 3 is not one of the classes 0 to 1/],
  [() => losses.categoricalCrossentropy([1], [[0.5, 0.5]]), /use sparse_categorical_crossentropy/],
])('bad arguments are refused: %#', (action, message) => {
  expect(action).toThrow(message);
});

test('a loss-scale optimizer skips a step whose gradients overflow', () => {
  const optimizer = keep(new optimizers.LossScaleOptimizer({ innerOptimizer: optimizers.sgd(0.5), initialScale: 8 }));
  const weight = keep(tf.tidy(() => tf.variable(tf.scalar(1))));
  optimizer.minimize(() => tf.mul(weight, 1e38), false, [weight]);
  expect([weight.arraySync(), optimizer.lossScale, optimizer.iterations]).toEqual([1, 4, 0]);
  expect(keep(optimizer.minimize(() => tf.mul(weight, 3), true, [weight]) as tf.Scalar).arraySync()).toBe(3);
  expect(weight.arraySync()).toBe(-0.5);
});
