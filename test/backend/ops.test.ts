import { readFileSync } from 'node:fs';
import * as tf from '@tensorflow/tfjs-core';
import { beforeAll, describe, expect, it } from 'vitest';
import { gradients } from '../../src/backend/gradients.js';
import * as ops from '../../src/backend/ops/index.js';
import { RandomStream } from '../../src/backend/random.js';
import { ready } from '../../src/backend/ready.js';
import { BACKENDS, expectClose, random } from './tensors.js';

interface Stored {
  shape: number[];
  values: number[];
}
interface Case {
  op: string;
  shapes: number[][];
  args: never[];
  levels: number;
  output: Stored;
  gradients: Stored[];
}
type Call = (xs: tf.Tensor[], args: never[]) => tf.Tensor;

const CASES: Case[] = JSON.parse(readFileSync('test/fixtures/backend-ops.json', 'utf8'));

/** The operations whose tensors do not simply come first. */
const CALLS: Record<string, Call> = {
  einsum: (xs, [equation]) => ops.einsum(equation, ...xs),
  segmentSum: ([x], [ids, count]) => ops.segmentSum(x, tf.tensor1d(ids, 'int32'), count),
  where: ([x, a, b]) => ops.where(ops.greater(x, 0), tf.mul(a, x), b),
  layerNormalization: ([x, offset, scale], [axes]) => ops.layerNormalization(x, axes, { offset, scale }),
  sparseSoftmaxCrossEntropy: ([logits], [labels]) => ops.sparseSoftmaxCrossEntropy(tf.tensor(labels), logits),
  batchNormalization: ([x, offset, scale], [axis]) => {
    const { mean, variance } = ops.moments(x, [...x.shape.keys()].toSpliced(axis, 1));
    return ops.batchNormalization(x, mean, variance, axis, { offset, scale });
  },
};

function pattern(shape: number[], seed: number, levels = 101): tf.Tensor {
  const value = (i: number) => (2 * (((i * i * 31 + i * 17 + seed * 59) % 1009) % levels)) / (levels - 1) - 1;
  return tf.tensor(
    Float32Array.from({ length: tf.util.sizeFromShape(shape) }, (_, i) => value(i + 1)),
    shape,
  );
}

const stored = ({ shape, values }: Stored) => tf.tensor(values, shape);
const list = (x: tf.Tensor) => [...x.dataSync()];

