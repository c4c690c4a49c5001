import { Unzip, UnzipInflate } from "fflate";
import { SpindleError } from "../errors.ts";
import { requireWithin } from "../limits.ts";
import type { ByteStream } from "./bytes.ts";

/** Folders, and the hidden files that macOS adds. */
const IGNORED = /\/$|(^|\/)(\.|__MACOSX\/)/;

/** Deflate expands a thousandfold at most, so small inputs keep each inflated chunk small. */
const SLICE_BYTES = 2 ** 14;
const ALLOWANCE_BYTES = 2 ** 14;

async function* inSlices(stream: ByteStream): AsyncGenerator<Uint8Array> {
  for await (const chunk of stream())
    for (let at = 0; at < chunk.length; at += SLICE_BYTES) yield chunk.subarray(at, at + SLICE_BYTES);
}

/** The contents of the one file in a zip, inflated as they are read. */
export function unzipped(zipped: ByteStream, size: number, name: string): ByteStream {
  return async function* () {
    const members: string[] = [];
    const ready: Uint8Array[] = [];
    let read = 0;
    let inflated = 0;
    let claimed = 0;
    const unzip = new Unzip((member) => {
      claimed += member.originalSize ?? 0;
      const isWanted = !IGNORED.test(member.name) && members.push(member.name) === 1;
      member.ondata = (error, data) => {
        if (error) throw error;
        inflated += data.length;
        if (isWanted && data.length > 0) ready.push(data);
      };
      member.start();
    });
    unzip.register(UnzipInflate);
    for await (const chunk of inSlices(zipped)) {
      try {
        unzip.push(chunk);
      } catch (cause) {
        throw new SpindleError(`${name} cannot be unzipped: it is damaged, or packed in an unusual way.`, { cause });
      }
      read += chunk.length;
      // The allowance lets a small file, or a flat start, be as dense as it likes.
      requireWithin(
        "expansion",
        Math.max(claimed / (size + ALLOWANCE_BYTES), inflated / (read + ALLOWANCE_BYTES)),
        name,
      );
      if (members.length > 1)
        throw new SpindleError(`${name} holds several files (${members.slice(0, 2).join(", ")}); unzip it first.`);
      yield* ready.splice(0);
    }
  };
}
