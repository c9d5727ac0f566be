import type { RandomStream } from '../../backend/random.js';

const BLOCK = 4;

/** Reflects four rows at once, from column `from` on, so that `normal` is read once for all of them. */
function reflectRows(matrix: Float64Array, row: number, length: number, normal: Float64Array, from: number): void {
  const [r0, r1, r2, r3] = [row * length, (row + 1) * length, (row + 2) * length, (row + 3) * length];
  let [d0, d1, d2, d3] = [0, 0, 0, 0];
  for (let i = from; i < length; i++) {
    const value = normal[i];
    d0 += matrix[r0 + i] * value;
    d1 += matrix[r1 + i] * value;
    d2 += matrix[r2 + i] * value;
    d3 += matrix[r3 + i] * value;
  }
  for (let i = from; i < length; i++) {
    const value = normal[i];
    matrix[r0 + i] -= d0 * value;
    matrix[r1 + i] -= d1 * value;
    matrix[r2 + i] -= d2 * value;
    matrix[r3 + i] -= d3 * value;
  }
}

/**
 * `count` orthonormal rows of `length` values, uniform among all such sets. The reflections that a QR decomposition
 * of a normal matrix would find are independent, so they are drawn directly (Stewart, 1980), at half the cost.
 */
export function orthonormalRows(count: number, length: number, stream: RandomStream): Float32Array {
  const matrix = new Float64Array((count + BLOCK) * length);
  const normal = new Float64Array(length);
  for (let row = count - 1; row >= 0; row--) {
    let squares = 0;
    for (let i = row; i < length; i++) {
      normal[i] = stream.nextNormal();
      squares += normal[i] ** 2;
    }
    const norm = Math.sqrt(squares) * (normal[row] < 0 ? -1 : 1);
    normal[row] += norm;
    const scale = 1 / Math.sqrt(norm * normal[row]);
    for (let i = row; i < length; i++) normal[i] *= scale;
    matrix[row * length + row] = -Math.sign(norm);
    for (let first = row; first < count; first += BLOCK) reflectRows(matrix, first, length, normal, row);
  }
  return new Float32Array(matrix.subarray(0, count * length));
}
