// A product that skips the zeros of its left operand. After a ReLU and max pooling, most of a gradient is zeros.
import { add, get, mul, put, splat } from './vector';

export function countNonzero(x: usize, count: usize): usize {
  let found: usize = 0;
  for (let i: usize = 0; i < count; i++) found += <usize>(load<f32>(x + (i << 2)) != 0);
  return found;
}

export function transpose(source: usize, rows: usize, columns: usize, target: usize): void {
  for (let first: usize = 0; first < rows; first += 16) {
    for (let column: usize = 0; column < columns; column++) {
      for (let row = first; row < min<usize>(first + 16, rows); row++) {
        store<f32>(target + ((column * rows + row) << 2), load<f32>(source + ((row * columns + column) << 2)));
      }
    }
  }
}

/** Lists a row's nonzero values, each with the offset of the row of b that it multiplies. Returns the list's end. */
function listRow(a: usize, step: usize, inner: usize, bStep: usize, entry: usize): usize {
  for (let offset: usize = 0, end = inner * bStep; offset != end; offset += bStep, a += step) {
    const bits = load<u32>(a);
    store<u64>(entry, (<u64>bits << 32) | offset);
    // Without a branch, which would be mispredicted all the time.
    entry += <usize>(bits << 1 != 0) << 3;
  }
  return entry;
}

@inline function finish(c: usize, at: usize, sum: v128, bytesLeft: usize, accumulate: bool): void {
  if (at < bytesLeft) put(c + at, accumulate ? add(get(c + at), sum) : sum, bytesLeft - at);
}

/** 24 columns of every row: as many as the registers hold. */
function multiplyPanel(rows: usize, ends: usize, b: usize, c: usize, cStep: usize, bytesLeft: usize, accumulate: bool): void {
  let entry = ends + (rows << 2);
  for (let row: usize = 0; row < rows; row++, c += cStep) {
    let c0 = splat(0), c1 = c0, c2 = c0, c3 = c0, c4 = c0, c5 = c0;
    for (const end = load<usize>(ends + (row << 2)); entry != end; entry += 8) {
      const line = b + load<usize>(entry), factor = v128.load32_splat(entry, 4);
      c0 = add(c0, mul(factor, v128.load(line)));
      c1 = add(c1, mul(factor, v128.load(line, 16)));
      c2 = add(c2, mul(factor, v128.load(line, 32)));
      c3 = add(c3, mul(factor, v128.load(line, 48)));
      c4 = add(c4, mul(factor, v128.load(line, 64)));
      c5 = add(c5, mul(factor, v128.load(line, 80)));
    }
    finish(c, 0, c0, bytesLeft, accumulate);
    finish(c, 16, c1, bytesLeft, accumulate);
    finish(c, 32, c2, bytesLeft, accumulate);
    finish(c, 48, c3, bytesLeft, accumulate);
    finish(c, 64, c4, bytesLeft, accumulate);
    finish(c, 80, c5, bytesLeft, accumulate);
  }
}

/** c = a · b, or c += a · b. b and c are contiguous, b with 24 floats to spare. `lists` needs rows × (2 inner + 1) + 2. */
export function multiplySparse(
  rows: usize, inner: usize, columns: usize, a: usize, aRowStep: usize, aColumnStep: usize,
  b: usize, c: usize, accumulate: bool, lists: usize,
): void {
  const bytes = columns << 2;
  let entry = lists + (rows << 2);
  for (let row: usize = 0; row < rows; row++) {
    entry = listRow(a + row * aRowStep, aColumnStep, inner, bytes, entry);
    store<usize>(lists + (row << 2), entry);
  }
  for (let at: usize = 0; at < bytes; at += 96) multiplyPanel(rows, lists, b + at, c + at, bytes, bytes - at, accumulate);
}
