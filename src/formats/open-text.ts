// Text: a vendor's table, a hypnogram, or any other table of samples.
import { type Hints, SpindleError } from "../errors.ts";
import type { Recording } from "../signal/recording.ts";
import { type ByteStream, linesOf, type Siblings, wholeText } from "./bytes.ts";
import type { Columns } from "./columns.ts";
import { type Head, headOf } from "./delimited.ts";
import { openTable } from "./table-recording.ts";
import { hasChannelsAsRows, transposed } from "./transposed.ts";
import { brainflow } from "./vendors/brainflow.ts";
import { emotiv } from "./vendors/emotiv.ts";
import { readLog } from "./vendors/logs.ts";
import { mindMonitor } from "./vendors/mind-monitor.ts";
import { museLsl } from "./vendors/muse-lsl.ts";
import { neurosity } from "./vendors/neurosity.ts";
import { openbci } from "./vendors/openbci.ts";
import { plainTable } from "./vendors/plain.ts";
import { unicorn } from "./vendors/unicorn.ts";

const VENDORS = [openbci, mindMonitor, museLsl, emotiv, neurosity, unicorn, brainflow];
const HEAD_LINES = 1000;
const TELLING_LINES = 100_000;
const HEAD_BYTES = 2 ** 22;
/** A day of stages, one a second, with their times. */
const MOST_HYPNOGRAM_BYTES = 2 ** 22;

async function firstLines(stream: ByteStream, most = HEAD_LINES): Promise<string[]> {
  let lines: string[] = [];
  let size = 0;
  for await (const more of linesOf(stream)) {
    lines = lines.concat(more);
    size += more.reduce((total, line) => total + line.length, 1000);
    if (lines.length > most || size > HEAD_BYTES) break;
  }
  return lines.slice(0, most);
}

async function annotationsIn(
  stream: ByteStream,
  lines: readonly string[],
  name: string,
  hints: Hints,
  siblings: Siblings,
): Promise<Recording | undefined> {
  const { readAnnotations } = await import("./hypnogram/index.ts");
  const text = await wholeText(stream, MOST_HYPNOGRAM_BYTES);
  if (text !== undefined)
    return readAnnotations(text, name, hints, await (await import("./events.ts")).levelsBeside(name, siblings));
  const holdsLabels = (some: readonly string[]): boolean => {
    try {
      return readAnnotations(some.join("\n"), name, hints, new Map()) !== undefined;
    } catch (error) {
      // XML and JSON cannot be read in part, and hold no recording.
      if (error instanceof SpindleError) return true;
      throw error;
    }
  };
  // A recording may start flat, and so look like one stage for a while.
  if (!holdsLabels(lines) || !holdsLabels(await firstLines(stream, TELLING_LINES))) return undefined;
  throw new SpindleError(
    `${name} is over the limit of 4 MiB for a hypnogram or a table of events; if it is one, save it with a row for each epoch or change.`,
  );
}

export async function openText(stream: ByteStream, name: string, hints: Hints, siblings: Siblings): Promise<Recording> {
  const open = (head: Head, columns: Columns, from = stream): Promise<Recording> =>
    openTable(from, head, { ...columns, rate: hints.rate ?? columns.rate }, hints.rate !== undefined);
  const unknown = new SpindleError(
    `${name} is not a recording that Spindle can read: it is not EDF, BDF, GDF, BrainVision, EEGLAB, XDF, a hypnogram or a table of numbers.`,
  );
  const lines = await firstLines(stream);
  if (lines.length === 0 || lines.slice(0, 5).some((line) => line.includes("\0"))) throw unknown;
  const log = readLog(lines, name, hints);
  if (log) return open(log.head, log.columns);
  const head = headOf(lines, name);
  for (const recognise of VENDORS) {
    const columns = head && recognise(head, hints);
    if (columns) return open(head, columns);
  }
  const annotations = await annotationsIn(stream, lines, name, hints, siblings);
  if (annotations) return annotations;
  if (!head || /^\s*[<{]/.test(lines[0])) throw unknown;
  if (!hasChannelsAsRows(head)) return open(head, plainTable(head, hints));

  const turned = await transposed(stream, head);
  const turnedHead = headOf(await firstLines(turned), name);
  if (!turnedHead) throw unknown;
  const columns = plainTable(turnedHead, hints);
  const note = `${name} is far wider than it is long, so its rows are taken for channels.`;
  return open(turnedHead, { ...columns, notes: [note, ...(columns.notes ?? [])] }, turned);
}
