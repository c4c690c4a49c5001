// Euclidean alignment: whitening by a person's mean spatial covariance makes people look alike to a model.
// He and Wu, IEEE Trans. Biomed. Eng. 2020: a window X of [channels, samples] becomes R^(-1/2) X, R the mean of X X'.
import { roundUp } from "../compute/backend.ts";
import { inWorkspace, type Workspace } from "../compute/wasm/workspace.ts";
import { mapSymmetric } from "./eigen.ts";
import { median, sum } from "./statistics.ts";

/**
 * `regularised` whitens only the strong directions. `channel` only scales each channel to unit variance. `none`
 * divides microvolts by a constant. `robust` is robust-scaling.ts, which needs a whole recording; where there are only
 * these statistics, `aligner` gives the same scale as it would for Gaussian samples.
 */
export const ALIGNMENT_KINDS = ["euclidean", "regularised", "channel", "none", "robust"] as const;
export type AlignmentKind = (typeof ALIGNMENT_KINDS)[number];

/** A total over a session's windows, or over a profile's. It is stored. */
export interface AlignmentStatistics {
  readonly windows: number;
  /** The sum of the windows' [channels, channels] covariances. */
  readonly covariance: Float64Array;
}

/** A window counts for at most this many times the median power, so that a few artefacts cannot set the scale. */
const POWER_CAP = 4;
/** Share of the mean variance added to each eigenvalue: an average reference or ICA leaves some at zero. */
const SHRINKAGE = 0.01;
/** A weak direction often belongs to one class. Whitened in full, its size would tell how common that class was. */
const REGULARISED_SHRINKAGE = 0.1;
const TYPICAL_MICROVOLTS = 20;
const GAUSSIAN_INTERQUARTILE_RANGE = 1.349;
/** Aligned samples are clipped at this many standard deviations. */
const CLIP = 12;
/** Samples that assembly/alignment.ts takes at a time. */
const RUN = 8;

/** Puts a window in a workspace, as padded rows of float64. */
function widened(workspace: Workspace, window: Float32Array, channels: number): number {
  const length = window.length / channels;
  const rows = workspace.reserve(8 * channels * roundUp(length, RUN));
  workspace.exports.widen(workspace.put(window), rows, channels, length);
  return rows;
}

/** The inner products of the rows of a [channels, samples] window, as [channels, channels]. */
export function channelProducts(window: Float32Array, channels: number): Float64Array {
  return inWorkspace((workspace) => {
    const products = workspace.reserve(8 * channels ** 2);
    workspace.exports.covary(widened(workspace, window, channels), products, channels, window.length / channels);
    return workspace.doubles(products, channels ** 2).slice();
  });
}

export function accumulate(
  before: AlignmentStatistics | undefined,
  windows: readonly Float32Array[],
  channels: number,
): AlignmentStatistics {
  const covariance = before?.covariance.slice() ?? new Float64Array(channels * channels);
  const powers = windows.map((window) => channelProducts(window, 1)[0]);
  const cap = POWER_CAP * median(powers);
  windows.forEach((window, index) => {
    const weight = (powers[index] > cap ? cap / powers[index] : 1) / (window.length / channels);
    const products = channels === 1 ? [powers[index]] : channelProducts(window, channels);
    for (let i = 0; i < products.length; i++) covariance[i] += weight * products[i];
  });
  return { windows: (before?.windows ?? 0) + windows.length, covariance };
}

function alignmentMatrix(kind: AlignmentKind, { windows, covariance }: AlignmentStatistics): Float64Array {
  const channels = Math.sqrt(covariance.length);
  const onDiagonal = (index: number): boolean => index % (channels + 1) === 0;
  if (kind === "none") return covariance.map((_, index) => (onDiagonal(index) ? 1 / TYPICAL_MICROVOLTS : 0));
  if (kind === "robust")
    return alignmentMatrix("channel", { windows, covariance }).map((value) => value / GAUSSIAN_INTERQUARTILE_RANGE);
  const average = covariance.map((value, index) => (kind !== "channel" || onDiagonal(index) ? value / windows : 0));
  const shrinkage = kind === "regularised" ? REGULARISED_SHRINKAGE : SHRINKAGE;
  const floor = (shrinkage * sum(average.filter((_, index) => onDiagonal(index)))) / channels;
  return mapSymmetric(average, channels, (value) => 1 / Math.sqrt(value + floor));
}

/** A function that turns a window into the model's input. */
export function aligner(kind: AlignmentKind, statistics: AlignmentStatistics): (window: Float32Array) => Float32Array {
  return mixer(alignmentMatrix(kind, statistics));
}

/** The root mean square, over channels, of the log of the ratio of two sets of windows' power. */
export function powerChange(a: AlignmentStatistics, b: AlignmentStatistics): number {
  const channels = Math.sqrt(a.covariance.length);
  const logPower = ({ covariance, windows }: AlignmentStatistics, channel: number): number =>
    Math.log(covariance[channel * (channels + 1)] / windows + 1e-30);
  const squares = Array.from({ length: channels }, (_, channel) => (logPower(a, channel) - logPower(b, channel)) ** 2);
  return Math.sqrt(sum(squares) / channels);
}

function mixer(matrix: Float64Array): (window: Float32Array) => Float32Array {
  const channels = Math.sqrt(matrix.length);
  return (window) =>
    inWorkspace((workspace) => {
      const rows = widened(workspace, window, channels);
      const aligned = workspace.reserve(4 * (window.length + RUN));
      workspace.exports.mix(workspace.put(matrix), rows, aligned, channels, window.length / channels, CLIP);
      return workspace.floats(aligned, window.length).slice();
    });
}
