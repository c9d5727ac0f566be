// Keras's fixtures put many ops in one model, which one op without an equivalent then keeps from stock tfjs. Here each
// stands alone, and is compared with the op layer that those fixtures check.
import * as tfl from '@tensorflow/tfjs-layers';
import { beforeAll, expect, it } from 'vitest';
import { ELLIPSIS, input, layers, model, ops, ready, Slice, tf } from '../../src/entries/index.js';
import { expectAllClose, recordOf } from '../support/fixtures.js';
import { artifactsOf } from './support.js';

const ALL = new Slice();
const CALLS = {
  constants: (x) => [
    ops.add(x, 2),
    ops.subtract(1, x),
    ops.subtract(x, [1, 2, 3, 4]),
    ops.multiply([[1], [2], [3]], x),
    ops.divide(x, 4),
    ops.power(x, 3),
    ops.maximum(x, 0.5),
    ops.minimum(0, x),
  ],
  tensors: (x) =>
    [ops.add, ops.subtract, ops.multiply, ops.maximum].map((op) => op(x, ops.mean(x, { axis: 1, keepdims: true }))),
  reductions: (x) => [ops.sum(x, { axis: -1 }), ops.max(x, { axis: 1 }), ops.min(x, { axis: [1, 2], keepdims: true })],
  elementwise: (x) =>
    [
      ops.abs,
      ops.negative,
      ops.square,
      ops.relu6,
      ops.hardSigmoid,
      ops.logSigmoid,
      ops.hardSilu,
      ops.tanhShrink,
      ops.sparsePlus,
      ops.leakyRelu,
      ops.elu,
    ].map((op) => op(x)),
  softmax: (x) => [ops.softmax(x, { axis: 1 }), ops.logSoftmax(x), ops.clip(x, -0.5, 1)],
  indexing: (x) =>
    [
      [ALL, -1],
      [ELLIPSIS, new Slice(1, -1)],
      [ALL, null, new Slice(-2), 0],
      [ALL, new Slice(null, null, -1), new Slice(1, 9, 2)],
    ].map((key) => ops.getItem(x, key)),
  shapes: (x) => [
    ops.reshape(x, [-1, 2, 6]),
    ops.squeeze(ops.expandDims(x, -2), { axis: 2 }),
    ops.transpose(x, [0, 2, 1]),
    ops.flip(x, { axis: 2 }),
  ],
  joins: (x) => [
    ops.concatenate([x, x], { axis: 1 }),
    ops.stack([x, ops.negative(x)], { axis: -1 }),
    ops.matmul(x, ops.swapaxes(x, 1, 2)),
  ],
  padding: (x) =>
    ['constant', 'reflect', 'symmetric'].map((mode) =>
      ops.pad(
        x,
        [
          [0, 0],
          [2, 1],
          [0, 2],
        ],
        { mode },
      ),
    ),
  normalization: (x) => [
    layers.normalization({ axis: [1, 2], mean: [1, 2, 3, 4], variance: [2, 1, 4, 9] }).apply(x),
    layers.normalization({ axis: 1, mean: [1, 2, 3], variance: [4, 0.5, 1], invert: true }).apply(x),
    layers.rescaling({ scale: [1, 2, 3, 4], offset: -1 }).apply(x),
  ],
  images(x) {
    const image = layers.reshape({ targetShape: [3, 4, 1] }).apply(x);
    const resizings = ['bilinear', 'nearest'].map((interpolation) =>
      layers.resizing({ height: 7, width: 3, interpolation }),
    );
    return [...resizings, layers.centerCrop({ height: 2, width: 1 }), layers.randomFlip()].map((layer) =>
      layer.apply(image),
    );
  },
};

beforeAll(() => ready());

it.each(Object.keys(CALLS))('stock tfjs computes %s', async (name) => {
  const x = input({ shape: [3, 4] });
  const ours = model({ inputs: x, outputs: CALLS[name](x) });
  const stock = await tfl.loadLayersModel(tf.io.fromMemory(await artifactsOf(ours)));
  const values = tf.randomUniform([2, 3, 4], -4, 4, 'float32', 1);
  const [actual, expected] = [stock, ours].map((each) => (each.predict(values) as tf.Tensor[]).map(recordOf));
  expect(actual.length).toBeGreaterThan(1);
  expectAllClose(actual, expected, 1e-5, 'output');
});
