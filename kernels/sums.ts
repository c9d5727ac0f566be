// Sums over the middle axis of an [outer, length, inner] array, and the reverse.
import { add, fill, get, mul, put, splat } from './vector';

/** Adds each row of x to `sums`, a few at a time, which also keeps the rounding error small. */
export function addRows(x: usize, step: usize, rows: usize, columns: usize, sums: usize): void {
  const bytes = columns << 2;
  for (let first: usize = 0; first < rows; first += 32) {
    const end = x + min<usize>(first + 32, rows) * step;
    for (let i: usize = 0; i < bytes; i += 16) {
      let sum = splat(0);
      for (let row = x + first * step; row < end; row += step) sum = add(sum, get(row + i));
      put(sums + i, add(get(sums + i), sum), bytes - i);
    }
  }
}

function scale(x: usize, factor: f32, y: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 16) put(y + i, mul(get(x + i), splat(factor)), bytes - i);
}

export function sum(x: usize, outer: usize, length: usize, inner: usize, divisor: f32, y: usize): void {
  const bytes = inner << 2;
  for (let item: usize = 0; item < outer; item++, y += bytes) {
    const end = x + length * bytes;
    if (inner == 1) {
      let total: f64 = 0;
      for (; x < end; x += 4) total += load<f32>(x);
      store<f32>(y, <f32>total / divisor);
      continue;
    }
    fill(y, 0, bytes);
    addRows(x, bytes, length, inner, y);
    for (let i: usize = 0; i < bytes; i += 16) put(y + i, f32x4.div(get(y + i), splat(divisor)), bytes - i);
    x = end;
  }
}

export function spread(y: usize, outer: usize, length: usize, inner: usize, divisor: f32, x: usize): void {
  const bytes = inner << 2;
  for (let item: usize = 0; item < outer; item++, y += bytes, x += length * bytes) {
    if (inner == 1) fill(x, load<f32>(y) / divisor, length << 2);
    else for (let row: usize = 0; row < length; row++) scale(y, 1 / divisor, x + row * bytes, bytes);
  }
}
