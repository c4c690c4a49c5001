// Reading several channels for a model that stages one at a time, and how far each is to be believed.
import { AS_SCORED, meanBetween, type Summary, weigh } from "../../nn/epoch-summary.ts";
import { release } from "../../signal/recording.ts";
import { median, rowsOf } from "../../signal/statistics.ts";
import type { Window } from "../../signal/windows.ts";

/** One epoch: a summary for each channel that is good in it. */
export type EpochSummaries = readonly (Summary | undefined)[];

/** A window of several channels as one of a single channel, the first that is good, with the summaries of all. */
export function pooledWindow(
  window: Window,
  areAsScored: readonly boolean[],
  summarise: (samples: Float32Array) => Summary,
): Window {
  const channels = areAsScored.length;
  const rows = rowsOf(window.data, channels);
  const isGood = (channel: number): boolean => !window.faults.some((fault) => fault.channel === channel);
  const best = rows.findIndex((_, channel) => isGood(channel));
  const data = channels === 1 ? window.data : rows[Math.max(0, best)].slice();
  if (best < 0) return { ...window, data, faults: window.faults.slice(0, 1) };
  const summaries = rows.map((row, channel) =>
    isGood(channel) ? summarise(row).fill(Number(areAsScored[channel]), AS_SCORED) : undefined,
  );
  if (channels > 1) release([window.data]);
  return { onset: window.onset, quality: "good", faults: [], data, summaries };
}

const BRAIN = meanBetween(2, 13);
const NOISE = meanBetween(16, 24);
/** Log power by which a channel may be noisier than the cleanest and lose nothing: sites differ by this much anyway. */
const TOLERANCE = 0.4;

/**
 * A weight for each channel of each epoch, of at most 1. A loose electrode has a flatter spectrum than the others
 * have at that moment, or far more power against its own usual level.
 */
export function channelWeights(epochs: readonly EpochSummaries[]): number[][] {
  if (epochs[0].length === 1) return epochs.map(() => [1]);
  const usual = epochs[0].map((_, channel) =>
    median(epochs.flatMap((epoch) => (epoch[channel] ? [weigh(BRAIN, epoch[channel])] : []))),
  );
  return epochs.map((epoch) => {
    const flatness = epoch.map((summary) => (summary ? weigh(NOISE, summary) - weigh(BRAIN, summary) : Infinity));
    const swell = epoch.map((summary, channel) =>
      summary ? Math.abs(weigh(BRAIN, summary) - usual[channel]) : Infinity,
    );
    const excess = (values: number[], channel: number): number =>
      Math.max(0, values[channel] - Math.min(...values) - TOLERANCE);
    return epoch.map((_, channel) => Math.exp(-2 * (excess(flatness, channel) + excess(swell, channel))));
  });
}
