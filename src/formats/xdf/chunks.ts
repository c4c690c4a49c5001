// XDF 1.0, Lab Streaming Layer's format: a sequence of chunks, each of one stream (github.com/sccn/xdf/wiki).
import { SpindleError } from "../../errors.ts";
import { isWithin, requireWithin } from "../../limits.ts";
import { NUMBER_TYPES, type NumberType, viewOf } from "../binary.ts";
import { readBytes } from "../bytes.ts";
import { elementsIn, parseXmlFile, textIn } from "../xml.ts";

export const TAGS = { streamHeader: 2, samples: 3, clockOffset: 4 };
const LAST_TAG = 6;
/** The content of a boundary chunk, which a recorder writes every ten seconds so that a reader can find its place. */
const BOUNDARY = [0x43, 0xa5, 0x46, 0xdc, 0xcb, 0xf5, 0x41, 0x0f, 0xb3, 0x0e, 0xd5, 0x46, 0x73, 0x83, 0xcb, 0xe4];
export const MARK_BYTES = 4;
/** Up to the end of a chunk's tag. */
const HEAD_BYTES = 11;
const MOST_HEADER_BYTES = 2 ** 21;
const BUFFER_BYTES = 2 ** 22;
const MOST_CHUNKS = 4096;
const { int8, int16, int32, int64, float32, float64, uint8, uint32, uint64 } = NUMBER_TYPES;
const FORMATS = new Map<string, NumberType>(Object.entries({ int8, int16, int32, int64, float32, double64: float64 }));
const DECODER = new TextDecoder();
const COUNT_TYPES = new Map<number, NumberType>([uint8, uint32, uint64].map((type) => [type.bytes, type]));

export interface Chunk {
  readonly tag: number;
  readonly stream: number;
  /** Where the chunk starts in the file, and where the next does. */
  readonly at: number;
  readonly end: number;
  /** What follows the stream's number. */
  readonly content: Uint8Array;
}

export interface Stream {
  readonly name: string;
  readonly type: string;
  readonly rate: number;
  /** Undefined for a stream of text. */
  readonly numbers: NumberType | undefined;
  readonly channels: readonly { readonly label: string; readonly unit: string; readonly type: string }[];
}

/** A count is one byte that gives its size, and then itself. NaN if the bytes are no count. */
function countAt(view: DataView, at: number): { count: number; next: number } {
  const type = at < view.byteLength ? COUNT_TYPES.get(view.getUint8(at)) : undefined;
  const next = at + 1 + (type?.bytes ?? 0);
  return { count: type && next <= view.byteLength ? type.read(view, at + 1, true) : Number.NaN, next };
}

function indexOfBoundary(bytes: Uint8Array, from: number): number {
  let at = bytes.indexOf(BOUNDARY[0], from);
  while (at >= 0 && !BOUNDARY.every((byte, i) => bytes[at + i] === byte)) at = bytes.indexOf(BOUNDARY[0], at + 1);
  return at;
}

/** The chunks from the byte `from` on, some thousands at a time. After a damaged one, it goes on at the next boundary. */
export async function* chunksOf(file: Blob, from = MARK_BYTES): AsyncGenerator<Chunk[]> {
  let isLost = false;
  for (let start = from, wanted = BUFFER_BYTES; start < file.size; ) {
    const bytes = await readBytes(file, start, start + wanted);
    const view = viewOf(bytes);
    const isLast = start + bytes.length >= file.size;
    const chunks: Chunk[] = [];
    let at = 0;
    wanted = BUFFER_BYTES;
    while (at < bytes.length && (isLast || at + HEAD_BYTES <= bytes.length)) {
      if (isLost) {
        const boundary = indexOfBoundary(bytes, at);
        isLost = boundary < 0;
        // A boundary may lie across the end of these bytes.
        at = isLost ? Math.max(at, bytes.length - (isLast ? 0 : BOUNDARY.length)) : boundary + BOUNDARY.length;
        if (isLost) break;
        continue;
      }
      const { count, next } = countAt(view, at);
      const end = next + count;
      const tag = count >= 2 && start + end <= file.size ? view.getUint16(next, true) : 0;
      isLost = tag < 1 || tag > LAST_TAG || !isWithin("record", count);
      if (isLost) continue;
      if (end > bytes.length) {
        wanted = Math.max(wanted, end - at);
        break;
      }
      const stream = count >= 6 ? view.getUint32(next + 2, true) : -1;
      chunks.push({ tag, stream, at: start + at, end: start + end, content: bytes.subarray(next + 6, end) });
      at = end;
      if (chunks.length === MOST_CHUNKS) yield chunks.splice(0);
    }
    start += at;
    yield chunks;
  }
}

export function streamIn({ content }: Chunk, name: string): Stream {
  if (content.length > MOST_HEADER_BYTES) throw new SpindleError(`${name} has an XDF stream header of over 2 MiB.`);
  const info = parseXmlFile(DECODER.decode(content), name);
  const own = (field: string): string =>
    elementsIn(info, field)
      .find(({ parent }) => parent === info)
      ?.text.trim() ?? "";
  const count = Number(own("channel_count"));
  const format = own("channel_format");
  if (!(Number.isInteger(count) && count > 0) || (format !== "string" && !FORMATS.has(format)))
    throw new SpindleError(`${name} has a damaged XDF stream header: ${own("channel_count")} channels of "${format}".`);
  requireWithin("signals", count, name);
  const described = elementsIn(info, "channel");
  const channels = Array.from({ length: count }, (_, index) => {
    const field = (key: string): string => (described[index] ? textIn(described[index], key) : "");
    return { label: field("label") || field("name") || `ch${index + 1}`, unit: field("unit"), type: field("type") };
  });
  return {
    name: own("name"),
    type: own("type"),
    rate: Number(own("nominal_srate")),
    numbers: FORMATS.get(format),
    channels,
  };
}

/** A sample's stamp, or NaN if it has none, and where its values start in `view`. */
type Visitor = (stamp: number, view: DataView, at: number) => void;

function walk({ content }: Chunk, { numbers, channels }: Stream, visit?: Visitor): boolean {
  const view = viewOf(content);
  let { count, next: at } = countAt(view, 0);
  for (; count > 0 && at < content.length; count--) {
    const isStamped = content[at] !== 0;
    const values = at + (isStamped ? 9 : 1);
    let end = values + (numbers ? numbers.bytes * channels.length : 0);
    for (let channel = 0; !numbers && channel < channels.length && end <= content.length; channel++) {
      const { count: length, next } = countAt(view, end);
      end = next + length;
    }
    visit?.(isStamped ? view.getFloat64(at + 1, true) : Number.NaN, view, values);
    at = end;
  }
  return count === 0 && at === content.length;
}

/** Visits each sample. If they do not fill the chunk exactly it is damaged, none is visited, and the result is false. */
export const eachSample = (chunk: Chunk, stream: Stream, visit: Visitor): boolean =>
  walk(chunk, stream) && walk(chunk, stream, visit);

/** The values of the sample at `at`, as text. */
export function valuesAt(view: DataView, at: number, { numbers, channels }: Stream): string[] {
  if (numbers) return channels.map((_, channel) => String(numbers.read(view, at + channel * numbers.bytes, true)));
  let end = at;
  return channels.map(() => {
    const { count, next } = countAt(view, end);
    end = next + count;
    return DECODER.decode(new Uint8Array(view.buffer, view.byteOffset + next, count));
  });
}
