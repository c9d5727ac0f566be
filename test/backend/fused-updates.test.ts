import * as tf from '@tensorflow/tfjs-core';
import { afterAll, describe, expect, it } from 'vitest';
import { ready } from '../../src/backend/ready.js';
import { adamUpdate, rmspropUpdate, sgdUpdate } from '../../src/training/optimizers/update-rules.js';
import { expectClose, FAST_BACKEND, random } from './tensors.js';

type Rule = (variable: tf.Variable, gradient: tf.Tensor, slots: tf.Variable[], settings: never) => void;
const ADAM = { rate: 0.1, beta1: 0.9, beta2: 0.999, epsilon: 1e-7 };
const RMSPROP = { rate: 0.1, rho: 0.9, epsilon: 1e-7, centered: false };

afterAll(() => tf.disposeVariables());

describe('an update in place', () => {
  it.each<[string, Rule, number, object]>([
    ['SGD', sgdUpdate, 0, { rate: 0.1, momentum: 0, nesterov: false }],
    ['SGD with momentum', sgdUpdate, 1, { rate: 0.1, momentum: 0.9, nesterov: false }],
    ["SGD with Nesterov's", sgdUpdate, 1, { rate: 0.1, momentum: 0.9, nesterov: true }],
    ['RMSprop', rmspropUpdate, 1, { ...RMSPROP, momentum: 0 }],
    ['RMSprop with momentum', rmspropUpdate, 2, { ...RMSPROP, momentum: 0.5 }],
    ['Adam', adamUpdate, 2, ADAM],
  ])('equals the plain rule of %s', async (_, rule, slotCount, settings) => {
    const [start, ...gradients] = Array.from({ length: 4 }, () => random(5, 7));
    const trained = async (backend: string) => {
      await ready({ backend });
      const [variable, ...slots] = [start, ...Array(slotCount).fill(tf.zeros([5, 7]))].map((x) => tf.variable(x));
      for (const gradient of gradients) tf.tidy(() => rule(variable, gradient, slots, settings as never));
      return [variable, ...slots];
    };
    const [fast, plain] = [await trained(FAST_BACKEND), await trained('cpu')];
    for (const [i, variable] of fast.entries()) expectClose(variable, plain[i]);
  });

  it("spares a tensor on the same buffer, and is seen by tfjs's cached kernels", async () => {
    await ready({ backend: FAST_BACKEND });
    const shared = tf.ones([2, 2]);
    const variable = tf.variable(shared);
    for (const expected of [2, 0, -2]) {
      expect(tf.matMul(tf.ones([1, 2]), variable).arraySync()).toEqual([[expected, expected]]);
      tf.tidy(() => sgdUpdate(variable, tf.ones([2, 2]), [], { rate: 1, momentum: 0, nesterov: false }));
    }
    expect([...shared.dataSync()]).toEqual([1, 1, 1, 1]);
  });
});
