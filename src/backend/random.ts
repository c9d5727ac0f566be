import { arbitrarySeed, RandomStream } from '../common/random.js';

export { RandomStream };

let seeds = new RandomStream(arbitrarySeed());

/** Makes the initialization, shuffling and dropout of everything created from here on repeatable. */
export function setSeed(seed: number): void {
  seeds = new RandomStream(seed);
}

/** A seed for an object that was given none. After `setSeed`, these come in a fixed order. */
export function nextSeed(): number {
  return seeds.nextInteger(2 ** 31);
}

/** The stream of an object's own `seed`, or of the next seed if it has none. */
export function randomStream(seed?: number | null): RandomStream {
  return new RandomStream(seed ?? nextSeed());
}
