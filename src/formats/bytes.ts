const contents = new WeakMap<Blob, Uint8Array>();

/** Do not `release` the result: in Chromium, memory then grows by all that is read from the file. */
export async function readBytes(file: Blob, start: number, end: number): Promise<Uint8Array> {
  return contents.get(file)?.subarray(start, end) ?? new Uint8Array(await file.slice(start, end).arrayBuffer());
}

/** The same file, which `readBytes` then reads from memory for as long as it is in use. */
export async function heldInMemory(file: Blob): Promise<Blob> {
  const held = file.slice();
  contents.set(held, await readBytes(file, 0, file.size));
  return held;
}

/** A file's name without its folder. */
export const baseOf = (path: string): string => path.replace(/^.*[\\/]/, "");

/** Finds another file by its name, among those that came with a recording. */
export type Siblings = (name: string) => Promise<Blob | undefined>;

/** Opens a file's contents afresh, from the start, in chunks. */
export type ByteStream = () => AsyncGenerator<Uint8Array>;

const CHUNK_BYTES = 2 ** 20;

export function streamOf(file: Blob, onProgress?: (fraction: number) => Promise<void>): ByteStream {
  return async function* () {
    for (let start = 0; start < file.size; start += CHUNK_BYTES) {
      await onProgress?.(start / file.size);
      yield await readBytes(file, start, start + CHUNK_BYTES);
    }
  };
}

/** UTF-16 shows by its mark or its zeros. Anything else that is not valid UTF-8 is taken as Windows-1252. */
export function encodingOf(start: Uint8Array, isWhole: boolean): string {
  const [first, second] = start;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  try {
    new TextDecoder("utf-8", { fatal: true }).decode(start, { stream: !isWhole });
    return "utf-8";
  } catch {
    return "windows-1252";
  }
}

/** Decodes a whole text file as editors and spreadsheets save it. */
export const decodeTextFile = (bytes: Uint8Array): string => new TextDecoder(encodingOf(bytes, true)).decode(bytes);

/** Undefined if there are more than `mostBytes`. */
export async function wholeText(stream: ByteStream, mostBytes: number): Promise<string | undefined> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of stream()) {
    size += chunk.length;
    if (size > mostBytes) return undefined;
    chunks.push(chunk);
  }
  return decodeTextFile(await readBytes(new Blob(chunks as BlobPart[]), 0, size));
}

/** A line longer than this is no row of samples; cutting it keeps memory bounded on a file with no line breaks. */
const LONGEST_LINE = 2 ** 20;

/** The lines that are not empty, some thousands at a time. */
export async function* linesOf(stream: ByteStream): AsyncGenerator<string[]> {
  let decoder: TextDecoder | undefined;
  let rest = "";
  for await (const chunk of stream()) {
    decoder ??= new TextDecoder(encodingOf(chunk, false));
    const lines = (rest + decoder.decode(chunk, { stream: true })).split(/[\r\n]+/);
    rest = (lines.pop() ?? "").slice(0, LONGEST_LINE);
    yield lines.filter(Boolean);
  }
  if (rest) yield [rest];
}
