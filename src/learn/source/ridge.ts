// Ridge regression in the two forms that are needed: on many people's windows, and on a few hundred of one person's.
import { type Backend, withArena } from "../../compute/backend.ts";
import { call } from "../../compute/kernels.ts";
import { padded } from "../../compute/layout.ts";
import type { ProgressReporter } from "../../progress.ts";
import { addScaled, inner, times } from "../../signal/vectors.ts";

const MOST_ITERATIONS = 60;
/** Of the squared residual, relative to where it started. */
const TOLERANCE = 1e-6;

/**
 * The w that minimises sum_i weights_i (rows_i . w - targets_i)^2 + sum_j (w_j / spread_j)^2, by conjugate gradients,
 * which need no matrix of features by features.
 */
export async function solveRidge(
  rows: readonly Float32Array[],
  targets: readonly number[],
  weights: readonly number[],
  spread: Float32Array,
  reporter: ProgressReporter,
): Promise<Float32Array> {
  const sumOfRows = (factor: (row: Float32Array, index: number) => number): Float32Array => {
    const total = new Float32Array(spread.length);
    for (const [index, row] of rows.entries()) addScaled(total, weights[index] * factor(row, index), row);
    return times(total, spread);
  };
  const solution = new Float32Array(spread.length);
  const residual = sumOfRows((_, index) => targets[index]);
  let direction: Float32Array = residual.slice();
  let error = inner(residual, residual);
  const goal = TOLERANCE * error;
  for (let iteration = 0; iteration < MOST_ITERATIONS && error > goal; iteration++) {
    await reporter.tick("Training", 0);
    const scaled = times(direction, spread);
    const image = sumOfRows((row) => inner(row, scaled));
    addScaled(image, 1, direction);
    const step = error / inner(direction, image);
    addScaled(solution, step, direction);
    addScaled(residual, -step, image);
    const before = error;
    error = inner(residual, residual);
    direction = addScaled(residual.slice(), error / before, direction);
  }
  return times(solution, spread);
}

/** The inner products of all pairs of `rows`, as [rows, rows]. On the device it is a convolution with one tap. */
export function gramMatrix(backend: Backend, rows: readonly Float32Array[]): Promise<Float64Array> {
  const count = rows.length;
  const inChannels = padded(rows[0].length);
  const outChannels = padded(count);
  const plain = new Float32Array(count * inChannels);
  const transposed = new Float32Array(inChannels * outChannels);
  for (const [index, row] of rows.entries()) {
    plain.set(row, index * inChannels);
    for (let feature = 0; feature < row.length; feature++) transposed[feature * outChannels + index] = row[feature];
  }
  return withArena(backend, async (arena) => {
    const tensors = {
      x: arena.upload(plain),
      weight: arena.upload(transposed),
      y: arena.allocate(count * outChannels),
    };
    const shape = { batch: 1, inLength: count, outLength: count, inChannels, outChannels, taps: 1, stride: 1, pad: 0 };
    (await arena.compile([call("convForward", { ...tensors, ...shape, bias: undefined })])).run();
    const products = await backend.read(tensors.y);
    return new Float64Array(count * count).map((_, i) => products[Math.floor(i / count) * outChannels + (i % count)]);
  });
}

/** The inverse of a symmetric, positive definite [size, size] matrix, through its Cholesky factor. */
export function inverseOf(matrix: Float64Array, size: number): Float64Array {
  const innerOfRows = (values: Float64Array, a: number, b: number, other: Float64Array, from: number, to: number) => {
    let total = 0;
    for (let k = from; k < to; k++) total += values[a * size + k] * other[b * size + k];
    return total;
  };
  const lower = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      const rest = matrix[i * size + j] - innerOfRows(lower, i, j, lower, 0, j);
      lower[i * size + j] = i === j ? Math.sqrt(rest) : rest / lower[j * size + j];
    }
  }
  // The transposed inverse of `lower`, so that every sum runs along rows.
  const upper = new Float64Array(size * size);
  for (let j = 0; j < size; j++) {
    for (let i = j; i < size; i++)
      upper[j * size + i] = (Number(i === j) - innerOfRows(lower, i, j, upper, j, i)) / lower[i * size + i];
  }
  const inverse = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      inverse[i * size + j] = innerOfRows(upper, i, j, upper, i, size);
      inverse[j * size + i] = inverse[i * size + j];
    }
  }
  return inverse;
}
