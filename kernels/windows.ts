// Everything that moves a window over an image. `taps` is a table that the caller makes: for each output pixel of one
// image and each place in its window, the number of the input pixel there, or -1 in the padding.
import { add, fill, get, mul, put, splat } from './vector';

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

/** Copies `channels` channels of each window into a row of `patches`, which has 12 bytes to spare at its end. */
export function extractPatches(x: usize, first: usize, count: usize, channels: usize, patches: usize): void {
  const bytes = channels << 2, step = pixelBytes;
  for (let pixel = first; pixel < first + count; pixel++) {
    const image = x + imageOf(pixel);
    for (let tap = tapsOf(pixel), end = tap + (tapCount << 2); tap < end; tap += 4, patches += bytes) {
      const input = load<i32>(tap);
      const source = image + <usize>input * step;
      if (input < 0) fill(patches, 0, bytes);
      else if (bytes <= 16) v128.store(patches, get(source));
      else for (let i: usize = 0; i < bytes; i += 16) v128.store(patches + i, get(source + i));
    }
  }
}

/** The reverse: adds each row of `patches` to its window. */
export function addPatches(dx: usize, first: usize, count: usize, channels: usize, patches: usize): void {
  const bytes = channels << 2, step = pixelBytes;
  for (let pixel = first; pixel < first + count; pixel++) {
    const image = dx + imageOf(pixel);
    for (let tap = tapsOf(pixel), end = tap + (tapCount << 2); tap < end; tap += 4, patches += bytes) {
      const input = load<i32>(tap);
      if (input < 0) continue;
      const target = image + <usize>input * step;
      for (let i: usize = 0; i < bytes; i += 16) put(target + i, add(get(target + i), get(patches + i)), bytes - i);
    }
  }
}

export function maxPool(x: usize, y: usize, first: usize, count: usize): void {
  const bytes = pixelBytes;
  for (let pixel = first; pixel < first + count; pixel++) {
    const image = x + imageOf(pixel), start = tapsOf(pixel), end = start + (tapCount << 2);
    for (let i: usize = 0; i < bytes; i += 16) {
      let top = splat(-Infinity);
      for (let tap = start; tap < end; tap += 4) {
        const input = load<i32>(tap);
        if (input < 0) continue;
        const value = get(image + <usize>input * bytes + i);
        // All bits set is a NaN, which pmax then keeps.
        top = v128.or(f32x4.pmax(top, value), f32x4.ne(value, value));
      }
      put(y + pixel * bytes + i, top, bytes - i);
    }
  }
}

export function maxPoolGradient(dy: usize, x: usize, y: usize, dx: usize, first: usize, count: usize): void {
  const bytes = pixelBytes;
  for (let pixel = first; pixel < first + count; pixel++) {
    const image = imageOf(pixel), start = tapsOf(pixel), end = start + (tapCount << 2);
    for (let i: usize = 0; i < bytes; i += 16) {
      const top = get(y + pixel * bytes + i);
      let unspent = get(dy + pixel * bytes + i);
      for (let tap = start; tap < end; tap += 4) {
        const input = load<i32>(tap);
        if (input < 0) continue;
        const at = image + <usize>input * bytes + i;
        const loses = f32x4.lt(get(x + at), top);
        put(dx + at, add(get(dx + at), v128.andnot(unspent, loses)), bytes - i);
        unspent = v128.and(unspent, loses);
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