describe.each(BACKENDS)('on %s', (backend) => {
  beforeAll(() => ready({ backend }));

  it.each(CASES)('$op of $shapes with $args equals TensorFlow', ({ op, shapes, args, levels, ...expected }) => {
    const direct = (ops as unknown as Record<string, (...all: unknown[]) => tf.Tensor>)[op];
    const call = (xs: tf.Tensor[]) => (CALLS[op] ? CALLS[op](xs, args) : direct(...xs, ...args));
    const before = tf.memory().numTensors;
    tf.tidy(() => {
      const inputs = shapes.map((shape, seed) => pattern(shape, seed, levels));
      expectClose(call(inputs), stored(expected.output));
      const total = (...xs: tf.Tensor[]) => tf.sum(tf.mul(call(xs), pattern(expected.output.shape, 9)));
      for (const grads of [tf.grads(total)(inputs), gradients(() => total(...inputs), inputs).grads]) {
        for (const [i, wanted] of expected.gradients.entries()) expectClose(grads[i] as tf.Tensor, stored(wanted));
      }
    });
    expect(tf.memory().numTensors).toBe(before);
  });

  it('gives gradients of gradients, as finite differences do', () => {
    const [x, kernel, weights, bias] = [random(2, 5, 2), random(2, 2, 3), random(3, 4), random(4)];
    const penalty = (filter: tf.Tensor) => {
      const score = (input: tf.Tensor) => {
        const features = ops.averagePool(ops.conv(input, filter, { activation: 'tanh' }), { size: 2 });
        const logits = ops.dense(ops.repeat(features, 2, 1), weights, bias, 'sigmoid');
        return tf.sum(ops.sparseSoftmaxCrossEntropy(tf.ones([2, 4]), logits));
      };
      return tf.sum(tf.square(tf.mul(tf.grad(score)(x), 10)));
    };
    const differences = Array.from({ length: kernel.size }, (_, i) => {
      const step = tf.tensor(new Float32Array(kernel.size).fill(0.01, i, i + 1), kernel.shape);
      return (list(penalty(tf.add(kernel, step)))[0] - list(penalty(tf.sub(kernel, step)))[0]) / 0.02;
    });
    expectClose(tf.grad(penalty)(kernel), tf.tensor(differences, kernel.shape), 2e-3);
  });

  it('lets NaN through', () => {
    const x = tf.tensor([[[1], [NaN], [2], [-1]]]);
    const one = tf.ones([1, 1, 1]);
    for (const y of [
      ops.relu(x),
      ops.sigmoid(x),
      ops.tanh(x),
      ops.maximum(0, x),
      ops.minimum(x, 0),
      ops.clip(x, 0, 1),
    ]) {
      expect(list(y).map(Number.isNaN)).toEqual([false, true, false, false]);
    }
    expect(list(ops.conv(x, one, { activation: 'relu' }))).toEqual([1, NaN, 2, 0]);
    expect(list(ops.maxPool(x, { size: 2 }))).toEqual([NaN, 2]);
    expect([ops.max(x), ops.min(x), ops.softmax(x, 1)].flatMap(list)).toEqual(Array(6).fill(NaN));
  });

  it('keeps integers, booleans and strings as they are', () => {
    const big = tf.tensor([2 ** 24 + 1, -3], [2], 'int32');
    const flags = ops.equal(big, 2 ** 24 + 1);
    expect([list(flags), list(ops.equal(big, 2 ** 24))]).toEqual([
      [1, 0],
      [0, 0],
    ]);
    expect(list(ops.where(flags, big, 0))).toEqual([2 ** 24 + 1, 0]);
    expect(list(ops.max(big))).toEqual([2 ** 24 + 1]);
    expect(list(ops.transpose(ops.tile(flags, [3, 1])))).toEqual([1, 1, 1, 0, 0, 0]);
    expect([ops.any(flags), ops.all(flags), ops.logicalNot(flags)].flatMap(list)).toEqual([1, 0, 0, 1]);
    expect(ops.gather(tf.tensor(['a', 'é']), [1, 1, 0]).arraySync()).toEqual(['é', 'é', 'a']);
  });

  it('takes empty batches', () => {
    const [x, kernel] = [tf.zeros([0, 4, 2]), random(2, 2, 3)];
    expect(ops.softmax(ops.maxPool(ops.conv(x, kernel), { size: 2 })).shape).toEqual([0, 1, 3]);
    expect(ops.dense(x, random(2, 5)).shape).toEqual([0, 4, 5]);
  });

  it('stops gradients', () => {
    expect(list(tf.grad((x) => tf.mul(x, ops.stopGradient(x)))(tf.scalar(3)))).toEqual([3]);
  });

  it('drops out by a mask that is new each time and shared along the noise shape', () => {
    const [x, stream] = [tf.ones([2000, 2]), new RandomStream(0)];
    const rows = ops.dropout(x, 0.75, stream, [null, 1]).arraySync() as number[][];
    expect(new Set(rows.map(String))).toEqual(new Set(['0,0', '4,4']));
    expect(rows.filter(([value]) => value === 0).length / 2000).toBeCloseTo(0.75, 1);
    expect(ops.dropout(x, 0.75, stream, [null, 1]).arraySync()).not.toEqual(rows);
  });

  it('refuses what does not fit', () => {
    const x = random(2, 3);
    expect(() => ops.dense(x, random(4, 2))).toThrow(/\[2, 3\] do not fit a kernel of shape \[4, 2\]/);
    expect(() => ops.dense(x, random(3, 2), random(3))).toThrow(/bias/);
    expect(() => ops.conv(random(1, 2, 3), random(4, 3, 1))).toThrow(/window of 4/);
    expect(() => ops.gather(x, [2])).toThrow(/index 2 is outside the range 0 to 1/);
    expect(() => ops.sparseSoftmaxCrossEntropy(tf.tensor([0, 3]), x)).toThrow(/label 3/);
    expect(() => ops.einsum('ab,bc->ac', x, x)).toThrow(/does not fit/);
  });
});
