// The first half of the sleep stager's fixed front end: what is measured in one epoch of one channel.
// Stored models depend on every figure here and in epoch-features.ts. A change needs a new `Stager.version`.
import { padded, twiddlesFor } from "../compute/layout.ts";
import { inWorkspace, type Workspace } from "../compute/wasm/workspace.ts";

export const EPOCH_RATE = 100;
export const EPOCH_SAMPLES = 30 * EPOCH_RATE;

/** Hann frames of 2.56 s, whose effective length is about a spindle's. */
export const FRAME = { size: 256, stride: 119, count: 24 };
/** In FFT bins: from 0.4 to 40 Hz, and finest where alpha and spindles lie. */
export const BAND_EDGES = [
  1, 2, 3, 4, 6, 8, 10, 13, 16, 18, 20, 22, 24, 26, 28, 30, 32, 34, 36, 38, 41, 46, 53, 61, 70, 80, 92, 104,
];
export const BANDS = BAND_EDGES.length - 1;
export const BAND_HZ = BAND_EDGES.slice(1).map(
  (end, band) => (((BAND_EDGES[band] + end - 1) / 2) * EPOCH_RATE) / FRAME.size,
);
/** Only keeps the logarithm finite: the signal may be in any unit. */
export const POWER_FLOOR = 1e-30;

/** Weights that average the bands between two frequencies. */
export function meanBetween(low: number, high: number): number[] {
  const count = BAND_HZ.filter((hz) => hz >= low && hz < high).length;
  return BAND_HZ.map((hz) => (hz >= low && hz < high ? 1 / count : 0));
}

/** The first weights less the mean of the others. */
export const against = (first: number[], ...others: number[][]): number[] =>
  first.map((weight, band) => others.reduce((left, other) => left - other[band] / others.length, weight));

const THETA = meanBetween(2.2, 7);
const ALPHA = meanBetween(7.5, 11.5);
const SIGMA = meanBetween(11.5, 15);
const BETA = meanBetween(16, 30);
const FLANKS = [meanBetween(5, 9), meanBetween(17, 28)];

/** Weighted sums of the log band powers, which rise in a frame that holds a slow wave, a spindle or an arousal. */
export const CONTRASTS: readonly (readonly number[])[] = [
  meanBetween(0.3, 2.2),
  THETA,
  ALPHA,
  SIGMA,
  BETA,
  against(SIGMA, ...FLANKS),
  against(meanBetween(10.5, 13), ...FLANKS),
  against(meanBetween(12.5, 15.5), ...FLANKS),
  against(ALPHA, THETA),
  against(meanBetween(0.7, 3), BETA),
  against(THETA, BETA),
];

/** The bands, and then the contrasts. */
export const TRACES = BANDS + CONTRASTS.length;

/** Among a trace's frames in rising order: the ranks that give its usual level, its peaks and its troughs. */
export const RANKS = { middle: [5, 19], top: [21, 24], bottom: [0, 5] } as const;

/** For each trace its usual level; then for each how far its peaks rise above that; then how far its troughs fall. */
export type Summary = Float32Array;
/** After those comes a mark, which is 1 if the signal is in microvolts and from a site that sleep is scored at. */
export const AS_SCORED = 3 * TRACES;

/** A weighted sum of the bands. The shared `dot` meets every kind of array, which makes it several times as slow. */
export function weigh(weights: readonly number[], summary: Summary): number {
  let total = 0;
  for (let band = 0; band < BANDS; band++) total += weights[band] * summary[band];
  return total;
}

/** What `logSpectrum` multiplies a band's summed power by. A summary holds the mean over the band's bins instead. */
const SPECTRUM_GAIN = 2 / (0.375 * FRAME.size ** 2);
const LEVEL_WIDTH = padded(BANDS);
const TRACE_WIDTH = padded(TRACES);
/** More than `logSpectrum` or `convForward` needs at these sizes. */
const SCRATCH_BYTES = 2 ** 15;

/** A linear layer from a frame's log spectrum to its traces. */
function traceLayer(): { weight: Float32Array; bias: Float32Array } {
  const weight = new Float32Array(LEVEL_WIDTH * TRACE_WIDTH);
  const bias = new Float32Array(TRACE_WIDTH);
  for (let trace = 0; trace < TRACES; trace++) {
    for (let band = 0; band < BANDS; band++) {
      const share = trace < BANDS ? Number(band === trace) : CONTRASTS[trace - BANDS][band];
      weight[band * TRACE_WIDTH + trace] = share;
      bias[trace] -= share * Math.log(SPECTRUM_GAIN * (BAND_EDGES[band + 1] - BAND_EDGES[band]));
    }
  }
  return { weight, bias };
}

function meanOfRanks(sorted: Float32Array, trace: number, ranks: readonly [number, number]): number {
  let total = 0;
  for (let rank = ranks[0]; rank < ranks[1]; rank++) total += sorted[rank * TRACE_WIDTH + trace];
  return total / (ranks[1] - ranks[0]);
}

let tables: number[] | undefined;

/** The addresses of the twiddles, the bands' edges, and the trace layer's weight and bias. */
function keepTables(workspace: Workspace): number[] {
  const { weight, bias } = traceLayer();
  return [twiddlesFor(FRAME.size), Uint32Array.from(BAND_EDGES), weight, bias].map((table) => workspace.keep(table));
}

/** Returns a function of one channel's epoch, at `EPOCH_RATE`. */
export function summariser(): (samples: Float32Array) => Summary {
  const { size, stride, count } = FRAME;
  const floor = SPECTRUM_GAIN * POWER_FLOOR;
  return (samples) =>
    inWorkspace((workspace) => {
      const { logSpectrum, convForward, sortColumns } = workspace.exports;
      tables ??= keepTables(workspace);
      const [twiddles, edges, weight, bias] = tables;
      const x = workspace.put(samples);
      const levels = workspace.reserve(4 * count * LEVEL_WIDTH);
      const traces = workspace.reserve(4 * count * TRACE_WIDTH);
      const scratch = workspace.reserve(SCRATCH_BYTES);
      workspace.floats(levels, count * LEVEL_WIDTH).fill(0);
      const oneChannel = [1, samples.length, 1, 1];
      logSpectrum(x, twiddles, edges, levels, ...oneChannel, count, LEVEL_WIDTH, size, stride, BANDS, floor, scratch);
      const oneTap = [1, 1, 0];
      convForward(levels, weight, bias, traces, 1, count, count, LEVEL_WIDTH, TRACE_WIDTH, ...oneTap, scratch);
      sortColumns(traces, count, TRACE_WIDTH);

      const sorted = workspace.floats(traces, count * TRACE_WIDTH);
      const summary = new Float32Array(AS_SCORED + 1);
      for (let trace = 0; trace < TRACES; trace++) {
        const middle = meanOfRanks(sorted, trace, RANKS.middle);
        summary[trace] = middle;
        summary[TRACES + trace] = meanOfRanks(sorted, trace, RANKS.top) - middle;
        summary[2 * TRACES + trace] = middle - meanOfRanks(sorted, trace, RANKS.bottom);
      }
      return summary;
    });
}
