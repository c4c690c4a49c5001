import { type Hints, SpindleError } from "../errors.ts";
import { requireWithin } from "../limits.ts";
import { endOf, type Recording } from "../signal/recording.ts";
import { timeInWords } from "../signal/spans.ts";
import { baseOf, decodeTextFile, heldInMemory, readBytes, type Siblings, streamOf } from "./bytes.ts";
import { openEdf } from "./edf.ts";
import { isEdf } from "./edf-header.ts";
import { checkHints } from "./hints.ts";

export interface OpenOptions {
  readonly hints?: Hints;
  readonly siblings?: Siblings;
  /** All of it is about to be read more than once. */
  readonly isReadWhole?: boolean;
  /** Told how far the first pass over a file has come. It cancels by throwing. */
  readonly onProgress?: (fraction: number) => Promise<void>;
}

/** A night of a headband. A browser takes longer to hand over a file than Spindle does to decode it. */
const MOST_HELD_BYTES = 80e6;

/** Files with no mark of their own, and the header that speaks for each. */
const COMPANIONS = [
  { extension: /\.(eeg|vmrk|dat)$/i, header: "vhdr", of: "a BrainVision" },
  { extension: /\.(eeg|amrk)$/i, header: "ahdr", of: "a V-Amp" },
  { extension: /\.fdt$/i, header: "set", of: "an EEGLAB" },
];
/** What BIDS keeps beside a recording or a table of events, and is read with it. */
const SIDECAR = /_(channels\.tsv|events\.json|eeg\.json)$/i;

const companionsOf = (name: string): typeof COMPANIONS => COMPANIONS.filter(({ extension }) => extension.test(name));

/** Every reader but EDF's is loaded when it is needed. */
async function openByContent(file: Blob, name: string, options: OpenOptions, ownName = name): Promise<Recording> {
  const { hints = {}, siblings = async () => undefined, onProgress, isReadWhole } = options;
  if (file.size === 0) throw new SpindleError(`${name} is empty.`);
  requireWithin("file", file.size, name);
  const start = await readBytes(file, 0, 256);
  const mark = String.fromCharCode(...start.subarray(0, 8));
  if (/^GDF \d/.test(mark)) return (await import("./gdf.ts")).openGdf(file, name);
  if (isEdf(start)) return openEdf(isReadWhole && file.size <= MOST_HELD_BYTES ? await heldInMemory(file) : file, name);
  if (mark.startsWith("XDF:")) return (await import("./xdf/index.ts")).openXdf(file, name, hints, onProgress);
  if (mark.startsWith("MATLAB")) return (await import("./eeglab.ts")).openEeglab(file, name, siblings, hints);
  if (/^\s*Brain ?Vision.*Header File/i.test(decodeTextFile(start)))
    return (await import("./brainvision.ts")).openBrainVision(file, name, siblings, ownName);

  const headers = companionsOf(ownName).map(({ header, of }) => ({ of, name: baseOf(name).replace(/\w+$/, header) }));
  for (const header of headers) {
    const found = await siblings(header.name);
    if (found) return openByContent(found, name, options, header.name);
  }
  (await import("./foreign.ts")).refuseForeign(start, name);
  if (headers.length > 0 && !/\.dat$/i.test(name))
    throw new SpindleError(`${name} is part of ${headers[0].of} recording; give ${headers[0].name} with it.`);
  const stream = streamOf(file, onProgress);
  const { openText } = await import("./open-text.ts");
  const isZip = mark.startsWith("PK\x03\x04");
  return openText(isZip ? (await import("./zip.ts")).unzipped(stream, file.size, name) : stream, name, hints, siblings);
}

/** Seconds by which a marker may lie past an end, as the last one often does. */
const SLACK_SECONDS = 1;

function notesOnMarks(recording: Recording): string[] {
  const { name, signals, annotations, spans } = recording;
  if (signals.length === 0) return [];
  const [from, to] = [spans[0].onset - SLACK_SECONDS, endOf(recording) + SLACK_SECONDS];
  const outside = annotations.filter(({ onset, duration }) => onset > to || onset + (duration ?? 0) < from);
  const bad = signals.filter(({ isBad }) => isBad).map(({ label }) => label);
  return [
    outside.length > 0 &&
      `${outside.length} of the ${annotations.length} markers of ${name} lie outside its signal, the first at ${timeInWords(outside[0].onset)}; they may be on another clock.`,
    bad.length > 0 && `${bad.join(", ")} of ${name} ${bad.length > 1 ? "are" : "is"} marked as bad, and left out.`,
  ].filter((note) => note !== false);
}

/** Opens a recording, or a hypnogram, by what it holds, whatever it is called. */
export async function openRecording(file: Blob, name: string, options: OpenOptions = {}): Promise<Recording> {
  checkHints(options.hints ?? {});
  let report = options.onProgress;
  const opened = await openByContent(file, name, { ...options, onProgress: async (fraction) => report?.(fraction) });
  report = undefined;
  const table =
    /_eeg\.\w+$/i.test(name) && (await options.siblings?.(baseOf(name).replace(/eeg\.\w+$/i, "channels.tsv")));
  const recording = table ? await (await import("./bids-channels.ts")).withChannelTable(opened, table) : opened;
  return {
    ...recording,
    notes: [...(recording.notes ?? []), ...notesOnMarks(recording)],
    aliases: options.hints?.channels,
  };
}

/** Of files that are given together, those that a header among them speaks for. */
export function isCompanion(name: string, names: readonly string[]): boolean {
  const headers = companionsOf(name).map(({ header }) => name.replace(/\w+$/, header).toLowerCase());
  return names.some((other) => headers.includes(other.toLowerCase()) || (SIDECAR.test(name) && !SIDECAR.test(other)));
}
