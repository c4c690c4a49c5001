// The samples of a stored recording: each signal in chunks of one length, so that any part can be read alone.
import { type Recording, release, type SampleRange, type Signal } from "../signal/recording.ts";
import type { Key } from "./database.ts";
import { oneAtATime } from "./locks.ts";
import { inProfile, type ProfileHandle, type Records, unseal } from "./records.ts";

/** All of a recording but its samples. A stored format. */
export interface Description extends Omit<Recording, "read" | "kept" | "lights" | "hypnogram"> {
  readonly id: string;
  /** Milliseconds since 1970. */
  readonly added: number;
  /** Samples in a chunk. */
  readonly chunk: number;
  /** Of the samples of an imported file, which is thereby not stored twice. */
  readonly fingerprint?: number;
  /** True from the start of a live recording until it is stopped. */
  readonly live?: boolean;
}

export const chunkKey = (id: string, signal: number, index: number): Key => ["samples", id, signal, index];

/** The labels of the signals that lack chunks, as they do after a backup that was cut off. */
export async function incompleteSignals(records: Records, { id, signals, chunk }: Description): Promise<string[]> {
  const counts = await Promise.all(
    signals.map(async (_, index) => (await records.keys(["samples", id, index])).length),
  );
  return signals.filter(({ samples }, index) => counts[index] < Math.ceil(samples / chunk)).map(({ label }) => label);
}

/** Values, or a count of the signal's steps from the middle of 16 bits. A stored format. */
export type Chunk = Float32Array | Int16Array;

const MIDDLE = 2 ** 15;

/** In half the room, and as exactly, if they came from 16 bits. */
export function asChunk(values: Float64Array, { range, step }: Signal): Chunk {
  if (!range || !step) return new Float32Array(values);
  const steps = new Int16Array(values.length);
  const origin = range[0] + MIDDLE * step;
  const perStep = 1 / step;
  for (let i = 0; i < values.length; i++) {
    const exact = (values[i] - origin) * perStep;
    steps[i] = Math.floor(exact + 0.5);
    if (!(Math.abs(steps[i] - exact) < 1e-3)) return new Float32Array(values);
  }
  return steps;
}

export const hasSixteenBits = ({ range, step }: Signal): boolean =>
  range !== undefined && step !== undefined && (range[1] - range[0]) / step < 2 * MIDDLE;

/** Whether `chunk` will be read back as `values`, to the bit. */
export function holdsExactly(
  chunk: Chunk,
  values: Float64Array,
  { range: [lowest] = [0, 0], step = 1 }: Signal,
): boolean {
  if (chunk instanceof Float32Array) return chunk.every((value, i) => value === values[i]);
  for (let i = 0; i < chunk.length; i++) if (lowest + (chunk[i] + MIDDLE) * step !== values[i]) return false;
  return true;
}

function copyInto(target: Float64Array, chunk: Chunk, { range: [lowest] = [0, 0], step = 1 }: Signal): void {
  if (chunk instanceof Float32Array) target.set(chunk);
  else for (let i = 0; i < chunk.length; i++) target[i] = lowest + (chunk[i] + MIDDLE) * step;
}

/** Chunks that were read lately are held up to this many samples: successive reads overlap. */
const HELD_SAMPLES = 2 ** 20;

/** Reads samples on demand. A damaged chunk reads as zeros, which are marked flat, and `onDamage` is told. */
export function sampleReader(
  handle: ProfileHandle,
  { id, chunk, signals }: Description,
  onDamage: () => void,
): Recording["read"] {
  const held = new Map<string, Chunk | undefined>();
  const keysOf = ({ signal, from, count }: SampleRange): Key[] => {
    const first = Math.floor(from / chunk);
    return Array.from({ length: Math.ceil((from + count) / chunk) - first }, (_, i) => chunkKey(id, signal, first + i));
  };
  const read: Recording["read"] = async (ranges) => {
    const keys = ranges.flatMap(keysOf);
    if (held.size * chunk > HELD_SAMPLES) {
      const wanted = new Set(keys.map(String));
      for (const [key, samples] of held) {
        if (wanted.has(key)) continue;
        held.delete(key);
        if (samples) release([samples]);
      }
    }
    const missing = keys.filter((key) => !held.has(String(key)));
    if (missing.length > 0) {
      const found = await inProfile(handle, "readonly", (records) =>
        Promise.all(missing.map((key) => records.bytes(key))),
      );
      for (const [index, key] of missing.entries()) held.set(String(key), unseal<Chunk>(found[index]));
      release(found.filter((bytes) => bytes instanceof Uint8Array));
    }
    return ranges.map((range) => {
      const values = range.into?.fill(0) ?? new Float64Array(range.count);
      for (const key of keysOf(range)) {
        const samples = held.get(String(key));
        const shift = range.from - (key[3] as number) * chunk;
        if (samples)
          copyInto(
            values.subarray(Math.max(0, -shift)),
            samples.subarray(Math.max(0, shift), shift + range.count),
            signals[range.signal],
          );
        else onDamage();
      }
      return values;
    });
  };
  // A read may free the chunks that another is about to use.
  const inTurn = oneAtATime();
  return (ranges) => inTurn(() => read(ranges));
}
