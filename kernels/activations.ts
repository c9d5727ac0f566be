import { add, get, mul, put, splat, sub } from './vector';

declare function log(x: f64): f64;

/** In the order of FUSED_ACTIVATIONS. */
export const enum Activation {
  Linear,
  Relu,
  Sigmoid,
  Tanh,
}

// With x = n ln 2 + r, e^x = 2^n (1 + (e^r - 1)). Adding this constant rounds n into the low bits, already biased.
@inline const ROUNDER: f32 = 12583039;

@inline function roundedExponent(x: v128): v128 {
  return add(mul(x, splat(1.442695041)), splat(ROUNDER));
}

/** e^r - 1 by Taylor's series. ln 2 is split so that its product with n is exact. */
@inline function remainderGrowth(x: v128, rounded: v128): v128 {
  const n = sub(rounded, splat(ROUNDER));
  const r = sub(sub(x, mul(n, splat(0.693359375))), mul(n, splat(-2.12194440e-4)));
  let series = add(mul(r, splat(1.0 / 720)), splat(1.0 / 120));
  series = add(mul(r, series), splat(1.0 / 24));
  series = add(mul(r, series), splat(1.0 / 6));
  series = add(mul(r, series), splat(0.5));
  return add(mul(mul(r, r), series), r);
}

/** e^x for x <= 0. */
@inline function decay(x: v128): v128 {
  const rounded = roundedExponent(x);
  const power = i32x4.shl(rounded, 23);
  return v128.andnot(add(mul(power, remainderGrowth(x, rounded)), power), f32x4.lt(x, splat(-87.3)));
}

@inline export function sigmoid(x: v128): v128 {
  const small = decay(v128.or(x, splat(-0.0)));
  return f32x4.div(v128.bitselect(small, splat(1), f32x4.lt(x, splat(0))), add(small, splat(1)));
}

/** From e^2x - 1, which keeps its precision near zero. */
@inline export function tanh(x: v128): v128 {
  const doubled = f32x4.pmin(f32x4.pmax(add(x, x), splat(-20)), splat(20));
  const rounded = roundedExponent(doubled);
  const power = i32x4.shl(rounded, 23);
  const growth = add(mul(power, remainderGrowth(doubled, rounded)), sub(power, splat(1)));
  return f32x4.div(growth, add(growth, splat(2)));
}

@inline export function sigmoidSlope(y: v128): v128 {
  return mul(y, sub(splat(1), y));
}

@inline export function tanhSlope(y: v128): v128 {
  return sub(splat(1), mul(y, y));
}

export function activate(x: usize, y: usize, count: usize, activation: Activation): void {
  const bytes = count << 2;
  if (activation == Activation.Relu) {
    // pmax gives its first operand if that is NaN.
    for (let i: usize = 0; i < bytes; i += 16) put(y + i, f32x4.pmax(get(x + i), splat(0)), bytes - i);
  } else if (activation == Activation.Sigmoid) {
    for (let i: usize = 0; i < bytes; i += 16) put(y + i, sigmoid(get(x + i)), bytes - i);
  } else if (activation == Activation.Tanh) {
    for (let i: usize = 0; i < bytes; i += 16) put(y + i, tanh(get(x + i)), bytes - i);
  } else if (x != y) {
    memory.copy(y, x, bytes);
  }
}

export function activationGradient(dy: usize, y: usize, dx: usize, count: usize, activation: Activation): void {
  const bytes = count << 2;
  if (activation == Activation.Relu) {
    for (let i: usize = 0; i < bytes; i += 16) {
      put(dx + i, v128.and(get(dy + i), f32x4.gt(get(y + i), splat(0))), bytes - i);
    }
  } else if (activation == Activation.Sigmoid) {
    for (let i: usize = 0; i < bytes; i += 16) put(dx + i, mul(get(dy + i), sigmoidSlope(get(y + i))), bytes - i);
  } else if (activation == Activation.Tanh) {
    for (let i: usize = 0; i < bytes; i += 16) put(dx + i, mul(get(dy + i), tanhSlope(get(y + i))), bytes - i);
  } else {
    memory.copy(dx, dy, bytes);
  }
}

export function clip(x: usize, y: usize, count: usize, low: f32, high: f32): void {
  const bytes = count << 2;
  for (let i: usize = 0; i < bytes; i += 16) {
    put(y + i, f32x4.pmax(f32x4.pmin(get(x + i), splat(high)), splat(low)), bytes - i);
  }
}

function softmaxRow(x: usize, y: usize, bytes: usize, logarithm: bool): void {
  let top: f32 = -Infinity;
  for (let i: usize = 0; i < bytes; i += 4) if (load<f32>(x + i) > top) top = load<f32>(x + i);
  for (let i: usize = 0; i < bytes; i += 16) put(y + i, decay(sub(get(x + i), splat(top))), bytes - i);
  let total: f64 = 0;
  for (let i: usize = 0; i < bytes; i += 4) total += load<f32>(y + i);
  if (logarithm) {
    const shift = splat(<f32>log(total));
    for (let i: usize = 0; i < bytes; i += 16) put(y + i, sub(sub(get(x + i), splat(top)), shift), bytes - i);
  } else {
    for (let i: usize = 0; i < bytes; i += 16) put(y + i, f32x4.div(get(y + i), splat(<f32>total)), bytes - i);
  }
}

export function softmax(x: usize, y: usize, count: usize, width: usize, logarithm: bool): void {
  for (let start: usize = 0; start < count; start += width) {
    softmaxRow(x + (start << 2), y + (start << 2), width << 2, logarithm);
  }
}
