// How much of a night could be read, and how surely.
import { bridgedGaps, TIME_TOLERANCE } from "../signal/dropouts.ts";
import { mean, sum } from "../signal/statistics.ts";
import type { Lights, StoredRecording } from "../store/recordings.ts";
import type { RecordingResult } from "../store/results.ts";
import type { ChannelFaults } from "./contact.ts";
import { between, type Epoch, labelsOver, secondsOf } from "./epochs.ts";
import { endOfSpan } from "./events/event.ts";

/** Of the time in bed. Durations are in seconds. */
export interface SignalQuality {
  /** By the share that is usable and clean on the best channel; poor, too, if the model is unsure throughout. */
  readonly grade: "good" | "fair" | "poor";
  /** The share that the model could stage. */
  readonly usable: number;
  /** Time that the file lacks, and time in which the signal was flat, railed or not EEG. */
  readonly gapTime: number;
  readonly unusableTime: number;
  /** The part of `unusableTime` in which no channel held EEG. It is 0 without the model's result. */
  readonly absentTime: number;
  /** The part of `gapTime` that was lost in dropouts so short that their epochs were staged all the same. */
  readonly bridgedTime: number;
  /** All the time without a stage: unusable, in a gap that was not bridged, or too short for an epoch before one. */
  readonly lostTime: number;
  /** The mean probability of the model's stages. Null without the model's result. */
  readonly confidence: number | null;
  /** The signals that were staged. */
  readonly channels: readonly string[];
  /** For each channel that was checked, the share of its epochs that is EEG, and neither flat, railed nor noisy. */
  readonly contact: readonly (Omit<ChannelFaults, "faults"> & { readonly clean: number })[];
}

export const GOOD_SHARE = 0.9;
export const FAIR_SHARE = 0.75;
export const LEAST_CONFIDENCE = 0.55;

export function qualityOf(
  epochs: readonly Epoch[],
  gaps: StoredRecording["gaps"],
  { off, on }: Lights,
  result?: RecordingResult,
  faults: readonly ChannelFaults[] = [],
): SignalQuality {
  const inBed = between(epochs, off, on);
  const unusableTime = secondsOf(inBed.filter(({ predicted }) => predicted === null));
  const timeIn = (stretches: StoredRecording["gaps"]): number =>
    sum(stretches.map(({ from, to }) => Math.max(0, Math.min(on, to) - Math.max(off, from))));
  // What is left over at the very end is no loss.
  const holes = [...epochs, { onset: gaps.at(-1)?.to ?? 0 }].map(({ onset }, index) => ({
    from: index > 0 ? endOfSpan(epochs[index - 1]) : 0,
    to: onset,
  }));
  const unepoched = timeIn(holes.filter(({ from, to }) => to - from > TIME_TOLERANCE));
  const wholeTime = secondsOf(inBed) + unepoched || 1;
  const usable = (secondsOf(inBed) - unusableTime) / wholeTime;
  const epochSeconds = epochs[0]?.duration ?? 0;
  const absent = (result?.windows ?? []).filter(({ quality }) => quality === "absent");
  const offTheHead = absent.map(({ onset }) => ({ onset, duration: epochSeconds }));
  const confidences = (result?.windows ?? [])
    .filter(({ onset, label }) => label !== null && onset >= off && onset < on)
    .map(({ probabilities }) => Math.max(...probabilities));
  const confidence = confidences.length > 0 ? mean(confidences) : null;
  const contact = faults.map(({ faults: spans, ...each }) => {
    const dead = result?.absent?.filter(({ label }) => label === each.channel) ?? [];
    const clean = labelsOver(inBed, [...spans, ...dead]).filter((fault) => fault === null);
    return { ...each, clean: clean.length / (inBed.length || 1) };
  });
  const cleanest = contact.length > 0 ? Math.max(...contact.map(({ clean }) => clean)) : 1;
  const sound = Math.min(usable, (cleanest * secondsOf(inBed)) / wholeTime);
  const isPoor = sound < FAIR_SHARE || (confidence ?? 1) < LEAST_CONFIDENCE;
  return {
    grade: isPoor ? "poor" : sound < GOOD_SHARE ? "fair" : "good",
    usable,
    gapTime: timeIn(gaps),
    unusableTime,
    absentTime: secondsOf(between(offTheHead, off, on)),
    bridgedTime: timeIn(bridgedGaps(gaps, epochSeconds)),
    lostTime: unusableTime + unepoched,
    confidence,
    channels: result?.channels ?? [],
    contact,
  };
}
