/** Four sums at once, since a single chain of additions would wait on itself. */
export function dot(
  a: Float64Array,
  aStart: number,
  b: Float64Array,
  bStart: number,
  length: number,
): number {
  let first = 0;
  let second = 0;
  let third = 0;
  let fourth = 0;
  let i = 0;
  for (; i + 4 <= length; i += 4) {
    first += a[aStart + i] * b[bStart + i];
    second += a[aStart + i + 1] * b[bStart + i + 1];
    third += a[aStart + i + 2] * b[bStart + i + 2];
    fourth += a[aStart + i + 3] * b[bStart + i + 3];
  }
  for (; i < length; i++) first += a[aStart + i] * b[bStart + i];
  return first + second + third + fourth;
}

/**
 * Solves `matrix · x = vector` by Cholesky's method, in place. The matrix is positive definite, `size` wide,
 * and given by its lower triangle.
 */
export function solvePositive(matrix: Float64Array, vector: Float64Array, size: number): void {
  for (let row = 0; row < size; row++) {
    const start = row * size;
    for (let column = 0; column < row; column++) {
      const rest = matrix[start + column] - dot(matrix, start, matrix, column * size, column);
      matrix[start + column] = rest / matrix[column * size + column];
    }
    matrix[start + row] = Math.sqrt(matrix[start + row] - dot(matrix, start, matrix, start, row));
    vector[row] = (vector[row] - dot(matrix, start, vector, 0, row)) / matrix[start + row];
  }
  for (let row = size - 1; row >= 0; row--) {
    vector[row] /= matrix[row * size + row];
    for (let above = 0; above < row; above++) vector[above] -= matrix[row * size + above] * vector[row];
  }
}
