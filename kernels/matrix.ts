// The matrix product. Both operands are copied, block by block, into the order in which a tile of 4 by 8 results reads
// them, so a transposed operand costs nothing extra. All steps are in bytes.
import { Activation, activate } from './activations';
import { add, copy, fill, get, mul, put, splat } from './vector';

/** A block of the right operand is this many rows and columns, which fits a second-level cache. */
@inline const BLOCK: usize = 256;

let block: usize = 0;
let strip: usize = 0;
let zeros: usize = 0;
let edge: usize = 0;

export function workspaceBytes(): usize {
  return BLOCK * BLOCK * 4 + BLOCK * 16 + BLOCK * 4 + 128 + 64;
}

export function setWorkspace(address: usize): void {
  block = (address + 63) & ~63;
  strip = block + BLOCK * BLOCK * 4;
  zeros = strip + BLOCK * 16;
  edge = zeros + BLOCK * 4;
  memory.fill(zeros, 0, BLOCK * 4 + 128);
}

/** result = addend + strip · panel, for 4 rows and 8 columns. A larger tile would not fit the registers. */
function tile(depth: usize, panel: usize, result: usize, resultStep: usize, addend: usize, addendStep: usize): void {
  let c00 = splat(0), c01 = c00, c10 = c00, c11 = c00, c20 = c00, c21 = c00, c30 = c00, c31 = c00;
  let a = strip;
  const last = a + ((depth - 1) << 4);
  // Two steps a turn. The exit between them also keeps the compiler from loading both steps' operands at once.
  do {
    const b0 = v128.load(panel), b1 = v128.load(panel, 16);
    const a0 = v128.load32_splat(a), a1 = v128.load32_splat(a, 4);
    const a2 = v128.load32_splat(a, 8), a3 = v128.load32_splat(a, 12);
    c00 = add(c00, mul(a0, b0)), c01 = add(c01, mul(a0, b1));
    c10 = add(c10, mul(a1, b0)), c11 = add(c11, mul(a1, b1));
    c20 = add(c20, mul(a2, b0)), c21 = add(c21, mul(a2, b1));
    c30 = add(c30, mul(a3, b0)), c31 = add(c31, mul(a3, b1));
    if (a == last) break;
    const b2 = v128.load(panel, 32), b3 = v128.load(panel, 48);
    const a4 = v128.load32_splat(a, 16), a5 = v128.load32_splat(a, 20);
    const a6 = v128.load32_splat(a, 24), a7 = v128.load32_splat(a, 28);
    c00 = add(c00, mul(a4, b2)), c01 = add(c01, mul(a4, b3));
    c10 = add(c10, mul(a5, b2)), c11 = add(c11, mul(a5, b3));
    c20 = add(c20, mul(a6, b2)), c21 = add(c21, mul(a6, b3));
    c30 = add(c30, mul(a7, b2)), c31 = add(c31, mul(a7, b3));
    a += 32;
    panel += 64;
  } while (a <= last);
  storeRow(result, addend, c00, c01);
  storeRow(result + resultStep, addend + addendStep, c10, c11);
  storeRow(result + 2 * resultStep, addend + 2 * addendStep, c20, c21);
  storeRow(result + 3 * resultStep, addend + 3 * addendStep, c30, c31);
}

@inline function storeRow(result: usize, addend: usize, left: v128, right: v128): void {
  v128.store(result, add(v128.load(addend), left));
  v128.store(result, add(v128.load(addend, 16), right), 16);
}

/** Copies `lines` lines of `depth` values to `target`, where each value of depth has four lanes; spare lanes are zero. */
function interleave(
  source: usize, lineStep: usize, depthStep: usize, lines: isize, depth: usize, target: usize, targetStep: usize,
): void {
  let k: usize = 0;
  if (lines >= 4 && lineStep == 4) {
    for (; k < depth; k++, source += depthStep, target += targetStep) v128.store(target, get(source));
  } else if (lines >= 4 && depthStep == 4) {
    for (; k + 4 <= depth; k += 4, source += 16, target += 4 * targetStep) {
      const r0 = get(source), r1 = get(source + lineStep);
      const r2 = get(source + 2 * lineStep), r3 = get(source + 3 * lineStep);
      const low01 = f32x4.shuffle(r0, r1, 0, 4, 1, 5), high01 = f32x4.shuffle(r0, r1, 2, 6, 3, 7);
      const low23 = f32x4.shuffle(r2, r3, 0, 4, 1, 5), high23 = f32x4.shuffle(r2, r3, 2, 6, 3, 7);
      v128.store(target, f32x4.shuffle(low01, low23, 0, 1, 4, 5));
      v128.store(target + targetStep, f32x4.shuffle(low01, low23, 2, 3, 6, 7));
      v128.store(target + 2 * targetStep, f32x4.shuffle(high01, high23, 0, 1, 4, 5));
      v128.store(target + 3 * targetStep, f32x4.shuffle(high01, high23, 2, 3, 6, 7));
    }
  }
  for (; k < depth; k++, source += depthStep, target += targetStep) {
    let lanes = splat(0);
    if (lines > 0) lanes = v128.load32_lane(source, lanes, 0);
    if (lines > 1) lanes = v128.load32_lane(source + lineStep, lanes, 1);
    if (lines > 2) lanes = v128.load32_lane(source + 2 * lineStep, lanes, 2);
    if (lines > 3) lanes = v128.load32_lane(source + 3 * lineStep, lanes, 3);
    v128.store(target, lanes);
  }
}

