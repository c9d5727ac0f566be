import { afterEach, beforeEach, expect } from 'vitest';
import { RandomStream } from '../../src/common/random.js';
import { range } from '../../src/common/statistics.js';
import { ready, tf } from '../../src/entries/index.js';

const random = new RandomStream(0);

/** 120 points in the plane. */
export const x = range(120).map(() => [random.nextNormal(), random.nextNormal()]);
export const sums = x.map(([a, b]) => a + 2 * b);
export const sectors = x.map(([a, b]) => (a < 0 ? 'west' : b < 0 ? 'south' : 'north'));

export function expectNoLeaks(): void {
  let tensors = 0;
  beforeEach(async () => {
    await ready();
    tensors = tf.memory().numTensors;
  });
  afterEach(() => expect(tf.memory().numTensors).toBe(tensors));
}
