import { KerasmithError } from './errors.js';
import { showValue } from './values.js';

const TWO_TO_32 = 2 ** 32;
const STRIPS = 128;
/** Where the tail of a ziggurat of 128 strips begins, and each strip's area (Marsaglia and Tsang, 2000). */
const TAIL_START = 3.442619855899;
const STRIP_AREA = 9.91256303526217e-3;

const bell = (x: number): number => Math.exp(-0.5 * x * x);

function stripWidths(): Float64Array {
  const widths = new Float64Array(STRIPS + 1);
  widths[0] = STRIP_AREA / bell(TAIL_START);
  widths[1] = TAIL_START;
  for (let strip = 2; strip < STRIPS; strip++) {
    widths[strip] = Math.sqrt(-2 * Math.log(STRIP_AREA / widths[strip - 1] + bell(widths[strip - 1])));
  }
  return widths;
}
const WIDTHS = stripWidths();

function scramble(value: number): number {
  const first = Math.imul(value ^ (value >>> 16), 0x7feb352d);
  const second = Math.imul(first ^ (first >>> 15), 0x846ca68b);
  return second ^ (second >>> 16);
}

/** A repeatable stream of random numbers (the sfc32 generator). Every draw advances it. Not for secrets. */
export class RandomStream {
  private readonly words = new Int32Array(4);

  /** Any safe integer is a seed, 0 too. Further integers select independent streams under that seed. */
  constructor(seed: number, ...keys: number[]) {
    this.words.set([0x243f6a88, 0x13198a2e, 0x299f31d0, 1]);
    for (const part of [seed, ...keys]) {
      if (!Number.isSafeInteger(part)) {
        throw new KerasmithError('INVALID_ARGUMENT', `A seed must be an integer, not ${showValue(part)}`);
      }
      this.words[0] ^= scramble(part | 0);
      this.words[1] ^= scramble(Math.floor(part / TWO_TO_32));
      for (let round = 0; round < 12; round++) this.nextWord();
    }
  }

  /** Four integers that can be stored, and assigned later to go on from here. */
  get state(): number[] {
    return [...this.words];
  }

  set state(words: readonly number[]) {
    this.words.set(words);
  }

  /** Uniform in [0, 1), with 53 random bits. */
  next(): number {
    return ((this.nextWord() >>> 5) * 2 ** 26 + (this.nextWord() >>> 6)) / 2 ** 53;
  }

  /** Uniform among the integers from 0 to `bound` - 1. */
  nextInteger(bound: number): number {
    return Math.floor(this.next() * bound);
  }

  /** Standard normal. */
  nextNormal(): number {
    for (;;) {
      const word = this.nextWord();
      const strip = word & (STRIPS - 1);
      const x = ((word >> 7) + 0.5) * 2 ** -24 * WIDTHS[strip];
      if (Math.abs(x) < WIDTHS[strip + 1]) return x;
      if (strip === 0) return Math.sign(x) * this.nextInTail();
      const floor = bell(WIDTHS[strip]);
      if (floor + this.next() * (bell(WIDTHS[strip + 1]) - floor) < bell(x)) return x;
    }
  }

  /** `size` values in [min, max). */
  uniform(size: number, min = 0, max = 1): Float32Array {
    const values = new Float32Array(size);
    const step = (max - min) * 2 ** -24;
    for (let i = 0; i < size; i++) values[i] = min + (this.nextWord() >>> 8) * step;
    return values;
  }

  normal(size: number, mean = 0, stddev = 1): Float32Array {
    const values = new Float32Array(size);
    for (let i = 0; i < size; i++) values[i] = mean + stddev * this.nextNormal();
    return values;
  }

  /** Normal values, drawn again where they fall more than two deviations from the mean. */
  truncatedNormal(size: number, mean = 0, stddev = 1): Float32Array {
    const values = new Float32Array(size);
    for (let i = 0; i < size; ) {
      const x = this.nextNormal();
      if (Math.abs(x) <= 2) values[i++] = mean + stddev * x;
    }
    return values;
  }

  /** `size` integers in [min, max). */
  integers(size: number, min: number, max: number): Int32Array {
    const values = new Int32Array(size);
    for (let i = 0; i < size; i++) values[i] = min + this.nextInteger(max - min);
    return values;
  }

  /** The integers from 0 to `size` - 1 in random order. */
  permutation(size: number): Int32Array {
    const order = new Int32Array(size);
    for (let i = 0; i < size; i++) {
      const other = this.nextInteger(i + 1);
      order[i] = order[other];
      order[other] = i;
    }
    return order;
  }

  private nextWord(): number {
    const words = this.words;
    const b = words[1];
    const c = words[2];
    const word = (words[0] + b + words[3]++) | 0;
    words[0] = b ^ (b >>> 9);
    words[1] = c + (c << 3);
    words[2] = ((c << 21) | (c >>> 11)) + word;
    return word;
  }

  private nextInTail(): number {
    for (;;) {
      const x = -Math.log(1 - this.next()) / TAIL_START;
      if (-2 * Math.log(1 - this.next()) > x * x) return TAIL_START + x;
    }
  }
}

/** A seed that differs from run to run. */
export function arbitrarySeed(): number {
  return Math.floor(Math.random() * 2 ** 31);
}
