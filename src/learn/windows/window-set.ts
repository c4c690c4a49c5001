// A recording as a model sees it: its channels chosen, filtered and cut into windows.
import { SpindleError } from "../../errors.ts";
import type { ModelInfo } from "../../model/model.ts";
import { summariser } from "../../nn/epoch-summary.ts";
import type { ProgressReporter } from "../../progress.ts";
import { hash } from "../../random.ts";
import { failingChannels, withoutBadChannels } from "../../signal/bad-channels.ts";
import { tilesOf } from "../../signal/dropouts.ts";
import { channelKey, commonReferenceOf } from "../../signal/electrodes.ts";
import { badSecondsIn, badStretches } from "../../signal/marks.ts";
import { findChannels, isAsScored, sleepChannels } from "../../signal/montage.ts";
import { endOf, gapsOf, microvoltsPer, type Recording, release } from "../../signal/recording.ts";
import type { LabelSpan } from "../../signal/spans.ts";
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
/** A blink leaves a frontal channel out now and then, which needs no note. */
const NOTED_SHARE = 0.1;
/** Seconds by which a window may touch a bad stretch, since tables round their times. */
const MARK_TOLERANCE = 0.02;
const NO_DATA = new Float32Array(0);

/** The windows that can be learned from. */
export const goodWindows = ({ windows }: Pick<WindowSet, "windows">): Window[] =>
  windows.filter(({ quality, data }) => quality === "good" && data.length > 0);

export const samplesOf = (windowSets: readonly Pick<WindowSet, "windows">[]): Float32Array[] =>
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

/** The signals that a model reads. */
export interface Montage {
  readonly indices: readonly number[];
  /** For a stager, makes one channel of them all. Any other model's window passes as it is. */
  pool(window: Window): Window;
  /** Does without the bad channels of a pooled window, of which the `failing` ones are often flat or railed. */
  repair(window: Window, failing: readonly number[]): Window;
}

export function montageOf(
  recording: Recording,
  { channels, windowing: { mostChannels, leastRate } }: Pick<ModelInfo, "channels" | "windowing">,
): Montage {
  const found = findChannels(recording, channels);
  if (!mostChannels) {
    const areMicrovolts = found.map((index) => microvoltsPer(recording.signals[index].unit) !== undefined);
    const repair: Montage["repair"] = (window, failing) => withoutBadChannels(window, failing, areMicrovolts);
    return { indices: found, pool: (window) => window, repair };
  }
  const indices = sleepChannels(recording, found[0], mostChannels, leastRate);
  const areAsScored = indices.map((index) => isAsScored(recording, index));
  const summarise = summariser();
  return { indices, pool: (window) => pooledWindow(window, areAsScored, summarise), repair: (window) => window };
}

/** A note for each channel that is left out of more than a few windows. */
function notesOn(
  windows: readonly Window[],
  failing: readonly number[],
  { name, signals }: Recording,
  indices: readonly number[],
): string[] {
  const whole = goodWindows({ windows });
  return indices.flatMap((index, channel) => {
    const { label, isBad } = signals[index];
    if (isBad) return [];
    const isOften = whole.filter(({ leftOut }) => leftOut?.includes(channel)).length > NOTED_SHARE * whole.length;
    const fault = failing.includes(channel) ? "flat or railed" : isOften && "noisy";
    return fault ? `Channel ${label} of ${name} is often ${fault}; there, the others stand in for it.` : [];
  });
}

function notesOnFile(
  { name, annotations }: Recording,
  windows: readonly Window[],
  labels: readonly string[],
): string[] {
  const marked = windows.filter(({ quality, faults }) => quality === "marked" && faults.length === 0).length;
  const kinds = [...new Set(badStretches(annotations).map(({ text }) => text))].slice(0, 3).join(", ");
  const reference = commonReferenceOf(labels);
  return [
    marked > 0 && `${marked} of ${windows.length} windows of ${name} are marked as bad (${kinds}), and were left out.`,
    reference && `The channels of ${name} are all measured against ${reference}, so each is taken for its first site.`,
  ].filter((note) => typeof note === "string");
}

export async function readWindowSet(
  recording: Recording,
  { channels, windowing, presence }: Pick<ModelInfo, "channels" | "windowing" | "presence">,
  reporter: ProgressReporter,
  { onsets, mostBytes = Infinity, wanted }: WindowSetOptions = {},
): Promise<WindowSet> {
  const { name, signals } = recording;
  const { mostChannels, windowSeconds } = windowing;
  const { indices, pool, repair } = montageOf(recording, { channels, windowing });
  const badSeconds = badSecondsIn(recording.annotations);
  const mostBad = (windowing.mostLost ?? 0) * windowSeconds + MARK_TOLERANCE;
  const unlessMarked = (window: Window): Window =>
    badSeconds({ onset: window.onset, duration: windowSeconds }) > mostBad
      ? { onset: window.onset, data: window.data, quality: "marked", faults: [] }
      : window;
  async function* cutBlocks(): AsyncGenerator<Window[]> {
    for await (const block of cutWindows(recording, indices, windowing, onsets))
      yield block.map(pool).map(unlessMarked);
  }
  const count = (onsets ?? tilesOf({ duration: endOf(recording), gaps: gapsOf(recording) }, windowSeconds)).length;
  const stride = Math.max(1, Math.ceil((4 * count * channels.length * samplesPerWindow(windowing)) / mostBytes));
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
  const isRenamed =
    !mostChannels && !recording.aliases && channels.some((wanted, c) => channelKey(wanted) !== channelKey(labels[c]));
  const failing = failingChannels(cut, channels.length);
  const windows = cut.map((window) => repair(window, failing));
  const night = mostChannels && !onsets ? await import("./night-windows.ts") : undefined;
  const judged = night
    ? await night.judgeNight(recording, indices, cut, { windowing, presence }, wanted)
    : { channels: labels, windows, notes: notesOn(windows, failing, recording, indices) };
  return {
    ...judged,
    name,
    id: String(fingerprint),
    notes: [...(recording.notes ?? []), ...notesOnFile(recording, cut, isRenamed ? labels : []), ...judged.notes],
    async *blocks() {
      if (stride === 1) return yield judged.windows;
      let done = 0;
      for await (const block of cutBlocks()) {
        yield block.map((window) =>
          night ? { ...judged.windows[done++], data: window.data } : repair(window, failing),
        );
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
  const cause = fault && `channel ${channels[fault.channel]} is ${fault.quality.replace("marked", "marked as bad")}`;
  const example = cause ?? (windows.length > 0 ? "they are marked as bad" : "there are none");
  throw new SpindleError(
    `No window of ${name}${windowSets.length > 1 ? " or the other files" : ""} is usable: ${example}.`,
  );
}
