// Everything that moves a window over an image. `taps` is a table that the caller makes: for each output pixel of one
// image and each place in its window, the number of the input pixel there, or -1 in the padding.
import { add, addTo, fill, get, mul, put, splat } from './vector';

let taps: usize = 0;
let tapCount: usize = 0;
let inputPixels: usize = 0;
let outputPixels: usize = 0;
let pixelBytes: usize = 0;

export function setWindows(table: usize, count: usize, inputs: usize, outputs: usize, channels: usize): void {
  taps = table;
  tapCount = count;
  inputPixels = inputs;
  outputPixels = outputs;
  pixelBytes = channels << 2;
}

@inline function tapsOf(pixel: usize): usize {
  return taps + (((pixel % outputPixels) * tapCount) << 2);
}

@inline function imageOf(pixel: usize): usize {
  return (pixel / outputPixels) * inputPixels * pixelBytes;
}

/** Whether the `length` taps from `tap` on are neighbours in memory, so that one loop can take them all. */
@inline function isRun(tap: usize, length: usize): bool {
  const input = load<i32>(tap);
  return input >= 0 && load<i32>(tap + ((length - 1) << 2)) == input + <i32>length - 1;
}

/**
 * Copies `channels` channels of each window into a row of `patches`, which has 12 bytes to spare at its end.
 * `run` is the window's width if all channels are taken, else 1.
 */
export function extractPatches(x: usize, first: usize, count: usize, channels: usize, run: usize, patches: usize): void {
  const bytes = channels << 2, step = pixelBytes;
  for (let pixel = first; pixel < first + count; pixel++) {
    const image = x + imageOf(pixel);
    for (let tap = tapsOf(pixel), end = tap + (tapCount << 2); tap < end; tap += run << 2, patches += run * bytes) {
      if (isRun(tap, run)) {
        copyOver(image + load<usize>(tap) * step, patches, run * bytes);
        continue;
      }
      for (let i: usize = 0; i < run; i++) {
        const input = load<i32>(tap + (i << 2));
        if (input < 0) fill(patches + i * bytes, 0, bytes);
        else copyOver(image + <usize>input * step, patches + i * bytes, bytes);
      }
    }
  }
}

/** A copy of whole vectors, which may write past its end. */
@inline function copyOver(source: usize, target: usize, bytes: usize): void {
  v128.store(target, get(source));
  for (let i: usize = 16; i < bytes; i += 16) v128.store(target + i, get(source + i));
}

/** The reverse: adds each row of `patches` to its window. */
export function addPatches(dx: usize, first: usize, count: usize, channels: usize, run: usize, patches: usize): void {
  const bytes = channels << 2, step = pixelBytes;
  for (let pixel = first; pixel < first + count; pixel++) {
    const image = dx + imageOf(pixel);
    for (let tap = tapsOf(pixel), end = tap + (tapCount << 2); tap < end; tap += run << 2, patches += run * bytes) {
      if (isRun(tap, run)) {
        addTo(patches, image + load<usize>(tap) * step, run * bytes);
        continue;
      }
      for (let i: usize = 0; i < run; i++) {
        const input = load<i32>(tap + (i << 2));
        if (input >= 0) addTo(patches + i * bytes, image + <usize>input * step, bytes);
      }
    }
  }
}

/** A whole window of 2 by 2, by far the commonest, has loops of its own that are twice as fast. */
@inline function isSquare(tap: usize): bool {
  return tapCount == 4 && i32x4.bitmask(get(tap)) == 0;
}

@inline function placeOf(tap: usize, index: usize, image: usize): usize {
  return image + load<usize>(tap + (index << 2)) * pixelBytes;
}

/** All bits set is a NaN, and pmax keeps a NaN in its first operand. */
@inline function larger(top: v128, value: v128): v128 {
  return v128.or(f32x4.pmax(top, value), f32x4.ne(value, value));
}

export function maxPool(x: usize, y: usize, first: usize, count: usize): void {
  const bytes = pixelBytes;
  for (let pixel = first, output = y + first * bytes; pixel < first + count; pixel++, output += bytes) {
    const image = x + imageOf(pixel), start = tapsOf(pixel), end = start + (tapCount << 2);
    if (isSquare(start)) {
      const a = placeOf(start, 0, image), b = placeOf(start, 1, image);
      const c = placeOf(start, 2, image), d = placeOf(start, 3, image);
      for (let i: usize = 0; i < bytes; i += 16) {
        put(output + i, larger(larger(larger(get(a + i), get(b + i)), get(c + i)), get(d + i)), bytes - i);
      }
      continue;
    }
    fill(output, -Infinity, bytes);
    for (let tap = start; tap < end; tap += 4) {
      if (load<i32>(tap) < 0) continue;
      const input = placeOf(tap, 0, image);
      for (let i: usize = 0; i < bytes; i += 16) put(output + i, larger(get(output + i), get(input + i)), bytes - i);
    }
  }
}

