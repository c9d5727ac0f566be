// Square matrices are stored by rows, and only their lower triangle is used.

export function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

/** Overwrites a matrix with its Cholesky factor L. False if it is not positive definite. */
export function factorize(matrix: Float64Array, n: number): boolean {
  for (let i = 0; i < n; i++) {
    const row = i * n;
    for (let j = 0; j <= i; j++) {
      const other = j * n;
      let rest = matrix[row + j];
      for (let k = 0; k < j; k++) rest -= matrix[row + k] * matrix[other + k];
      if (j < i) matrix[row + j] = rest / matrix[other + j];
      else if (rest > 0) matrix[row + i] = Math.sqrt(rest);
      else return false;
    }
  }
  return true;
}

/** Overwrites `vector` with L⁻¹ times it. */
export function solveLower(factor: Float64Array, vector: Float64Array): Float64Array {
  const n = vector.length;
  for (let i = 0; i < n; i++) {
    let rest = vector[i];
    for (let k = 0; k < i; k++) rest -= factor[i * n + k] * vector[k];
    vector[i] = rest / factor[i * n + i];
  }
  return vector;
}

/** Overwrites `vector` with the transpose of L⁻¹ times it. */
export function solveUpper(factor: Float64Array, vector: Float64Array): Float64Array {
  const n = vector.length;
  for (let i = n - 1; i >= 0; i--) {
    const solved = vector[i] / factor[i * n + i];
    vector[i] = solved;
    for (let k = 0; k < i; k++) vector[k] -= factor[i * n + k] * solved;
  }
  return vector;
}

/** Writes the inverse of the matrix that has this factor. */
export function invert(factor: Float64Array, n: number, inverse: Float64Array): void {
  // First the columns of L⁻¹, as rows of the upper triangle; then their products, which go below the diagonal.
  for (let j = 0; j < n; j++) {
    const column = j * n;
    inverse[column + j] = 1 / factor[column + j];
    for (let i = j + 1; i < n; i++) {
      let rest = 0;
      for (let k = j; k < i; k++) rest -= factor[i * n + k] * inverse[column + k];
      inverse[column + i] = rest / factor[i * n + i];
    }
  }
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let total = 0;
      for (let k = i; k < n; k++) total += inverse[i * n + k] * inverse[j * n + k];
      inverse[i * n + j] = total;
    }
  }
}
