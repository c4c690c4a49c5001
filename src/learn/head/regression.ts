// A change to the head, as a Gaussian process (Rasmussen and Williams, Gaussian Processes for Machine Learning, 2006).
// The residuals of windows i and j, with features x, have the covariance
//   (1 - sessionShare + sessionShare [same wearing]) x_i' V x_j + 1 + interceptVariance [same session]
//   + [same sequence] + [i = j] / weight,
// where V holds the prior variance of each weight.
import { type Backend, withArena } from "../../compute/backend.ts";
import { call } from "../../compute/kernels.ts";
import { padded } from "../../compute/layout.ts";
import { inWorkspace } from "../../compute/wasm/workspace.ts";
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

/** The rows of the upper triangular U for which U U' is the inverse of `matrix`, each from its diagonal on. */
export function inverseRootOf(matrix: Float64Array, size: number): Float32Array[] {
  return inWorkspace((workspace) => {
    const address = workspace.put(matrix);
    workspace.exports.inverseRoot(address, size);
    const root = workspace.doubles(address, size * size);
    return Array.from({ length: size }, (_, i) => new Float32Array(root.subarray(i * size + i, (i + 1) * size)));
  });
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
  // A calibrated network has no offset for sessions to share.
  const sharedIntercept = prior.isCalibrated ? 0 : 1;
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
      const intercepts = sharedIntercept + (isSameSession ? a.interceptVariance : 0);
      covariance[i * count + j] = share * covariance[i * count + j] + intercepts + stretch + noise;
    }
  }
  const root = inverseRootOf(covariance, count);
  const precisions = root.map((row) => inner(row, row));

  const solve = (values: readonly number[]): Float32Array => {
    const half = new Float32Array(count);
    for (const [i, row] of root.entries()) addScaled(half.subarray(i), values[i], row);
    return half.map((_, i) => inner(root[i], half.subarray(i)));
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
        (total, each, i) => total + ofClass[i] * (sharedIntercept + (each.isPresent ? each.interceptVariance : 0)),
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
