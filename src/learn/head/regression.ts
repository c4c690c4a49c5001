// A change to the head, as a Gaussian process (Rasmussen and Williams, Gaussian Processes for Machine Learning, 2006).
// The residuals of windows i and j, with features x, have the covariance
//   (1 - sessionShare + sessionShare [same wearing]) x_i' V x_j + 1 + interceptVariance [same session]
//   + [same sequence] + [i = j] / weight,
// where V holds the prior variance of each weight.
import { type Backend, withArena } from "../../compute/backend.ts";
import { call } from "../../compute/kernels.ts";
import { padded } from "../../compute/layout.ts";
import { addScaled, inner, times } from "../../signal/vectors.ts";
import type { Head } from "../encoder.ts";
import type { Prior } from "../prior.ts";

export interface Observation {
  /** Relative to the centre of its session. */
  readonly features: Float32Array;
  readonly session: number;
  readonly interceptVariance: number;
  /** Whether it is of the sessions that the head is for. Those share their own part of the weights. */
  readonly isPresent: boolean;
  /** The windows of one sequence err together, so a labelled stretch counts for less than labels far apart. */
  readonly example: string;
  /** The inverse of its target's noise. */
  readonly weight: number;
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
    const gram = new Float64Array(count * count);
    for (let i = 0; i < count; i++) gram.set(products.subarray(i * outChannels, i * outChannels + count), i * count);
    return gram;
  });
}

/** The inner product of `count` values from each of two places. Four sums are under way at once. */
function innerAt(a: Float64Array, from: number, b: Float64Array, other: number, count: number): number {
  let sum0 = 0;
  let sum1 = 0;
  let sum2 = 0;
  let sum3 = 0;
  let k = 0;
  for (; k + 3 < count; k += 4) {
    sum0 += a[from + k] * b[other + k];
    sum1 += a[from + k + 1] * b[other + k + 1];
    sum2 += a[from + k + 2] * b[other + k + 2];
    sum3 += a[from + k + 3] * b[other + k + 3];
  }
  for (; k < count; k++) sum0 += a[from + k] * b[other + k];
  return sum0 + sum1 + sum2 + sum3;
}

/** The upper triangular U for which U U' is the inverse of a positive definite `matrix`, which is overwritten. */
export function inverseRootOf(matrix: Float64Array, size: number): Float64Array {
  // Its lower half becomes its Cholesky factor, and U is the transposed inverse of that.
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      const rest = matrix[i * size + j] - innerAt(matrix, i * size, matrix, j * size, j);
      matrix[i * size + j] = i === j ? Math.sqrt(rest) : rest / matrix[j * size + j];
    }
  }
  const root = new Float64Array(size * size);
  for (let j = 0; j < size; j++) {
    for (let i = j; i < size; i++) {
      const known = innerAt(matrix, i * size + j, root, j * size + j, i - j);
      root[j * size + i] = (Number(i === j) - known) / matrix[i * size + i];
    }
  }
  return root;
}

/** The root of V. Where nothing is known of the features, they share the departure by their own variances. */
function spreadOf(observations: readonly Observation[], { departure, relevance }: Prior): Float32Array {
  if (relevance) return relevance.map((share) => Math.sqrt(departure * share));
  const variance = observations.reduce((total, { features }) => total + inner(features, features), 1e-12);
  return new Float32Array(observations[0].features.length).fill(
    Math.sqrt((departure * observations.length) / variance),
  );
}

export interface Solution {
  /** For the present sessions, on features that are relative to their centres; and for a session yet to come. */
  readonly own: Head;
  readonly lasting: Head;
  /** Each residual as predicted from all the others (their equation 5.12), so that no window confirms its own label. */
  readonly leftOut: Float32Array[];
}

/** Factorises the covariance once. The result explains any residuals: targets, less what the source head gives. */
export async function regression(
  backend: Backend,
  observations: readonly Observation[],
  prior: Prior,
): Promise<(residuals: readonly Float32Array[]) => Solution> {
  const count = observations.length;
  const lastingShare = 1 - prior.sessionShare;
  const spread = spreadOf(observations, prior);
  const inputs = observations.map(({ features }) => times(features, spread));
  const covariance = await gramMatrix(backend, inputs);
  for (const [i, a] of observations.entries()) {
    for (let j = 0; j <= i; j++) {
      const b = observations[j];
      const isSameSession = a.session === b.session;
      const share = isSameSession || (a.isPresent && b.isPresent) ? 1 : lastingShare;
      const noise = i === j ? 1 / a.weight : 0;
      const stretch = prior.isCalibrated && a.example === b.example ? 1 : 0;
      const intercepts = 1 + (isSameSession ? a.interceptVariance : 0);
      covariance[i * count + j] = share * covariance[i * count + j] + intercepts + stretch + noise;
    }
  }
  const root = inverseRootOf(covariance, count);
  const precisions = observations.map((_, i) => innerAt(root, i * count, root, i * count, count));

  const solve = (values: readonly number[]): Float64Array => {
    const half = new Float64Array(count);
    for (let i = 0; i < count; i++) for (let j = i; j < count; j++) half[j] += root[i * count + j] * values[i];
    return half.map((_, i) => innerAt(root, i * count + i, half, i, count - i));
  };
  return (residuals) => {
    const coefficients = Array.from(residuals[0], (_, c) => solve(residuals.map((row) => row[c])));
    const rowsFrom = (share: (observation: Observation) => number): Float32Array[] =>
      coefficients.map((ofClass) => {
        const row = new Float32Array(spread.length);
        for (const [i, input] of inputs.entries()) addScaled(row, share(observations[i]) * ofClass[i], input);
        return times(row, spread);
      });
    const intercept = Float32Array.from(coefficients, (ofClass) =>
      observations.reduce(
        (total, each, i) => total + ofClass[i] * (each.isPresent ? 1 + each.interceptVariance : 1),
        0,
      ),
    );
    return {
      own: { rows: rowsFrom(({ isPresent }) => (isPresent ? 1 : lastingShare)), bias: intercept },
      lasting: { rows: rowsFrom(() => lastingShare), bias: new Float32Array(intercept.length) },
      leftOut: residuals.map((row, i) => row.map((value, c) => value - coefficients[c][i] / precisions[i])),
    };
  };
}
