import { roundUp } from "../backend.ts";
import type { Args, Call, ConvShape, KernelName } from "../kernels.ts";

/** A right-hand matrix packed into panels of 8 columns. */
const packed = (depth: number, columns: number): number => depth * roundUp(columns, 8);
/** Padded copies of both ends of each sample. */
const strips = (a: ConvShape, channels: number): number => 2 * a.batch * (2 * a.taps + a.pad) * channels;
/** Two sums a channel, for each block of 64 rows. */
const blockSums = (a: { rows: number; channels: number }): number => 2 * a.channels * Math.ceil(a.rows / 64);
const recurrence =
  (gates: number) =>
  (a: Args<"gruBackward" | "gruForward" | "lstmBackward">): number =>
    packed(a.channels, gates * a.channels) +
    packed(gates * a.channels, a.channels) +
    a.batch * (gates * a.channels + 2);

/** Words of working memory, for the kernels that take a last `scratch` argument. Layouts are in assembly/. */
const scratchWords: { [K in KernelName]?: (args: Args<K>, threads: number) => number } = {
  convForward: (a) =>
    strips(a, a.inChannels) + packed(a.taps * a.inChannels, a.outChannels) + 2 * a.batch * a.outLength,
  convBackwardInput: (a) =>
    strips(a, a.outChannels) + packed(a.taps * a.outChannels, a.inChannels) + 2 * a.batch * a.inLength,
  convBackwardWeight: (a, threads) =>
    strips(a, a.inChannels) +
    roundUp(a.batch * a.outLength, 16) +
    packed(a.batch * a.outLength, a.outChannels) +
    2048 * threads,
  normForward: blockSums,
  normBackward: blockSums,
  adamw: (a) => Math.ceil(a.count / 1024),
  gruForward: recurrence(3),
  gruBackward: recurrence(3),
  lstmForward: recurrence(4),
  lstmBackward: recurrence(4),
  infoNce: (a) => a.batch,
  logSpectrum: (a, threads) => threads * (17 * a.size + 8 * a.bands),
  bandPower: (a) => 3 * 8 * a.size + a.bands * (a.size + 4),
};

export function scratchFor<K extends KernelName>({ kernel, args }: Call<K>, threads: number): number | undefined {
  return scratchWords[kernel]?.(args, threads);
}
