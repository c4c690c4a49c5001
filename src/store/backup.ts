// A profile as one file: a frame for a manifest, then one for each record. A frame is a mark, the lengths of its key
// and its value, a checksum of those and of the key, the key as JSON, and the value, which has its own checksum.
import { SpindleError } from "../errors.ts";
import { readBytes } from "../formats/bytes.ts";
import { DamageError, fromArchive, toArchive } from "./archive.ts";
import { crc32 } from "./checksum.ts";
import { type Database, type Key, newId } from "./database.ts";
import { descriptionsIn } from "./recordings.ts";
import { freeName, inProfile, type ProfileHandle, Records, unseal } from "./records.ts";
import { incompleteSignals } from "./samples.ts";
import { undertake } from "./unfinished.ts";

/** "SPNF", as a little-endian word. */
const MARK = 0x464e5053;
const HEADER_BYTES = 16;
const LONGEST_KEY = 1024;
const BYTES_AT_ONCE = 2 ** 22;
const RECORDS_AT_ONCE = 32;

interface Manifest {
  readonly name: string;
  readonly records: number;
}

type OnProgress = (fraction: number) => Promise<void>;

const headerChecksum = (header: Uint8Array, key: Uint8Array): number => crc32(key, crc32(header.subarray(0, 12)));

function frameOf(key: Key, value: Uint8Array): BlobPart[] {
  const keyBytes = new TextEncoder().encode(JSON.stringify(key));
  const header = Uint32Array.of(MARK, keyBytes.length, value.length, 0);
  header[3] = headerChecksum(new Uint8Array(header.buffer), keyBytes);
  return [header, keyBytes, value as Uint8Array<ArrayBuffer>];
}

/** The frame that starts at `at`, if a whole and sound header does. */
function headerAt(bytes: Uint8Array, at: number): { key: Key; valueAt: number; length: number } | undefined {
  if (bytes[at] !== (MARK & 255) || at + HEADER_BYTES > bytes.length) return undefined;
  const [mark, keyLength, length, checksum] = new Uint32Array(bytes.slice(at, at + HEADER_BYTES).buffer);
  const valueAt = at + HEADER_BYTES + keyLength;
  if (mark !== MARK || keyLength > LONGEST_KEY) return undefined;
  const keyBytes = bytes.subarray(at + HEADER_BYTES, valueAt);
  if (checksum !== headerChecksum(bytes.subarray(at), keyBytes)) return undefined;
  return { key: JSON.parse(new TextDecoder().decode(keyBytes)), valueAt, length };
}

/** Frames, some megabytes at a time. After damage it looks for the next sound header. */
async function* framesOf(file: Blob): AsyncGenerator<{ frames: [Key, Uint8Array][]; position: number }> {
  for (let position = 0; position < file.size; ) {
    const bytes = await readBytes(file, position, position + BYTES_AT_ONCE + HEADER_BYTES + LONGEST_KEY);
    const frames: [Key, Uint8Array][] = [];
    let at = 0;
    while (at < Math.min(BYTES_AT_ONCE, bytes.length)) {
      const header = headerAt(bytes, at++);
      if (!header) continue;
      const { key, valueAt, length } = header;
      at = valueAt + length;
      frames.push([
        key,
        at <= bytes.length ? bytes.slice(valueAt, at) : await readBytes(file, position + valueAt, position + at),
      ]);
    }
    if (position === 0 && frames.length === 0) throw new SpindleError("This file is not a Spindle backup.");
    position += at;
    yield { frames, position };
  }
}

export async function backUp(handle: ProfileHandle, onProgress: OnProgress): Promise<Blob> {
  // The journal is of no use elsewhere. Descriptions sort before samples, so a live recording is copied whole.
  const keys = (await inProfile(handle, "readonly", (records) => records.keys([]))).filter(([kind]) => kind !== "undo");
  const parts: Blob[] = [];
  let count = 0;
  for (let first = 0; first < keys.length; first += RECORDS_AT_ONCE) {
    await onProgress(first / keys.length);
    const some = keys.slice(first, first + RECORDS_AT_ONCE);
    const values = await inProfile(handle, "readonly", (records) => Promise.all(some.map((key) => records.bytes(key))));
    parts.push(new Blob(some.flatMap((key, index) => (values[index] ? frameOf(key, values[index]) : []))));
    count += values.filter(Boolean).length;
  }
  const manifest = toArchive("backup", { name: handle.name, records: count } satisfies Manifest);
  return new Blob([...frameOf([], manifest), ...parts], { type: "application/octet-stream" });
}

function manifestIn(bytes: Uint8Array): Manifest | undefined {
  try {
    return fromArchive<Manifest>("backup", bytes, "This backup");
  } catch (error) {
    if (error instanceof DamageError) return undefined;
    throw error;
  }
}

/** Gives a note to each recording that has lost signal, and returns those notes. */
async function noteLostSignal(records: Records): Promise<string[]> {
  const notes: string[] = [];
  for (const description of await descriptionsIn(records)) {
    const labels = await incompleteSignals(records, description);
    if (labels.length === 0) continue;
    const note = `The backup lacked some or all of ${labels.join(", ")} of ${description.name}, which shows as flat.`;
    await records.put(["recording", description.id], { ...description, notes: [...(description.notes ?? []), note] });
    notes.push(note);
  }
  return notes;
}

/** Restores a backup as a new profile, wholly or not at all. It never replaces one: a name that is taken gets a number. */
export function restore(
  database: Database,
  file: Blob,
  onProgress: OnProgress,
): Promise<{ name: string; warnings: string[] }> {
  const id = newId();
  return undertake(database, { description: "Restoring a backup", prefix: [id] }, async (finish) => {
    let manifest: Manifest | undefined;
    let count = 0;
    await onProgress(0);
    for await (const { frames, position } of framesOf(file)) {
      for (const [key, value] of frames) if (key.length === 0) manifest = manifestIn(value);
      const sound = frames.filter(([key, value]) => key.length > 0 && unseal(value) !== undefined);
      await database.transact("readwrite", (transaction) => new Records(transaction, id).write(sound));
      count += sound.length;
      await onProgress(Math.min(1, position / file.size));
    }
    if (count === 0) throw new SpindleError("This file is not a Spindle backup, or nothing in it is whole.");
    const isWhole = count === manifest?.records;
    const notes = isWhole
      ? []
      : await database.transact("readwrite", (transaction) => noteLostSignal(new Records(transaction, id)));
    const name = await database.transact("readwrite", async (transaction) => {
      const profiles = transaction.profiles;
      const free = freeName(manifest?.name ?? "Restored", await profiles.names());
      await profiles.put(free, id);
      await finish(transaction);
      return free;
    });
    if (isWhole) return { name, warnings: [] };
    const lost = manifest
      ? `${manifest.records - count} of its ${manifest.records} parts are damaged or missing`
      : "its list of contents is damaged";
    return { name, warnings: [`The backup is not whole: ${lost}. The rest was restored.`, ...notes] };
  });
}
