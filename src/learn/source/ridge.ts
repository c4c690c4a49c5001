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
