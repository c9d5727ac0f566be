import * as tf from '@tensorflow/tfjs-core';
import { beforeAll, describe, expect, it } from 'vitest';
import { kernels } from '../../src/backend/kernels/index.js';
import { PLAIN_KERNELS } from '../../src/backend/kernels/plain/index.js';
import { FUSED_ACTIVATIONS, type Kernels } from '../../src/backend/kernels/types.js';
import { matMul } from '../../src/backend/ops/products.js';
import { slide, type WindowOptions, windowsOf } from '../../src/backend/ops/windows.js';
import { ready } from '../../src/backend/ready.js';
import { expectClose, FAST_BACKEND, random } from './tensors.js';

beforeAll(async () => {
  await ready({ backend: FAST_BACKEND });
  expect(kernels()).not.toBe(PLAIN_KERNELS);
});

function expectSame(compute: (set: Kernels) => tf.Tensor): void {
  tf.tidy(() => expectClose(compute(kernels()), compute(PLAIN_KERNELS)));
}

describe('the fast kernels equal the plain ones', () => {
  it.each([
    [1, 1, 1, 1],
    [1, 1, 37, 19],
    [3, 5, 7, 3],
    [1, 8, 16, 16],
    [2, 13, 9, 10],
    [1, 7, 530, 270],
    [1, 130, 400, 261],
    [1, 0, 3, 4],
    [1, 3, 0, 4],
    [1, 3, 4, 0],
  ])('in %i products of %i by %i by %i', (batch, rows, inner, columns) => {
    const [a, b, bias] = [random(batch * rows * inner), tf.mul(random(batch * inner * columns), 0.2), random(columns)];
    for (const [i, activation] of FUSED_ACTIVATIONS.entries()) {
      const outputShape = [batch, rows, columns];
      const shape = { batch, rows, inner, columns, transposeA: i % 2 === 1, transposeB: i > 1, outputShape };
      expectSame((set) => set.product(a, b, shape));
      expectSame((set) => set.product(a, b, shape, { bias, activation }));
    }
  });

  const extremes = [0, -0, 1e-20, -1e-4, 0.3, -0.35, 5, -17, 30, -90, 200, 3e38, -3e38, Infinity, -Infinity, NaN, 1];
  it.each(FUSED_ACTIVATIONS)('in %s, to the last digits of small results too', (activation) => {
    const x = tf.concat([tf.tensor(extremes), tf.mul(random(1001), 12)]);
    const [fast, plain] = [kernels(), PLAIN_KERNELS].map((set) => set.activate(x, activation));
    expectClose(fast, plain);
    const found = fast.dataSync();
    for (const [i, wanted] of plain.dataSync().entries()) {
      if (Number.isFinite(wanted)) expect(Math.abs(found[i] - wanted)).toBeLessThan(1e-6 * Math.abs(wanted) + 1e-37);
    }
    const dy = random(x.size);
    expectSame((set) => set.activationGradient(dy, plain, activation));
  });

  it('in clipping', () => expectSame((set) => set.clip(tf.tensor(extremes), -0.1, 6)));

  it.each([1, 3, 10, 67])('in sums and softmaxes over rows of %i', (width) => {
    const odd = [NaN, Infinity, -Infinity, -1e9].map((value) =>
      tf.pad(tf.tensor([[value]]), [
        [0, 0],
        [width - 1, 0],
      ]),
    );
    const x = tf.mul(random(75, width), 20);
    for (const outer of [1, 3]) {
      const [span, dy] = [{ outer, length: 75 / outer, inner: width, divisor: outer }, random(outer, width)];
      expectSame((set) => set.sum(x, span, dy.shape));
      expectSame((set) => set.spread(dy, span, x.shape));
    }
    for (const logarithm of [false, true]) {
      expectSame((set) => set.softmax(x, logarithm));
      expectSame((set) => set.softmax(tf.concat(odd), logarithm));
    }
  });

  it.each<[number[], number[], number, WindowOptions]>([
    [[2, 9, 3], [3, 3, 5], 1, { padding: 'causal', dilation: 2 }],
    [[3, 20, 21, 1], [3, 3, 1, 8], 1, {}],
    [[4, 17, 16, 34], [3, 3, 34, 33], 1, { padding: 'same' }],
    [[6, 21, 20, 32], [4, 3, 32, 48], 1, { strides: 2 }],
    [[2, 7, 8, 6], [2, 3, 3, 10], 2, { padding: 'same', strides: [2, 3] }],
    [[2, 7, 8, 6], [1, 1, 6, 9], 1, {}],
    [[2, 7, 8, 6], [1, 1, 6, 9], 1, { strides: 2 }],
    [[3, 19, 22, 7], [3, 2, 1, 7], 7, { padding: 'same', dilation: [2, 1] }],
    [[2, 6, 5, 3], [3, 3, 1, 6], 3, { strides: 2 }],
    [[2, 4, 5, 6, 2], [2, 3, 2, 2, 2], 1, { padding: 'same', strides: [1, 2, 2] }],
    [[0, 5, 2], [2, 2, 3], 1, {}],
    [[2, 1, 2], [2, 2, 3], 1, {}],
  ])('in a convolution of %j by %j in %i groups with %j', (inputShape, kernelShape, groups, options) => {
    const [channels, filters] = [inputShape[inputShape.length - 1], kernelShape[kernelShape.length - 1]];
    const shape = {
      ...windowsOf(inputShape[0], slide(inputShape, kernelShape, options), channels, filters, groups),
      kernelShape,
    };
    const [x, kernel, bias, dy] = [inputShape, kernelShape, [filters], shape.outputShape].map((size) =>
      random(...size),
    );
    expectSame((set) => set.conv(x, kernel, shape));
    expectSame((set) => set.conv(x, kernel, shape, { bias, activation: 'relu' }));
    for (const gradient of [dy, tf.relu(tf.sub(dy, 0.7))]) {
      expectSame((set) => set.convInputGradient(gradient, kernel, shape));
      expectSame((set) => set.convKernelGradient(x, gradient, shape));
    }
  });

  it.each<[number[], number, WindowOptions]>([
    [[2, 9, 1], 2, { strides: 2 }],
    [[2, 5, 7, 10], 2, { padding: 'same' }],
    [[5, 31, 30, 6], 3, { strides: 2, padding: 'same' }],
    [[2, 4, 5, 6, 9], 2, { padding: 'same' }],
  ])('in pooling %j by %i with %j', (inputShape, size, options) => {
    const channels = inputShape[inputShape.length - 1];
    const windows = windowsOf(inputShape[0], slide(inputShape, size, options), channels, channels, channels);
    const withTies = Float32Array.from(random(...inputShape).dataSync(), (value) => Math.round(3 * value) - 2);
    const [x, dy] = [tf.tensor(withTies.fill(NaN, 5, 6), inputShape), random(...windows.outputShape)];
    expectSame((set) => set.maxPool(x, windows));
    expectSame((set) => set.maxPoolGradient(dy, x, set.maxPool(x, windows), windows));
    expectSame((set) => set.averagePool(x, windows));
    expectSame((set) => set.averagePoolGradient(dy, windows));
  });
});

it('says so when the heap is full, and goes on working', async () => {
  await ready({ backend: 'wasm' });
  const column = tf.ones([32_767, 1]);
  expect(() => matMul(column, column, false, true)).toThrow(/4 GB/);
  expect(() => tf.matMul(column, column, false, true)).toThrow(/4 GB/);
  expect(matMul(column, column, true).arraySync()).toEqual([[32_767]]);
});