/** Gives the input at `at` what is left of a window's gradient if it is the largest, and returns what is left then. */
@inline function offer(unspent: v128, top: v128, x: usize, dx: usize, at: usize, bytesLeft: usize): v128 {
  const loses = f32x4.lt(get(x + at), top);
  put(dx + at, add(get(dx + at), v128.andnot(unspent, loses)), bytesLeft);
  return v128.and(unspent, loses);
}

export function maxPoolGradient(dy: usize, x: usize, y: usize, dx: usize, first: usize, count: usize): void {
  const bytes = pixelBytes;
  for (let pixel = first, output = first * bytes; pixel < first + count; pixel++, output += bytes) {
    const image = imageOf(pixel), start = tapsOf(pixel), end = start + (tapCount << 2);
    let i: usize = 0;
    if (isSquare(start)) {
      const a = placeOf(start, 0, image), b = placeOf(start, 1, image);
      const c = placeOf(start, 2, image), d = placeOf(start, 3, image);
      for (; i + 16 <= bytes; i += 16) {
        const top = get(y + output + i);
        const unspent = offer(offer(get(dy + output + i), top, x, dx, a + i, 16), top, x, dx, b + i, 16);
        offer(offer(unspent, top, x, dx, c + i, 16), top, x, dx, d + i, 16);
      }
    }
    for (; i < bytes; i += 16) {
      const top = get(y + output + i);
      let unspent = get(dy + output + i);
      for (let tap = start; tap < end; tap += 4) {
        if (load<i32>(tap) >= 0) unspent = offer(unspent, top, x, dx, placeOf(tap, 0, image) + i, bytes - i);
      }
    }
  }
}

/** With `backward`, adds a share of y to x instead. */
export function averagePool(x: usize, y: usize, backward: bool, first: usize, count: usize): void {
  const bytes = pixelBytes;
  for (let pixel = first; pixel < first + count; pixel++) {
    const image = x + imageOf(pixel), start = tapsOf(pixel), end = start + (tapCount << 2);
    let inside: f32 = 0;
    for (let tap = start; tap < end; tap += 4) if (load<i32>(tap) >= 0) inside++;
    for (let i: usize = 0; i < bytes; i += 16) {
      let value = backward ? f32x4.div(get(y + pixel * bytes + i), splat(inside)) : splat(0);
      for (let tap = start; tap < end; tap += 4) {
        const input = load<i32>(tap);
        if (input < 0) continue;
        const at = image + <usize>input * bytes + i;
        if (backward) put(at, add(get(at), value), bytes - i);
        else value = add(value, get(at));
      }
      if (!backward) put(y + pixel * bytes + i, f32x4.div(value, splat(inside)), bytes - i);
    }
  }
}

/** One filter for each channel. A `bias` of 0 is none. */
export function depthwise(x: usize, kernel: usize, bias: usize, y: usize, first: usize, count: usize): void {
  const bytes = pixelBytes;
  for (let pixel = first; pixel < first + count; pixel++) {
    const image = x + imageOf(pixel), start = tapsOf(pixel), end = start + (tapCount << 2);
    for (let i: usize = 0; i < bytes; i += 16) {
      let sum = bias ? get(bias + i) : splat(0);
      for (let tap = start, weights = kernel + i; tap < end; tap += 4, weights += bytes) {
        const input = load<i32>(tap);
        if (input >= 0) sum = add(sum, mul(get(image + <usize>input * bytes + i), get(weights)));
      }
      put(y + pixel * bytes + i, sum, bytes - i);
    }
  }
}

/** Adds dy times the kernel to x, or with `ofKernel`, dy times x to the kernel. */
export function depthwiseGradient(dy: usize, x: usize, kernel: usize, ofKernel: bool, first: usize, count: usize): void {
  const bytes = pixelBytes;
  for (let pixel = first; pixel < first + count; pixel++) {
    const image = x + imageOf(pixel), output = dy + pixel * bytes;
    for (let tap = tapsOf(pixel), end = tap + (tapCount << 2), weights = kernel; tap < end; tap += 4, weights += bytes) {
      const input = load<i32>(tap);
      if (input < 0) continue;
      const values = image + <usize>input * bytes;
      const sums = ofKernel ? weights : values, factors = ofKernel ? values : weights;
      for (let i: usize = 0; i < bytes; i += 16) {
        put(sums + i, add(get(sums + i), mul(get(output + i), get(factors + i))), bytes - i);
      }
    }
  }
}
