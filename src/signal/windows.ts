import { inWorkspace, type Series, type Workspace } from "../compute/wasm/workspace.ts";
import { SpindleError } from "../errors.ts";
import { requireWithin } from "../limits.ts";
import { TIME_TOLERANCE } from "./dropouts.ts";
import { type Band, type Biquad, butterworthBandPass, filterInPlace, notch, placeForFiltering } from "./iir.ts";
import { fareyNeighbours, seriesResampler } from "./polyphase.ts";
import { judgeSeries, type Quality, surveyOf } from "./quality.ts";
import { microvoltsPer, type Recording, release, type SampleRange, type Signal } from "./recording.ts";
import type { Span } from "./spans.ts";
import { timeInWords } from "./spans.ts";

export interface Windowing {
  /** Hz, after resampling. */
  readonly rate: number;
  readonly windowSeconds: number;
  readonly band: Band;
  /** Mains frequencies to remove, in Hz. */
  readonly notches: readonly number[];
  /** A signal too slow for the band is taken, with as much of the band as it holds, down to this rate. */
  readonly leastRate?: number;
  /** The share of a window that may be railed or flat, for a model that has learned from such windows. */
  readonly mostLost?: number;
  /** For a sleep stager: up to this many channels are read in place of its one, and their stages are pooled. */
  readonly mostChannels?: number;
}

export interface Window {
  /** Seconds from the recording's start time. */
  readonly onset: number;
  readonly quality: Quality;
  /** The channels that are not good, by their position in `data`. */
  readonly faults: readonly { readonly channel: number; readonly quality: Quality }[];
  /** The channels that are far larger than EEG, and those for which the others stand in. See bad-channels.ts. */
  readonly noisy?: readonly number[];
  readonly leftOut?: readonly number[];
  /** [channels, samples]: microvolts where the file's unit is known, and otherwise its own unit. */
  readonly data: Float32Array;
  /** Where channels are pooled: what a stager measures in each good one. These are kept even if `data` is not. */
  readonly summaries?: readonly (Float32Array | undefined)[];
  /** For a sleep stager: it lies outside the lights, so it is staged, but is no reference and is not learned from. */
  readonly isOutOfBed?: boolean;
}

/** Raw samples, over all channels, that are filtered at a time: this bounds working memory. */
const BLOCK_SAMPLES = 2 ** 20;
/** Periods of the lowest passed frequency read on each side of a block, after which the filter has settled. */
const MARGIN_PERIODS = 8;
/** The share of its rate up to which a slow signal is passed. */
const USABLE_BAND = 0.47;

export const samplesPerWindow = ({ rate, windowSeconds }: Windowing): number => Math.round(rate * windowSeconds);

/** Filters and resamples one channel. */
class Conditioner {
  readonly down: number;
  readonly outputPerInput: number;
  private readonly sections: readonly Biquad[];
  private readonly resample: ReturnType<typeof seriesResampler>;

  constructor(rate: number, windowing: Windowing) {
    const wanted = windowing.rate / rate;
    const [below, above] = fareyNeighbours(wanted, 2048);
    const ratio = wanted - below.up / below.down <= above.up / above.down - wanted ? below : above;
    const notches = windowing.notches.filter((hz) => 2 * hz < rate).map((hz) => notch(hz, rate));
    const [low, high] = windowing.band;
    const band: Band = [low, 2 * high < rate ? high : USABLE_BAND * rate];
    this.sections = [...butterworthBandPass(band, rate), ...notches];
    this.resample = seriesResampler(ratio);
    this.down = ratio.down;
    this.outputPerInput = ratio.up / ratio.down;
  }

  place(workspace: Workspace, raw: Float64Array): Series {
    return placeForFiltering(workspace, this.sections, raw);
  }

  /** Overwrites the series that `place` gave. */
  apply(workspace: Workspace, placed: Series): Series {
    filterInPlace(workspace, this.sections, placed);
    return this.resample(workspace, placed);
  }
}

/** The part of a series that lies from `from` up to `to`. */
function partOf({ address, length }: Series, from: number, to: number): Series {
  const first = Math.min(from, length);
  return { address: address + 8 * first, length: Math.min(to, length) - first };
}

interface Channel extends Signal {
  readonly index: number;
  readonly conditioner: Conditioner;
  /** Takes the raw samples of one block after another. */
  spare: Float64Array;
}

/** A span, with the seconds of samples that are stored before it. */
type PlacedSpan = Span & { readonly stored: number };

function openChannels(recording: Recording, indices: readonly number[], windowing: Windowing): Channel[] {
  const conditioners = new Map<number, Conditioner>();
  return indices.map((index) => {
    const signal = recording.signals[index];
    const top = windowing.band[1];
    requireWithin("rate", signal.rate, `${signal.label} in ${recording.name}`);
    if (windowing.leastRate !== undefined && signal.rate < windowing.leastRate) {
      throw new SpindleError(
        `${signal.label} in ${recording.name} is sampled at ${signal.rate} Hz; the model needs ${windowing.leastRate} Hz or more.`,
      );
    }
    if (windowing.leastRate === undefined && signal.rate <= 2 * top) {
      const channel = `${signal.label} in ${recording.name}`;
      throw new SpindleError(
        `${channel} is sampled at ${signal.rate} Hz, too slowly to hold the band up to ${top} Hz.`,
      );
    }
    const conditioner = conditioners.get(signal.rate) ?? new Conditioner(signal.rate, windowing);
    conditioners.set(signal.rate, conditioner);
    return { ...signal, index, conditioner, spare: new Float64Array(0) };
  });
}

