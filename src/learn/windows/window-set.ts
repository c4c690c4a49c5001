// A recording as a model sees it: its channels chosen, filtered and cut into windows.
import { SpindleError } from "../../errors.ts";
import type { ModelInfo } from "../../model/model.ts";
import { summariser } from "../../nn/epoch-summary.ts";
import type { ProgressReporter } from "../../progress.ts";
import { hash } from "../../random.ts";
import { tilesOf } from "../../signal/dropouts.ts";
import { findChannels, isAsScored, sleepChannels } from "../../signal/montage.ts";
import { endOf, gapsOf, type Recording, release } from "../../signal/recording.ts";
import type { LabelSpan } from "../../signal/spans.ts";
import { meanRow, rowsOf } from "../../signal/statistics.ts";
import { cutWindows, samplesPerWindow, type Window } from "../../signal/windows.ts";
import { pooledWindow } from "./channels.ts";

export interface WindowSet {
  readonly name: string;
  /** A fingerprint of the samples: a recording is recognised under any name. */
  readonly id: string;
  /** The labels of the signals that were used, in the model's order; or, where channels are pooled, the best first. */
  readonly channels: readonly string[];
  /** Every window. Of a very long recording, only some keep their data. */
  readonly windows: readonly Window[];
  /** For a sleep stager: when a channel held no EEG, under its label. */
  readonly absent?: readonly LabelSpan[];
  /** What was inferred or repaired on the way, as sentences. */
  readonly notes: readonly string[];
  /** Every window with its data, a block at a time; from the file again, if they were not all kept. A block lasts until the next. */
  blocks(): AsyncGenerator<readonly Window[]>;
}

export interface WindowSetOptions {
  /** Where the windows start, if they do not tile the recording. */
  readonly onsets?: readonly number[];
  /** The most window data to hold. Past it, evenly spread runs of windows are kept, and those that are `wanted`. */
  readonly mostBytes?: number;
  readonly wanted?: (onset: number) => boolean;
}

/** Windows are kept or dropped this many in a row, which is a whole sleep sequence. */
const RUN = 20;
const NO_DATA = new Float32Array(0);

/** The windows that can be learned from. */
export const goodWindows = ({ windows }: Pick<WindowSet, "windows">): Window[] =>
  windows.filter(({ quality, data }) => quality === "good" && data.length > 0);

export const samplesOf = (windowSets: readonly WindowSet[]): Float32Array[] =>
  windowSets.flatMap(goodWindows).map(({ data }) => data);

class Fingerprint {
  private low = 1;
  private high = 2;

  add(data: Float32Array): void {
    let { low, high } = this;
    const words = new Uint32Array(data.buffer, data.byteOffset, data.length);
    for (let i = 0; i < words.length; i++) {
      low = Math.imul(low ^ words[i], 0x01000193);
      high = Math.imul(high ^ (low >>> 15), 0x2c1b3c6d);
    }
    Object.assign(this, { low, high });
  }

  toString(): string {
    return [this.low, this.high].map((half) => hash(half).toString(16).padStart(8, "0")).join("");
  }
}

/** Channels that are bad in so many windows that it is better to do without them, if enough others are left. */
function failingChannels(windows: readonly Window[], channels: number): number[] {
  const counts = new Array<number>(channels).fill(0);
  for (const { faults } of windows) for (const { channel } of faults) counts[channel]++;
  const failing = [...counts.keys()].filter((channel) => counts[channel] > windows.length / 4);
  return failing.length <= Math.min(channels - 1, Math.max(1, channels / 3)) ? failing : [];
}

/** Where only failing channels are bad, they are overwritten with the mean of the others, and the window is good. */
function repaired(window: Window, failing: readonly number[], channels: number): Window {
  const bad = window.faults.map(({ channel }) => channel);
  if (bad.length === 0 || !bad.every((channel) => failing.includes(channel))) return window;
  const rows = rowsOf(window.data, channels);
  const standIn = meanRow(rows.filter((_, channel) => !bad.includes(channel)));
  for (const channel of bad) rows[channel].set(standIn);
  return { ...window, quality: "good", faults: [] };
}

export async function readWindowSet(
  recording: Recording,
  { channels: wantedChannels, windowing, presence }: Pick<ModelInfo, "channels" | "windowing" | "presence">,
  reporter: ProgressReporter,
  { onsets, mostBytes = Infinity, wanted }: WindowSetOptions = {},
): Promise<WindowSet> {
  const { name, signals } = recording;
  const { mostChannels, leastRate, windowSeconds } = windowing;
  const found = findChannels(recording, wantedChannels);
  const indices = mostChannels ? sleepChannels(recording, found[0], mostChannels, leastRate) : found;
  const summarise = summariser();
  const areAsScored = indices.map((index) => isAsScored(recording, index));
  async function* cutBlocks(): AsyncGenerator<Window[]> {
    for await (const block of cutWindows(recording, indices, windowing, onsets))
      yield mostChannels ? block.map((window) => pooledWindow(window, areAsScored, summarise)) : block;
  }
  const count = (onsets ?? tilesOf({ duration: endOf(recording), gaps: gapsOf(recording) }, windowSeconds)).length;
  const stride = Math.max(1, Math.ceil((4 * count * found.length * samplesPerWindow(windowing)) / mostBytes));
  const fingerprint = new Fingerprint();
  const cut: Window[] = [];
  for await (const block of cutBlocks()) {
    for (const window of block) {
      fingerprint.add(window.data);
      const keeps = Math.floor(cut.length / RUN) % stride === 0 || wanted?.(window.onset);
      cut.push(keeps ? window : { ...window, data: NO_DATA });
      if (!keeps) release([window.data]);
    }
    await reporter.tick(`Reading ${name}`, block[block.length - 1].onset / endOf(recording));
  }

  const labels = indices.map((index) => signals[index].label);
  const failing = failingChannels(cut, found.length);
  const repair = (window: Window): Window => repaired(window, failing, indices.length);
  const repairs = failing.map(
    (channel) =>
      `Channel ${labels[channel]} of ${name} is often flat or railed; there, the mean of the others stands in for it.`,
  );
  const night = mostChannels && !onsets ? await import("./night-windows.ts") : undefined;
  const judged = night
    ? await night.judgeNight(recording, indices, cut, { windowing, presence }, wanted)
    : { channels: labels, windows: cut.map(repair), notes: repairs };
  return {
    ...judged,
    name,
    id: String(fingerprint),
    notes: [...(recording.notes ?? []), ...judged.notes],
    async *blocks() {
      if (stride === 1) return yield judged.windows;
      let done = 0;
      for await (const block of cutBlocks()) {
        yield block.map((window) => (night ? { ...judged.windows[done++], data: window.data } : repair(window)));
        release(block.map(({ data }) => data));
      }
    },
  };
}

/** A night that was spent off the head passes, since that is for its report to say. */
export function requireGoodWindows(windowSets: readonly WindowSet[]): void {
  if (windowSets.length === 0) throw new SpindleError("No recording was given.");
  if (windowSets.some((windowSet) => goodWindows(windowSet).length > 0 || windowSet.absent)) return;
  const [{ name, windows, channels }] = windowSets;
  const [fault] = windows[0]?.faults ?? [];
  const example = fault ? `channel ${channels[fault.channel]} is ${fault.quality}` : "there are none";
  throw new SpindleError(
    `No window of ${name}${windowSets.length > 1 ? " or the other files" : ""} is usable: ${example}.`,
  );
}
