// The one rule for bad signal, live and stored.
import type { AlignmentStatistics } from "./alignment.ts";
import { mapSymmetric } from "./eigen.ts";
import { argMax, meanRow, rowsOf, sum } from "./statistics.ts";
import { addScaled, inner } from "./vectors.ts";
import type { Window } from "./windows.ts";

/** Root mean square, after filtering. EEG stays well under this; muscle and a loose electrode do not. */
const NOISY_MICROVOLTS = 100;
/** A noisy channel is left out if it is this many times the size of the median one. If all are noisy, none is better. */
const STANDS_OUT = 3;
/** Of the mean variance, added to each: an average reference leaves the covariance singular. */
const SHRINKAGE = 0.01;

const sizeOf = (row: Float32Array): number => Math.sqrt(inner(row, row) / row.length);

export const isNoisy = (microvolts: Float32Array): boolean => sizeOf(microvolts) > NOISY_MICROVOLTS;

/** Channels that are flat or railed in so many windows that it is better to do without them, if enough others are left. */
export function failingChannels(windows: readonly Pick<Window, "faults">[], channels: number): number[] {
  const counts = new Array<number>(channels).fill(0);
  for (const { faults } of windows) for (const { channel } of faults) counts[channel]++;
  const failing = [...counts.keys()].filter((channel) => counts[channel] > windows.length / 4);
  return failing.length <= Math.min(channels - 1, Math.max(1, channels / 3)) ? failing : [];
}

/**
 * Leaves out the `failing` channels where they are flat or railed, and the noisy ones if at least half are then left.
 * They are overwritten with the mean of the others. A window with any other fault stays unusable.
 */
export function withoutBadChannels(
  window: Window,
  failing: readonly number[],
  areMicrovolts: readonly boolean[],
): Window {
  const faulty = window.faults.map(({ channel }) => channel);
  const isMarkedWhole = window.quality === "marked" && faulty.length === 0;
  if (isMarkedWhole || !faulty.every((channel) => failing.includes(channel))) return window;
  const rows = rowsOf(window.data, areMicrovolts.length);
  const live = [...rows.keys()].filter((channel) => !faulty.includes(channel));
  const noisy = live.filter((channel) => areMicrovolts[channel] && isNoisy(rows[channel]));
  if (faulty.length + noisy.length === 0) return window;
  const usual = live.map((channel) => sizeOf(rows[channel])).sort((a, b) => a - b)[(live.length - 1) >> 1];
  const bad = [...faulty, ...noisy.filter((channel) => sizeOf(rows[channel]) > STANDS_OUT * usual)];
  const leftOut = 2 * bad.length <= rows.length ? bad : faulty;
  const others = meanRow(rows.filter((_, channel) => !leftOut.includes(channel)));
  for (const channel of leftOut) rows[channel].set(others);
  return { ...window, quality: "good", faults: [], noisy, leftOut };
}

function precisionOf({ covariance, windows }: AlignmentStatistics): Float64Array {
  const channels = Math.sqrt(covariance.length);
  const floor = (SHRINKAGE * sum(covariance.filter((_, index) => index % (channels + 1) === 0))) / channels;
  return mapSymmetric(covariance, channels, (value) => windows / (value + floor));
}

/**
 * Gives a window in which each channel that was left out relates to the others as it usually does: their regression,
 * and for the part of its own, its nearest neighbour played backwards. A model takes a plain mean for a change of state.
 */
export function standingIn(statistics: AlignmentStatistics): (window: Window) => Float32Array {
  let precision: Float64Array | undefined;
  return ({ data, leftOut = [] }) => {
    if (leftOut.length === 0) return data;
    precision ??= precisionOf(statistics);
    const channels = Math.sqrt(precision.length);
    const filled = data.slice();
    const rows = rowsOf(filled, channels);
    for (const channel of leftOut) {
      const weights = precision.subarray(channel * channels, (channel + 1) * channels);
      const neighbour = rows[argMax(weights.map((weight, other) => (leftOut.includes(other) ? -Infinity : -weight)))];
      const row = rows[channel].fill(0);
      addScaled(row, 1 / (Math.sqrt(weights[channel]) * sizeOf(neighbour) + 1e-30), neighbour.toReversed());
      for (const [other, values] of rows.entries())
        if (other !== channel) addScaled(row, -weights[other] / weights[channel], values);
    }
    return filled;
  };
}
