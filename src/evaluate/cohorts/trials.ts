// A cohort of trials that have been cut already, as MNE and MOABB hand them over.
import { SpindleError } from "../../errors.ts";
import { parseNpy, parseNpyList } from "../../formats/npy.ts";
import { requireWithin } from "../../limits.ts";
import { microvoltsPer, type Recording } from "../../signal/recording.ts";
import { positionsByKey } from "../../signal/vectors.ts";
import type { Cohort } from "../cohort.ts";

/** One name or number for each trial: a list, or the bytes of a .npy file. */
export type TrialColumn = ArrayLike<string | number> | Blob | ArrayBuffer;

export interface LabelledTrials {
  /** [trials, channels, samples]: nested arrays, or a .npy file. */
  readonly trials: readonly (readonly ArrayLike<number>[])[] | Blob | ArrayBuffer | Uint8Array;
  readonly labels: TrialColumn;
  /** Whose each trial is. Without them, all are one person's, and nobody is left to validate on. */
  readonly people?: TrialColumn;
  /** Which wearing of the headset each trial is from. */
  readonly sessions?: TrialColumn;
  /** The model's classes, in order. Labels that are numbers count into them, from 0. */
  readonly classes?: readonly string[];
  readonly channels: readonly string[];
  /** Hz. */
  readonly rate: number;
  /** "V", "mV", "uV" or "nV". By default "uV". */
  readonly unit?: string;
  /** Seconds from a trial's marker to its first sample: MNE's `tmin`. By default 0. */
  readonly start?: number;
}

type Trial = readonly ArrayLike<number>[];

/** Trials lie this far apart in their recording, so that none is filtered with another, and no gap is bridged. */
const PAUSE_SECONDS = 120;

async function fileIn(source: unknown, name: string): Promise<Uint8Array | undefined> {
  if (source instanceof Blob) requireWithin("wholeFile", source.size, `The file of ${name}`);
  const content = source instanceof Blob ? await source.arrayBuffer() : source;
  return content instanceof ArrayBuffer ? new Uint8Array(content) : content instanceof Uint8Array ? content : undefined;
}

async function trialsIn({ trials }: LabelledTrials): Promise<readonly Trial[]> {
  const file = await fileIn(trials, "trials");
  if (!file) {
    if (Array.isArray(trials) && trials.length > 0) return trials;
    throw new SpindleError("The trials must be a .npy file, or an array of [trials, channels, samples].");
  }
  const { shape, data } = parseNpy(file, "The file of trials");
  if (shape.length !== 3 || data.length === 0)
    throw new SpindleError(`The file of trials has the shape (${shape.join(", ")}), not (trials, channels, samples).`);
  const [count, channels, samples] = shape;
  requireWithin("signals", channels, "Each trial");
  const row = (index: number): Float32Array => data.subarray(index * samples, (index + 1) * samples);
  return Array.from({ length: count }, (_, i) => Array.from({ length: channels }, (_, c) => row(i * channels + c)));
}

function checkTrials(trials: readonly Trial[], channels: readonly string[]): void {
  const samples = trials[0]?.[0]?.length;
  for (const [index, trial] of trials.entries()) {
    if (!Array.isArray(trial) || trial.length !== channels.length)
      throw new SpindleError(
        `Trial ${index} is not an array of ${channels.length} channels; the order is [trials, channels, samples].`,
      );
    for (const [channel, values] of trial.entries()) {
      const place = `Channel ${channels[channel]} of trial ${index}`;
      if (!samples || typeof values !== "object" || values?.length !== samples)
        throw new SpindleError(`${place} is not an array of ${samples ? `${samples} ` : ""}samples.`);
      for (let t = 0; t < samples; t++)
        if (!Number.isFinite(values[t])) throw new SpindleError(`${place} has a sample that is ${values[t]}.`);
    }
  }
}

