import * as tf from '@tensorflow/tfjs-core';
import { describe, expect, it } from 'vitest';
import { gradients } from '../../src/backend/gradients.js';
import { canScanGated } from '../../src/backend/ops/index.js';
import { ready } from '../../src/backend/ready.js';
import { layers } from '../../src/entries/index.js';
import { expectClose, FAST_BACKEND, random } from './tensors.js';

const MASK = [
  [1, 1, 1, 1],
  [0, 0, 1, 0],
  [1, 0, 1, 1],
  [0, 0, 0, 0],
  [1, 1, 0, 0],
];

describe.each(['lstm', 'gru'] as const)('the fused %s equals its steps', (kind) => {
  it.each([
    { rows: 5, units: 7, masked: false, returnSequences: false },
    { rows: 5, units: 3, masked: true, returnSequences: false, useBias: false },
    { rows: 5, units: 6, masked: true, returnSequences: true, goBackwards: true },
    { rows: 1, units: 90, masked: false, returnSequences: true },
  ])('with %j', async ({ rows, masked, ...options }) => {
    const layer = layers[kind]({ ...options, returnState: true, biasInitializer: 'random_normal' });
    const x = random(rows, 4, 3);
    const initialState = Array.from({ length: kind === 'lstm' ? 2 : 1 }, () => random(rows, options.units));
    const mask = masked ? tf.tensor(MASK, undefined, 'bool') : undefined;
    const outputs = () => layer.apply(x, { initialState, mask }) as tf.Tensor[];
    const factors = outputs().map(({ shape }) => random(...shape));
    const resultsOn = async (backend: string) => {
      await ready({ backend });
      expect(canScanGated()).toBe(backend !== 'cpu');
      const total = () => tf.addN(outputs().map((y, i) => tf.sum(tf.mul(y, factors[i]))));
      const { grads } = gradients(total, [x, ...initialState, ...layer.weights.map((weight) => weight.read())]);
      return [...outputs(), ...(grads as tf.Tensor[])];
    };
    const [fused, plain] = [await resultsOn(FAST_BACKEND), await resultsOn('cpu')];
    for (const [i, result] of fused.entries()) expectClose(result, plain[i]);
  });
});
