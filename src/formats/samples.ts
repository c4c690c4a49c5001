import { SpindleError } from "../errors.ts";
import { requireWithin } from "../limits.ts";
import type { Recording } from "../signal/recording.ts";

/** EEG that is already in memory. */
export interface Samples {
  /** Shown in messages and results. */
  readonly name: string;
  /** Hz. */
  readonly rate: number;
  /** Microvolts by channel name, all of one length. */
  readonly channels: Readonly<Record<string, ArrayLike<number>>>;
  /** When it began, in milliseconds since 1970, if that is known. */
  readonly start?: number;
  /** Events, such as stimuli, in seconds from the first sample. A model of trials classifies a window at each. */
  readonly markers?: readonly { readonly onset: number; readonly text?: string }[];
}

export function fromSamples({ name, rate, channels, start, markers = [] }: Samples): Recording {
  const columns = Object.values(channels ?? {});
  if (columns.length === 0)
    throw new SpindleError(`${name ?? "The input"} is neither a file nor samples with channels.`);
  if (!(rate > 0 && rate < Infinity)) throw new SpindleError(`${name} has a sampling rate of ${rate} Hz.`);
  requireWithin("signals", columns.length, name);
  const lacking = Object.keys(channels).find(
    (label) => typeof channels[label] !== "object" || !(channels[label]?.length >= 0),
  );
  if (lacking !== undefined)
    throw new SpindleError(
      `Channel ${lacking} of ${name} is not an array of samples; give its values, or leave it out.`,
    );
  const samples = columns[0].length;
  if (columns.some((column) => column.length !== samples)) {
    throw new SpindleError(`The channels of ${name} differ in length.`);
  }
  if (!Array.isArray(markers) || !markers.every((marker) => Number.isFinite(marker?.onset)))
    throw new SpindleError(`The markers of ${name} must be a list of { onset, text }, with onsets in seconds.`);
  requireWithin("annotations", markers.length, name);
  return {
    name,
    format: "samples",
    ...(Number.isFinite(start) && { start }),
    signals: Object.keys(channels).map((label) => ({ label, unit: "uV", rate, samples, eeg: true })),
    annotations: markers.map(({ onset, text = "" }) => ({ onset, duration: null, text: String(text) })),
    spans: [{ onset: 0, duration: samples / rate }],
    read: async (ranges) =>
      ranges.map(({ signal, from, count, into }) => {
        const values = into ?? new Float64Array(count);
        const column = columns[signal];
        const isTyped = column instanceof Float32Array || column instanceof Float64Array;
        if (isTyped && from + count <= samples) values.set(column.subarray(from, from + count));
        else for (let i = 0; i < count; i++) values[i] = column[from + i] ?? Number.NaN;
        return values;
      }),
  };
}
