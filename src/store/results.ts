import type { Trials } from "../model/model.ts";
import type { Quality } from "../signal/quality.ts";
import type { LabelSpan } from "../signal/spans.ts";
import { argMax } from "../signal/statistics.ts";

export interface Prediction {
  /** Seconds from the recording's start time. */
  readonly onset: number;
  readonly quality: Quality;
  /** The likeliest class. Null if the window is flat, railed or not EEG, and so was neither classified nor learned from. */
  readonly label: string | null;
  /** In the order of the model's classes. Empty where `label` is null. */
  readonly probabilities: readonly number[];
}

export interface RecordingResult {
  readonly name: string;
  /** The labels of the signals that were used, in the model's order. */
  readonly channels: readonly string[];
  readonly windows: readonly Prediction[];
  /** For a sleep stager: the stretches in which a channel held no EEG, each under that channel's label. */
  readonly absent?: readonly LabelSpan[];
  /** Reasons to distrust the predictions, as sentences. */
  readonly warnings: readonly string[];
}

/** The predictions for a stored recording, in columns: a year of nights is listed in a moment. A stored format. */
export interface KeptResult extends Omit<RecordingResult, "windows"> {
  readonly id: string;
  readonly classes: readonly string[];
  readonly windowSeconds: number;
  /** Present if the windows were cut at markers. */
  readonly trials?: Trials;
  readonly onsets: Float64Array;
  /** Indices into QUALITIES. */
  readonly qualities: Int8Array;
  /** [windows, classes]. */
  readonly probabilities: Float32Array;
  /** The class of each window before the adaptation that gave these, or -1. */
  readonly before?: Int16Array;
}

/** Stored results index this, so new kinds go at the end. */
const QUALITIES: readonly Quality[] = ["good", "flat", "railed", "absent", "marked"];

export function keptResult(
  id: string,
  task: Pick<KeptResult, "classes" | "windowSeconds" | "trials">,
  { windows, ...rest }: RecordingResult,
  before?: RecordingResult,
): KeptResult {
  const { classes, windowSeconds, trials } = task;
  const probabilities = new Float32Array(windows.length * classes.length);
  for (const [index, window] of windows.entries()) probabilities.set(window.probabilities, index * classes.length);
  return {
    ...rest,
    id,
    classes,
    windowSeconds,
    ...(trials && { trials }),
    probabilities,
    onsets: Float64Array.from(windows, ({ onset }) => onset),
    qualities: Int8Array.from(windows, ({ quality }) => QUALITIES.indexOf(quality)),
    before: before && Int16Array.from(before.windows, ({ label }) => (label === null ? -1 : classes.indexOf(label))),
  };
}

export function windowsIn({ classes, onsets, qualities, probabilities }: KeptResult): Prediction[] {
  return Array.from(onsets, (onset, index) => {
    const quality = QUALITIES[qualities[index]];
    if (quality !== "good") return { onset, quality, label: null, probabilities: [] };
    const row = [...probabilities.subarray(index * classes.length, (index + 1) * classes.length)];
    return { onset, quality, label: classes[argMax(row)], probabilities: row };
  });
}
