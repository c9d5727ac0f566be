import * as tf from '@tensorflow/tfjs-core';
import { beforeAll, describe, expect, it } from 'vitest';
import { gradients } from '../../src/backend/gradients.js';
import { RandomStream } from '../../src/backend/random.js';
import { ready } from '../../src/backend/ready.js';
import { BACKENDS, expectClose, random } from './tensors.js';

type Stock = (...xs: never[]) => tf.Tensor;
type Case = [name: string, shapes: number[][], run: Stock];
const IMAGES = [2, 5, 4, 2];
const VOLUMES = [2, 3, 2, 3, 2];
const indices = () => tf.tensor1d([2, 0, 2], 'int32');

/** These lack a kernel on wasm, which `ready` supplies for all code. */
const SUPPLIED: Case[] = [
  ['conv2d', [IMAGES, [2, 3, 2, 3]], (x, w) => tf.conv2d(x, w, 2, 'same')],
  [
    'fused conv2d',
    [IMAGES, [2, 3, 2, 3], [3]],
    (x, filter, bias) => tf.fused.conv2d({ x, filter, bias, strides: 1, pad: 'valid' }),
  ],
  ['conv2dTranspose', [IMAGES, [2, 2, 3, 2]], (x, w) => tf.conv2dTranspose(x, w, [2, 10, 8, 3], 2, 'same')],
  ['depthwiseConv2d', [IMAGES, [2, 3, 2, 2]], (x, w) => tf.depthwiseConv2d(x, w, 2, 'same')],
  ['gather', [[3, 2]], (x) => tf.gather(x, indices())],
];

const CORRECTED: Case[] = [
  ['dilated conv2d', [IMAGES, [2, 2, 2, 3]], (x, w) => tf.conv2d(x, w, 1, 'same', 'NHWC', 2)],
  ['conv3d', [VOLUMES, [2, 2, 2, 2, 2]], (x, w) => tf.conv3d(x, w, 1, 'same')],
  ['maxPool', [IMAGES], (x) => tf.maxPool(x, 2, 1, 'valid')],
  ['maxPool3d', [VOLUMES], (x) => tf.maxPool3d(x, 2, 1, 'valid')],
  ['avgPool', [IMAGES], (x) => tf.avgPool(x, 3, 2, 'same')],
  ['avgPool3d', [VOLUMES], (x) => tf.avgPool3d(x, 2, 2, 'same')],
  [
    'matMul',
    [
      [2, 3, 2],
      [3, 4],
    ],
    (a, b) => tf.matMul(a, b, true),
  ],
  [
    'einsum',
    [
      [2, 3],
      [3, 4],
    ],
    (a, b) => tf.einsum('ij,jk->ki', a, b),
  ],
  ['sum and mean', [IMAGES], (x) => tf.mul(tf.sum(x, [0, 2], true), tf.mean(x, -1, true))],
  ['max and min', [[3, 4]], (x) => tf.add(tf.max(tf.concat([x, x]), 0), tf.min(tf.concat([x, x]), 0, true))],
  [
    'mirrorPad',
    [[3, 4]],
    (x) =>
      tf.mirrorPad(
        x,
        [
          [2, 1],
          [0, 2],
        ],
        'reflect',
      ),
  ],
  ['prelu', [IMAGES, [2]], (x, alpha) => tf.prelu(x, alpha)],
  ['stridedSlice', [IMAGES], (x) => tf.stridedSlice(x, [1, 0, 0], [2, 0, 4], [1, -2, 3], 2, 2)],
  ['tile', [VOLUMES], (x) => tf.tile(x, [1, 1, 2, 1, 1])],
  ['where', [[3, 4]], (x) => tf.where(tf.greater(x, 0), x, tf.square(x))],
  ...[
    [false, false],
    [true, false],
    [false, true],
  ].flatMap(([corners, centers]) =>
    (['resizeBilinear', 'resizeNearestNeighbor'] as const).map(
      (name): Case => [
        `${name} (${corners}, ${centers})`,
        [IMAGES],
        (x) => tf.image[name](x, [8, 3], corners, centers),
      ],
    ),
  ),
];

/** Values of both signs, too far apart for a small step to change a sign or which is largest. */
function distinct(shape: number[]): tf.Tensor {
  const size = tf.util.sizeFromShape(shape);
  return tf.tensor(
    Float32Array.from(new RandomStream(size).permutation(size), (i) => (i - (size >> 1) - 0.5) / 20),
    shape,
  );
}

function expectRightGradients(
  [, shapes, run]: Case,
  differentiate: (f: Stock, xs: tf.Tensor[]) => (tf.Tensor | null)[],
): void {
  tf.tidy(() => {
    const xs = shapes.map(distinct);
    const weights = random(...run(...(xs as never[])).shape);
    const total = (...inputs: tf.Tensor[]) => tf.sum(tf.mul(run(...(inputs as never[])), weights));
    for (const [i, gradient] of differentiate(total, xs).entries()) {
      const differences = Array.from({ length: xs[i].size }, (_, at) => {
        const step = tf.tensor(new Float32Array(xs[i].size).fill(0.02, at, at + 1), xs[i].shape);
        const [up, down] = [tf.add, tf.sub].map((move) => total(...xs.with(i, move(xs[i], step))).dataSync()[0]);
        return (up - down) / 0.04;
      });
      expectClose(gradient as tf.Tensor, tf.tensor(differences, xs[i].shape), 1e-3);
    }
  });
}

describe.each(BACKENDS)('on %s', (backend) => {
  beforeAll(() => ready({ backend }));

  it.each(SUPPLIED)("tfjs's own gradients of %s equal finite differences", (...stock) => {
    expectRightGradients(stock, (f, xs) => tf.grads(f as () => tf.Tensor)(xs));
  });

  it.each([...SUPPLIED, ...CORRECTED])('our gradients of the stock %s equal finite differences', (...stock) => {
    expectRightGradients(stock, (f, xs) => gradients(() => f(...(xs as never[])), xs).grads);
  });

  it("leaves tfjs's gradients as they are outside a step", () => {
    const tied = tf.ones([2]);
    expect(gradients(() => tf.max(tied), [tied]).grads[0]?.arraySync()).toEqual([0.5, 0.5]);
    expect(tf.grad(tf.max)(tied).arraySync()).toEqual([1, 1]);
  });

  it('gives null for a tensor that is not used, and leaks nothing on failure', () => {
    const [x, unused] = [random(3), random(1)];
    expect(tf.tidy(() => gradients(() => tf.exp(x), [x, unused]).grads[1] === null)).toBe(true);
    const before = tf.memory().numTensors;
    expect(() => gradients(() => tf.exp(tf.cumprod(tf.exp(x))), [x])).toThrow(/no gradient for the operation Cumprod/);
    expect(() => gradients(() => tf.reshape(tf.exp(x), [2]), [x])).toThrow();
    expect(tf.memory().numTensors).toBe(before);
  });
});
