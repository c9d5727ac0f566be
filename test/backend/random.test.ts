import { describe, expect, it } from 'vitest';
import { nextSeed, RandomStream, randomStream, setSeed } from '../../src/backend/random.js';

const SIZE = 400_000;
const moment = (values: Float32Array, power: number) => values.reduce((sum, x) => sum + x ** power, 0) / values.length;
const shareAbove = (values: Float32Array, bound: number) => values.filter((x) => x > bound).length / values.length;

describe('RandomStream', () => {
  it('repeats for a seed, 0 included, and advances between draws', () => {
    const stream = new RandomStream(0);
    const first = stream.uniform(4);
    expect(new RandomStream(0).uniform(4)).toEqual(first);
    expect(stream.uniform(4)).not.toEqual(first);
    for (const other of [new RandomStream(1), new RandomStream(2 ** 32), new RandomStream(0, 0)]) {
      expect(other.uniform(4)).not.toEqual(first);
    }
  });

  it('goes on from a stored state', () => {
    const [stream, copy] = [new RandomStream(5), new RandomStream(6)];
    stream.next();
    copy.state = stream.state;
    expect(copy.normal(3)).toEqual(stream.normal(3));
  });

  it('draws uniform values', () => {
    const values = new RandomStream(1).uniform(SIZE, -1, 1);
    expect(moment(values, 1)).toBeCloseTo(0, 2);
    expect(moment(values, 2)).toBeCloseTo(1 / 3, 2);
  });

  it('draws normal values, tails included', () => {
    const values = new RandomStream(2).normal(SIZE);
    expect(moment(values, 1)).toBeCloseTo(0, 2);
    expect(moment(values, 2)).toBeCloseTo(1, 2);
    expect(moment(values, 4)).toBeCloseTo(3, 1);
    expect(shareAbove(values, 1)).toBeCloseTo(0.158655, 2);
    expect(shareAbove(values, 3.5)).toBeCloseTo(0.000233, 4);
  });

  it('truncates at two deviations', () => {
    const values = new RandomStream(3).truncatedNormal(SIZE);
    expect(shareAbove(values, 2)).toBe(0);
    expect(Math.sqrt(moment(values, 2))).toBeCloseTo(0.879626, 2);
  });

  it('reaches every permutation and every integer', () => {
    const stream = new RandomStream(4);
    expect(new Set(Array.from({ length: 500 }, () => stream.permutation(4).join())).size).toBe(24);
    expect([...new Set(stream.integers(100, 2, 5))].sort()).toEqual([2, 3, 4]);
  });

  it('refuses a seed that is no integer', () => {
    expect(() => new RandomStream(0.5)).toThrow(/must be an integer/);
  });
});

it('setSeed fixes the seeds of objects that have none', () => {
  const draw = () => [nextSeed(), randomStream().next(), randomStream(null).next()];
  setSeed(0);
  const first = draw();
  expect(draw()).not.toEqual(first);
  setSeed(0);
  expect(draw()).toEqual(first);
});