/** Lays a block out as panels of 8 columns. */
function packBlock(b: usize, rowStep: usize, columnStep: usize, depth: usize, columns: usize, target: usize): void {
  let column: usize = 0;
  if (columnStep == 4) {
    // Eight rows at a time, so that each line of the cache is read once and written whole.
    column = columns & ~7;
    for (let first: usize = 0; first < depth; first += 8) {
      const bytes = min<usize>(8, depth - first) << 5;
      for (let done: usize = 0; done < column; done += 8) {
        let from = b + first * rowStep + (done << 2);
        const start = target + ((done * depth) << 2) + (first << 5);
        for (let to = start; to < start + bytes; to += 32, from += rowStep) {
          v128.store(to, v128.load(from));
          v128.store(to, v128.load(from, 16), 16);
        }
      }
    }
  }
  for (; column < ((columns + 7) & ~7); column += 4) {
    const half = target + (((column & ~7) * depth) << 2) + ((column & 4) << 2);
    interleave(b + column * columnStep, columnStep, rowStep, <isize>(columns - column), depth, half, 32);
  }
}

@inline function packedAt(packed: usize, inner: usize, first: usize, firstColumn: usize, width: usize): usize {
  return packed + ((firstColumn * inner + first * ((width + 7) & ~7)) << 2);
}

/** Packs a right operand for repeated use. `target` needs `inner` times `columns`, rounded up to 8, floats. */
export function pack(b: usize, rowStep: usize, columnStep: usize, inner: usize, columns: usize, target: usize): void {
  for (let column: usize = 0; column < columns; column += BLOCK) {
    const width = min(BLOCK, columns - column);
    for (let k: usize = 0; k < inner; k += BLOCK) {
      const to = packedAt(target, inner, k, column, width);
      packBlock(b + k * rowStep + column * columnStep, rowStep, columnStep, min(BLOCK, inner - k), width, to);
    }
  }
}

function multiplyStrip(
  rows: usize, depth: usize, columns: usize, panel: usize, c: usize, cStep: usize, addend: usize, addendStep: usize,
): void {
  const bytes = columns << 2;
  for (let at: usize = 0; at < bytes; at += 32, panel += depth << 5) {
    if (rows == 4 && at + 32 <= bytes) {
      tile(depth, panel, c + at, cStep, addend + at, addendStep);
      continue;
    }
    tile(depth, panel, edge, 32, zeros, 0);
    for (let row: usize = 0; row < rows; row++) {
      for (let i = at; i < min(at + 32, bytes); i += 16) {
        put(c + row * cStep + i, add(get(addend + row * addendStep + i), get(edge + (row << 5) + i - at)), bytes - i);
      }
    }
  }
}

/** One row needs no packing: it would read the right operand twice to use it once. */
function multiplyRow(a: usize, aStep: usize, b: usize, bStep: usize, c: usize, inner: usize, bytes: usize): void {
  for (let k: usize = 0; k < inner; k++, b += bStep) {
    const factor = v128.load32_splat(a + k * aStep);
    for (let i: usize = 0; i < bytes; i += 16) put(c + i, add(get(c + i), mul(factor, get(b + i))), bytes - i);
  }
}

/**
 * c = activation(a · b + addend). An addend of 0 is none, and one with a step of 0 is a bias; it may be c itself.
 * A `bColumnStep` of 0 says that b comes from `pack`.
 */
export function multiply(
  rows: usize, inner: usize, columns: usize,
  a: usize, aRowStep: usize, aColumnStep: usize,
  b: usize, bRowStep: usize, bColumnStep: usize,
  c: usize, cStep: usize, addend: usize, addendStep: usize, activation: Activation,
): void {
  if (inner == 0 || (rows == 1 && bColumnStep == 4)) {
    for (let row: usize = 0; row < rows; row++, c += cStep) {
      if (addend) copy(addend + row * addendStep, c, columns << 2);
      else fill(c, 0, columns << 2);
      multiplyRow(a, aColumnStep, b, bRowStep, c, inner, columns << 2);
      activate(c, c, columns, activation);
    }
    return;
  }
  for (let column: usize = 0; column < columns; column += BLOCK) {
    const width = min(BLOCK, columns - column);
    for (let k: usize = 0; k < inner; k += BLOCK) {
      const depth = min(BLOCK, inner - k);
      const panels = bColumnStep ? block : packedAt(b, inner, k, column, width);
      if (bColumnStep) packBlock(b + k * bRowStep + column * bColumnStep, bRowStep, bColumnStep, depth, width, block);
      for (let row: usize = 0; row < rows; row += 4) {
        const height = min<usize>(4, rows - row);
        const result = c + row * cStep + (column << 2);
        interleave(a + row * aRowStep + k * aColumnStep, aRowStep, aColumnStep, <isize>height, depth, strip, 16);
        const start = k ? result : addend ? addend + row * addendStep + (column << 2) : zeros;
        multiplyStrip(height, depth, width, panels, result, cStep, start, k ? cStep : addend ? addendStep : 0);
        if (activation == Activation.Linear || k + depth < inner) continue;
        for (let i: usize = 0; i < height; i++) activate(result + i * cStep, result + i * cStep, width, activation);
      }
    }
  }
}
