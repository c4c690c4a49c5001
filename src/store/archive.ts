// The file form of stored values: MessagePack behind a tag, a version and a checksum.
import { decode, Encoder, ExtensionCodec, encode } from "@msgpack/msgpack";
import { SpindleError } from "../errors.ts";
import { release } from "../signal/recording.ts";
import { crc32 } from "./checksum.ts";

/** Each tag is four characters. Versions 2 and 3 only added optional fields, so earlier ones are read as they are. */
const KINDS = {
  profile: { tag: "SPNP", version: 3, description: "profile" },
  pack: { tag: "SPNR", version: 1, description: "replay pack" },
  record: { tag: "SPND", version: 3, description: "record" },
  backup: { tag: "SPNB", version: 3, description: "backup" },
  folder: { tag: "SPNI", version: 1, description: "index of profiles" },
  checkpoint: { tag: "SPNT", version: 1, description: "training checkpoint" },
  coded: { tag: "SPNC", version: 1, description: "coded signal" },
} as const;

export type ArchiveKind = keyof typeof KINDS;

export const HEADER_BYTES = 12;

/** Stored bytes that are not what was written. */
export class DamageError extends SpindleError {}

/** The checksum that an archive states, unchecked. */
export function checksumIn(bytes: Uint8Array | undefined): number | undefined {
  return bytes && bytes.length >= HEADER_BYTES
    ? new DataView(bytes.buffer, bytes.byteOffset).getUint32(8, true)
    : undefined;
}

/** A type's position here is its MessagePack extension number, so new ones go at the end. */
const ARRAY_TYPES = [Float32Array, Float64Array, Int8Array, Int16Array, Uint32Array];
const extensionCodec = new ExtensionCodec();
ARRAY_TYPES.forEach((ArrayType, type) => {
  extensionCodec.register({
    type,
    encode: (value) =>
      value instanceof ArrayType ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength) : null,
    // Wider values may lie unaligned and are copied. Bytes, which are most of a buffer, are used where they lie.
    decode: (bytes) =>
      ArrayType === Int8Array
        ? new Int8Array(bytes.buffer, bytes.byteOffset, bytes.length)
        : new ArrayType(new Uint8Array(bytes).buffer),
  });
});

const ENCODING = { extensionCodec, ignoreUndefined: true };
/** In MessagePack, this byte and a 32-bit count open a list; one byte alone opens a list of up to 15. */
const LIST_32 = 0xdd;
const SHORT_LIST = 15;

function headerOf(kind: ArchiveKind, body: Iterable<Uint8Array>): Uint8Array {
  const header = new Uint8Array(HEADER_BYTES);
  const view = new DataView(header.buffer);
  header.set(new TextEncoder().encode(KINDS[kind].tag));
  view.setUint32(4, KINDS[kind].version, true);
  let checksum = crc32(header.subarray(0, 8));
  for (const piece of body) checksum = crc32(piece, checksum);
  view.setUint32(8, checksum, true);
  return header;
}

export function toArchive(kind: ArchiveKind, value: unknown): Uint8Array {
  const body = encode(value, ENCODING);
  const bytes = new Uint8Array(HEADER_BYTES + body.length);
  bytes.set(headerOf(kind, [body]));
  bytes.set(body, HEADER_BYTES);
  release([body]);
  return bytes;
}

/** An archive that is never whole in memory: `buffer` is encoded in pieces, each over the one before. */
export function archiveInPieces<T extends { readonly buffer: readonly unknown[] }>(
  kind: ArchiveKind,
  { buffer, ...rest }: T,
): { header: Uint8Array; body: Iterable<Uint8Array> } {
  const encoder = new Encoder(ENCODING);
  function* body(): Generator<Uint8Array> {
    // The last byte is the empty list.
    yield encoder.encodeSharedRef({ ...rest, buffer: [] }).subarray(0, -1);
    yield Uint8Array.of(LIST_32, ...[24, 16, 8, 0].map((shift) => buffer.length >>> shift));
    for (let first = 0; first < buffer.length; first += SHORT_LIST)
      yield encoder.encodeSharedRef(buffer.slice(first, first + SHORT_LIST)).subarray(1);
  }
  return { header: headerOf(kind, body()), body: body() };
}

export function fromArchive<T>(kind: ArchiveKind, bytes: Uint8Array, name: string): T {
  const { tag, version, description } = KINDS[kind];
  if (bytes.length < HEADER_BYTES || String.fromCharCode(...bytes.subarray(0, 4)) !== tag) {
    throw new DamageError(`${name} is not a Spindle ${description}.`);
  }
  const header = new DataView(bytes.buffer, bytes.byteOffset);
  const body = bytes.subarray(HEADER_BYTES);
  // The checksum covers the version in every release, so a flipped bit there is not taken for a newer Spindle.
  if (checksumIn(bytes) !== crc32(body, crc32(bytes.subarray(0, 8))))
    throw new DamageError(`${name} is damaged: its checksum does not match.`);
  if (header.getUint32(4, true) > version)
    throw new SpindleError(`${name} was written by a newer Spindle; update to open it.`);
  return decode(body, { extensionCodec }) as T;
}
