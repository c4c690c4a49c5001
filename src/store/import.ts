import { SpindleError } from "../errors.ts";
import { type Recording, release } from "../signal/recording.ts";
import { type LabelSpan, timeInWords } from "../signal/spans.ts";
import { checksumIn } from "./archive.ts";
import { crc32 } from "./checksum.ts";
import { type Key, newId } from "./database.ts";
import { descriptionsIn } from "./recordings.ts";
import { freeName, inProfile, type ProfileHandle, seal } from "./records.ts";
import { asChunk, type Chunk, chunkKey, type Description, holdsExactly } from "./samples.ts";
import { undertake } from "./unfinished.ts";

/** Samples over all signals in one transaction. */
const SAMPLES_AT_ONCE = 2 ** 20;
/** As float64 this stays under 960 KiB, up to which Chromium reuses freed memory and need not map fresh pages. */
const LONGEST_CHUNK = 120_000;

export interface ImportOptions {
  /** By default a new one. */
  readonly id?: string;
  /** The signals that the model reads. These and the EEG are stored. */
  readonly needed: readonly number[];
  readonly labels: readonly LabelSpan[];
  /** More records of the recording, by kind. One that is there already keeps its own. */
  readonly parts?: Readonly<Record<string, unknown>>;
  onProgress(fraction: number): Promise<void>;
  /** Told if any sample will be read back with other bits than it had. */
  onRounding?(): void;
}

/** Copies a recording into a profile, wholly or not at all, and returns its id. One that is there already keeps its own. */
export function importRecording(
  handle: ProfileHandle,
  recording: Recording,
  { id = newId(), needed, labels, parts = {}, onProgress, onRounding }: ImportOptions,
): Promise<string> {
  const { name, format, annotations, spans, start, timeOfDay, notes, aliases } = recording;
  const indices = [...recording.signals.keys()].filter(
    (index) => recording.signals[index].eeg || needed.includes(index),
  );
  const signals = indices.map((index) => recording.signals[index]);
  const chunk = Math.min(LONGEST_CHUNK, Math.ceil(SAMPLES_AT_ONCE / signals.length));
  const longest = Math.max(...signals.map(({ samples }) => samples));

  /** A sample that is no number is an error where the model needs it, and elsewhere repeats the one before. */
  const finiteChunk = (samples: Float64Array, position: number, from: number): Chunk => {
    const stored = asChunk(samples, signals[position]);
    if (onRounding && !holdsExactly(stored, samples, signals[position])) onRounding();
    if (stored instanceof Int16Array) return stored;
    for (let t = 0; t < samples.length; t++) {
      if (Math.abs(samples[t]) < 1e15) continue;
      const { label, rate } = signals[position];
      if (needed.includes(indices[position]))
        throw new SpindleError(
          `${name} has a sample that is ${samples[t]} in channel ${label} at ${timeInWords((from + t) / rate)}.`,
        );
      stored[t] = stored[t - 1] ?? 0;
    }
    return stored;
  };

  // The next chunks are read while the browser writes the last.
  let writing = Promise.resolve();
  const copySamples = async (): Promise<number> => {
    let fingerprint = 0;
    const spare = signals.map(({ samples }) => new Float64Array(Math.min(chunk, samples)));
    for (let from = 0; from < longest; from += chunk) {
      await onProgress(from / longest);
      const present = [...signals.keys()].filter((position) => signals[position].samples > from);
      const values = await recording.read(
        present.map((position) => {
          const count = Math.min(chunk, signals[position].samples - from);
          return { signal: indices[position], from, count, into: spare[position].subarray(0, count) };
        }),
      );
      const entries = present.map((position, i): [Key, Uint8Array] => {
        const stored = finiteChunk(values[i], position, from);
        const bytes = seal(stored);
        release([stored]);
        return [chunkKey(id, position, from / chunk), bytes];
      });
      release(values.filter(({ buffer }, i) => buffer !== spare[present[i]].buffer));
      fingerprint = crc32(
        new Uint8Array(Uint32Array.from(entries, ([, bytes]) => checksumIn(bytes) ?? 0).buffer),
        fingerprint,
      );
      await writing;
      writing = inProfile(handle, "readwrite", (records) => records.write(entries)).then(() =>
        release(entries.map(([, bytes]) => bytes)),
      );
      // Its failure is met at the next wait.
      writing.catch(() => {});
    }
    await writing;
    return fingerprint;
  };

  return undertake(
    handle.database,
    { description: `Storing ${name}`, prefix: [handle.id, "samples", id] },
    async (finish) => {
      // Nothing may be written after a failed import has been cleared away.
      const fingerprint = await copySamples().finally(() => writing.catch(() => {}));
      return inProfile(handle, "readwrite", async (records) => {
        const others = await descriptionsIn(records);
        const content = (other: Pick<Description, "signals" | "aliases" | "fingerprint">): string =>
          JSON.stringify([
            other.fingerprint,
            other.aliases,
            other.signals.map(({ label, unit, rate, samples }) => [label, unit, rate, samples]),
          ]);
        const twin = others.find((other) => content(other) === content({ signals, aliases, fingerprint }));
        if (!twin) for (const [kind, part] of Object.entries(parts)) await records.put([kind, id], part);
        if (labels.length > 0) await records.put(["labels", twin?.id ?? id], labels);
        if (twin) return twin.id;
        const description: Description = {
          id,
          name: freeName(
            name,
            others.map((other) => other.name),
          ),
          format,
          signals,
          annotations,
          spans,
          start,
          timeOfDay,
          notes,
          aliases,
          added: Date.now(),
          chunk,
          fingerprint,
        };
        await records.put(["recording", id], description);
        await finish(records.transaction);
        return id;
      });
    },
  );
}