async function cutBlock(
  recording: Recording,
  channels: readonly Channel[],
  span: PlacedSpan,
  onsets: readonly number[],
  windowing: Windowing,
): Promise<Window[]> {
  const length = samplesPerWindow(windowing);
  const margin = MARGIN_PERIODS / windowing.band[0];
  const start = Math.max(0, onsets[0] - span.onset - margin);
  const end = Math.min(span.duration, onsets[onsets.length - 1] - span.onset + windowing.windowSeconds + margin);
  // Starting on a multiple of `down` keeps every block on the same grid of output samples.
  const firsts = channels.map(({ rate, conditioner: { down } }) => Math.floor((start * rate) / down) * down);
  const ranges = channels.map((channel, c): SampleRange => {
    const { index, rate, samples } = channel;
    const origin = Math.round(span.stored * rate);
    const count = Math.min(Math.round(end * rate), samples - origin) - firsts[c];
    if (channel.spare.length < count) channel.spare = new Float64Array(count);
    return { signal: index, from: origin + firsts[c], count, into: channel.spare.subarray(0, count) };
  });
  const raws = await recording.read(ranges);
  const windows = onsets.map((onset) => ({
    onset,
    quality: "good" as Quality,
    faults: [] as Window["faults"][number][],
    data: new Float32Array(channels.length * length),
  }));

  const fillChannel = (workspace: Workspace, c: number): void => {
    const { label, unit, rate, range, isBad, conditioner } = channels[c];
    const scale = microvoltsPer(unit) ?? 1;
    const raw = conditioner.place(workspace, raws[c]);
    const isValid = (value: number): boolean => Math.abs(value * scale) < 1e15;
    const isSound = raw.length >= 2 && isValid(surveyOf(workspace, raw).largest);
    const invalid = isSound ? -1 : raws[c].findIndex((value) => !isValid(value));
    if (invalid >= 0) {
      const where = `channel ${label} at ${timeInWords(span.onset + (firsts[c] + invalid) / rate)}`;
      throw new SpindleError(`${recording.name} has a sample that is ${raws[c][invalid]} in ${where}.`);
    }
    const positions = onsets.map((onset) => (onset - span.onset) * rate - firsts[c]);
    for (const [index, window] of windows.entries()) {
      const position = positions[index];
      const part = partOf(raw, Math.round(position), Math.round(position + windowing.windowSeconds * rate));
      const quality = isBad ? "marked" : judgeSeries(workspace, part, { rate, range }, windowing.mostLost);
      if (quality !== "good" && window.faults.push({ channel: c, quality }) === 1) window.quality = quality;
    }
    const conditioned = conditioner.apply(workspace, raw);
    // In place: each float32 lands at or before the float64 that it came from.
    workspace.exports.narrow(conditioned.address, conditioned.address, conditioned.length, scale);
    const samples = workspace.floats(conditioned.address, conditioned.length);
    for (const [index, window] of windows.entries()) {
      const nearest = Math.round(positions[index] * conditioner.outputPerInput);
      const from = Math.max(0, Math.min(samples.length - length, nearest));
      window.data.set(samples.subarray(from, from + length), c * length);
    }
  };
  for (const c of channels.keys()) inWorkspace((workspace) => fillChannel(workspace, c));
  release(raws.filter((raw, c) => raw !== ranges[c].into));
  return windows;
}

/** As `cutWindows`, for one window after another out of stretches that hold the same signals. The filters are made once. */
export function windowCutter(
  source: Recording,
  indices: readonly number[],
  windowing: Windowing,
): (read: Recording["read"], samples: number, first: number) => Promise<Window> {
  const channels = openChannels(source, indices, windowing).map((channel) => ({ ...channel, samples: Infinity }));
  const [{ rate }] = channels;
  return async (read, samples, first) => {
    const span = { onset: 0, duration: samples / rate, stored: 0 };
    return (await cutBlock({ ...source, read }, channels, span, [first / rate], windowing))[0];
  };
}

/**
 * Band-passes, notches and resamples the signals `indices`, and yields their windows a block at a time. Windows tile
 * each span from its start, or begin at the ascending `onsets`. None crosses a gap, unless that is bridged.
 */
export async function* cutWindows(
  source: Recording,
  indices: readonly number[],
  windowing: Windowing,
  onsets?: readonly number[],
): AsyncGenerator<Window[]> {
  const { windowSeconds } = windowing;
  const recording = source.spans.length > 1 ? (await import("./bridged.ts")).bridged(source, windowSeconds) : source;
  const channels = openChannels(recording, indices, windowing);
  const longest = recording.spans.reduce((most, span) => Math.max(most, span.duration), 0);
  if (longest + TIME_TOLERANCE < windowSeconds) {
    const length = `${Number(longest.toFixed(2))} s${recording.spans.length > 1 ? " between gaps" : ""}`;
    throw new SpindleError(
      `${recording.name} lasts ${length}, which is shorter than one window of ${windowSeconds} s.`,
    );
  }
  const blockSeconds = BLOCK_SAMPLES / channels.reduce((sum, channel) => sum + channel.rate, 0);
  let stored = 0;
  for (const span of recording.spans) {
    const latest = span.onset + span.duration - windowSeconds + TIME_TOLERANCE;
    const count = Math.floor((span.duration + TIME_TOLERANCE) / windowSeconds);
    const starts =
      onsets?.filter((onset) => onset >= span.onset && onset <= latest) ??
      Array.from({ length: count }, (_, index) => span.onset + index * windowSeconds);
    for (let first = 0, end = 1; first < starts.length; first = end++) {
      while (end < starts.length && starts[end] - starts[first] < blockSeconds) end++;
      yield await cutBlock(recording, channels, { ...span, stored }, starts.slice(first, end), windowing);
    }
    stored += span.duration;
  }
  release(channels.map(({ spare }) => spare));
}
