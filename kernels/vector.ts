// Four floats at a time. Loads may run up to 12 bytes past an array, as XNNPACK's do in the same heap; stores never.

@inline export function splat(value: f32): v128 {
  return f32x4.splat(value);
}

@inline export function add(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}

@inline export function sub(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}

@inline export function mul(a: v128, b: v128): v128 {
  return f32x4.mul(a, b);
}

@inline export function get(address: usize): v128 {
  return v128.load(address);
}

/** Stores as much of `value` as the array, of which `bytesLeft` remain, has room for. */
@inline export function put(address: usize, value: v128, bytesLeft: usize): void {
  if (bytesLeft >= 16) {
    v128.store(address, value);
  } else {
    v128.store32_lane(address, value, 0);
    if (bytesLeft >= 8) v128.store32_lane(address, value, 1, 4);
    if (bytesLeft >= 12) v128.store32_lane(address, value, 2, 8);
  }
}

/** Zero in place of values so small that arithmetic on them is slow on many processors. TensorFlow flushes too. */
@inline export function flushed(x: v128): v128 {
  return v128.andnot(x, f32x4.lt(f32x4.abs(x), splat(1e-36)));
}

export function copy(source: usize, target: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 16) put(target + i, get(source + i), bytes - i);
}

@inline export function fill(target: usize, value: f32, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 16) put(target + i, splat(value), bytes - i);
}

export function addTo(source: usize, target: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 16) put(target + i, add(get(target + i), get(source + i)), bytes - i);
}
