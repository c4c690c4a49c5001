// The factorisation behind the Gaussian process of src/learn/head/regression.ts, in float64.

function cell(base: usize, size: i32, row: i32, column: i32): usize {
  return base + (((row * size + column) as usize) << 3);
}

function inner(a: usize, b: usize, count: i32): f64 {
  const end = (count as usize) << 3;
  let first = f64x2.splat(0);
  let second = f64x2.splat(0);
  let at: usize = 0;
  for (; at + 32 <= end; at += 32) {
    first = f64x2.add(first, f64x2.mul(v128.load(a + at), v128.load(b + at)));
    second = f64x2.add(second, f64x2.mul(v128.load(a + at, 16), v128.load(b + at, 16)));
  }
  const both = f64x2.add(first, second);
  let total = f64x2.extract_lane(both, 0) + f64x2.extract_lane(both, 1);
  for (; at < end; at += 8) total += load<f64>(a + at) * load<f64>(b + at);
  return total;
}

/**
 * Takes the lower half of a positive definite [size, size] matrix, and leaves its upper half, with the diagonal, as the U
 * for which U U' is the inverse. U is the transposed inverse of the Cholesky factor, so every sum runs along rows.
 */
export function inverseRoot(matrix: usize, size: i32): void {
  for (let i = 0; i < size; i++) {
    const row = cell(matrix, size, i, 0);
    for (let j = 0; j <= i; j++) {
      const rest = load<f64>(cell(matrix, size, i, j)) - inner(row, cell(matrix, size, j, 0), j);
      // The diagonal holds the reciprocals of the factor's, which are U's.
      store<f64>(cell(matrix, size, i, j), i === j ? 1 / Math.sqrt(rest) : rest * load<f64>(cell(matrix, size, j, j)));
    }
  }
  for (let j = 0; j < size; j++) {
    for (let i = j + 1; i < size; i++) {
      const known = inner(cell(matrix, size, i, j), cell(matrix, size, j, j), i - j);
      store<f64>(cell(matrix, size, j, i), -known * load<f64>(cell(matrix, size, i, i)));
    }
  }
}