async function columnIn(column: TrialColumn, name: string, count: number): Promise<(string | number)[]> {
  // Bytes are a likely type for labels too, and a file is always longer than its list.
  const file = column instanceof Uint8Array && column.length === count ? undefined : await fileIn(column, name);
  const values = file ? parseNpyList(file, `The file of ${name}`) : Array.from((column as ArrayLike<string>) ?? []);
  if (values.length !== count) throw new SpindleError(`There are ${count} trials, but ${values.length} ${name}.`);
  const blank = values.findIndex((value) => (typeof value === "string" ? !value.trim() : !Number.isFinite(value)));
  if (blank >= 0) throw new SpindleError(`Among the ${name}, that of trial ${blank} is neither a name nor a number.`);
  return values;
}

function classNames(labels: readonly (string | number)[], classes: readonly string[] | undefined): string[] {
  return labels.map((label, index) => {
    const name = classes && typeof label === "number" ? classes[label] : String(label);
    if (!classes || classes.includes(name)) return name;
    const choices = typeof label === "number" ? `0 to ${classes.length - 1}` : classes.join(", ");
    throw new SpindleError(`Trial ${index} has the label ${JSON.stringify(label)}, but the classes are ${choices}.`);
  });
}

/** Each trial is a span of its own. Its label stands at its marker if `isAtMarkers`, and otherwise covers it. */
function recordingOf(
  name: string,
  own: readonly { trial: Trial; label: string }[],
  { channels, rate, unit = "uV", start = 0 }: LabelledTrials,
  isAtMarkers: boolean,
): Recording {
  const samples = own[0].trial[0].length;
  const duration = samples / rate;
  const markers = own.map((_, index) => (index + 1) * Math.ceil(duration + PAUSE_SECONDS));
  return {
    name,
    format: "trials",
    signals: channels.map((label) => ({ label, unit, rate, samples: own.length * samples, eeg: true })),
    spans: markers.map((marker) => ({ onset: marker + start, duration })),
    annotations: own.map(({ label }, i) => ({ onset: markers[i] + (isAtMarkers ? 0 : start), duration, text: label })),
    read: async (ranges) =>
      ranges.map(({ signal, from, count, into }) => {
        const values = into ?? new Float64Array(count);
        for (let i = 0; i < count; i++)
          values[i] = own[Math.floor((from + i) / samples)].trial[signal][(from + i) % samples];
        return values;
      }),
  };
}

/** Checks the trials. `seconds` is the length of each, which the caller needs before it can say how to cut them. */
export async function readTrials(
  given: LabelledTrials,
): Promise<{ seconds: number; cohort(isAtMarkers: boolean): Cohort }> {
  const { channels, rate, unit = "uV", start = 0 } = given;
  if (!(Number.isFinite(rate) && rate > 0)) throw new SpindleError(`The trials have a sampling rate of ${rate} Hz.`);
  if (typeof unit !== "string" || !microvoltsPer(unit))
    throw new SpindleError(`The unit must be V, mV, uV or nV, not ${unit}.`);
  if (!(Number.isFinite(start) && Math.abs(start) <= 60))
    throw new SpindleError(`A trial must start within a minute of its marker, not ${start} s from it.`);
  const trials = await trialsIn(given);
  checkTrials(trials, channels);
  const column = (name: "people" | "sessions") => given[name] && columnIn(given[name], name, trials.length);
  const values = await columnIn(given.labels, "labels", trials.length);
  const labels = classNames(values, given.classes);
  const [people, sessions] = [await column("people"), await column("sessions")];
  const unused = given.classes?.find((name) => !labels.includes(name));
  if (unused) throw new SpindleError(`No trial has the class "${unused}".`);
  const classes = given.classes ?? [...new Set(labels)].sort(new Intl.Collator("en", { numeric: true }).compare);
  const groups = positionsByKey(trials.map((_, i) => JSON.stringify([`${people?.[i]}`, `${sessions?.[i]}`])));
  return {
    seconds: trials[0][0].length / rate,
    cohort: (isAtMarkers) => ({
      channels,
      classes,
      entries: groups.map((positions) => {
        const subject = String(people?.[positions[0]] ?? 1);
        const session = sessions && String(sessions[positions[0]]);
        const name = `the trials of person ${subject}${session ? ` in session ${session}` : ""}`;
        const own = positions.map((index) => ({ trial: trials[index], label: labels[index] }));
        return { subject, session, open: async () => recordingOf(name, own, given, isAtMarkers) };
      }),
    }),
  };
}
