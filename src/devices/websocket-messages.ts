// What a WebSocket server sends: a header, and then samples, each as JSON text. docs/headsets.md describes them.
import { SpindleError } from "../errors.ts";
import { requireWithin } from "../limits.ts";
import { microvoltsPer } from "../signal/recording.ts";
import type { Headset, HeadsetListener } from "./headset.ts";

const VERSION = 1;
const MOST_QUOTED = 60;
const MOST_NAME = 200;
/** A greater loss is a wrong counter, and would stretch the recording over days. */
const MOST_LOST_SECONDS = 86_400;

export interface Header extends Pick<Headset, "name" | "rate" | "channels"> {
  /** Microvolts in the server's unit. */
  readonly scale: number;
}

function quoted(value: unknown): string {
  const text = typeof value === "number" ? String(value) : (JSON.stringify(value) ?? "missing");
  return text.length > MOST_QUOTED ? `${text.slice(0, MOST_QUOTED)}…` : text;
}

function fieldsOf(message: unknown, server: string): Record<string, unknown> {
  if (typeof message !== "string") throw new SpindleError(`${server} sent a binary message; send JSON as text.`);
  let fields: unknown;
  try {
    fields = JSON.parse(message.trim());
  } catch (cause) {
    // Python's json module writes these unasked.
    const why = /[[,]\s*-?(NaN|Infinity)\b/.test(message)
      ? "NaN or Infinity, which JSON does not have; send null for a missing value"
      : `a message that is not JSON: ${quoted(message)}`;
    throw new SpindleError(`${server} sent ${why}.`, { cause });
  }
  if (typeof fields !== "object" || fields === null || Array.isArray(fields))
    throw new SpindleError(`${server} sent ${quoted(fields)}, but each message must be a JSON object.`);
  return fields as Record<string, unknown>;
}

const isName = (value: unknown): value is string =>
  typeof value === "string" && value.trim() !== "" && value.length <= MOST_NAME && !/\p{Cc}/u.test(value);

export function readHeader(message: unknown, server: string): Header {
  const fields = fieldsOf(message, server);
  const { spindle, name, rate, channels, unit } = fields;
  const wrong = (field: string, rule: string): SpindleError =>
    new SpindleError(`In the header from ${server}, "${field}" is ${quoted(fields[field])}; it must be ${rule}.`);
  if (spindle === undefined)
    throw new SpindleError(`${server} began with ${quoted(fields)}, not with a header that has "spindle": ${VERSION}.`);
  if (typeof spindle === "number" && spindle > VERSION)
    throw new SpindleError(`${server} sends version ${spindle} of Spindle's messages; update Spindle to read them.`);
  if (spindle !== VERSION) throw wrong("spindle", `the number ${VERSION}`);
  if (!isName(name)) throw wrong("name", `a line of 1 to ${MOST_NAME} printable characters`);
  if (typeof rate !== "number" || !(rate >= 1)) throw wrong("rate", "the number of samples a second");
  requireWithin("rate", rate, server);
  if (!Array.isArray(channels) || channels.length === 0 || !channels.every(isName))
    throw wrong("channels", "a list of names");
  requireWithin("signals", channels.length, server);
  const repeated = channels.find((channel, c) => channels.indexOf(channel) < c);
  if (repeated) throw new SpindleError(`The header from ${server} names the channel ${quoted(repeated)} twice.`);
  const scale = typeof unit === "string" ? microvoltsPer(unit) : undefined;
  if (!scale) throw wrong("unit", '"V", "mV", "uV" or "nV"');
  return { name, rate, channels, scale };
}

/** Reads the messages that follow a header. A channel keeps its last value through a null, and so reads as flat. */
export function sampleReader(
  { rate, channels, scale }: Header,
  server: string,
  onSamples: HeadsetListener["onSamples"],
): (message: unknown) => void {
  const latest = new Float32Array(channels.length);
  /** Told of since the last sample. */
  let missed = 0;
  return (message) => {
    const fields = fieldsOf(message, server);
    const { samples, lost = 0 } = fields;
    if (!Array.isArray(samples))
      throw new SpindleError(`${server} sent ${quoted(fields)}, but each message after the header needs "samples".`);
    if (typeof lost !== "number" || !Number.isInteger(lost) || lost < 0 || missed + lost > MOST_LOST_SECONDS * rate)
      throw new SpindleError(`${server} sent "lost": ${quoted(lost)}; it must be a count of samples, up to a day's.`);
    missed += lost;
    if (samples.length === 0) return;
    const misfit = samples.findIndex((row) => !Array.isArray(row) || row.length !== channels.length);
    if (misfit >= 0)
      throw new SpindleError(
        `${server} sent the sample ${quoted(samples[misfit])}, but each must be a list with one value for each channel, ${channels.length} in all.`,
      );
    const values = channels.map((channel, c) =>
      Float32Array.from(samples, ({ [c]: value }: unknown[]) => {
        if (value !== null) latest[c] = typeof value === "number" ? value * scale : Number.NaN;
        if (!Number.isFinite(latest[c]))
          throw new SpindleError(`${server} sent ${quoted(value)} for ${channel}; a value must be a voltage or null.`);
        return latest[c];
      }),
    );
    onSamples(values, missed);
    missed = 0;
  };
}
