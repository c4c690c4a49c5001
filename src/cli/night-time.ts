// Times of a night as a person types them.
import { InvalidArgumentError } from "commander";
import { SpindleError } from "../errors.ts";
import { lightsOf } from "../sleep/lights.ts";
import { lasting, momentOf } from "../sleep/words.ts";
import type { Lights, StoredRecording } from "../store/recordings.ts";

export interface LightsOptions {
  readonly lightsOff?: number;
  readonly lightsOn?: number;
}

const DAY = 86400;

/** An option parser for h:mm or h:mm:ss, as seconds. */
export function hoursAndMinutes(text: string): number {
  const match = /^\s*(\d{1,3}):([0-5]\d)(?::([0-5]\d))?\s*$/.exec(text);
  if (!match) throw new InvalidArgumentError("It must be hours and minutes on a 24-hour clock, like 23:10.");
  return 3600 * Number(match[1]) + 60 * Number(match[2]) + Number(match[3] ?? 0);
}

/**
 * Seconds into a recording. Where its start is known, `typed` is a time of day: the first that falls between `from` and
 * `to`, or else the nearer of those two. Otherwise it counts from the start.
 */
function secondsInto(start: number | undefined, typed: number, from: number, to: number): number {
  if (start === undefined) return Math.min(to, typed);
  const onDay = (day: number): number => {
    const date = new Date(start + 1000 * from);
    date.setDate(date.getDate() + day);
    return (date.setHours(0, 0, typed % DAY, 0) - start) / 1000;
  };
  const times = [-1, 0, 1].map(onDay);
  const distance = (time: number): number => Math.max(0, from - time, time - to);
  const [nearest] = times.sort((a, b) => distance(a) - distance(b) || a - b);
  return Math.max(from, Math.min(to, nearest));
}

export function lightsFrom(
  { lightsOff, lightsOn }: LightsOptions,
  outline: Pick<StoredRecording, "name" | "start" | "duration" | "annotations" | "lights">,
): Lights {
  const { start, duration } = outline;
  const marked = lightsOf(outline);
  const off = lightsOff === undefined ? marked.off : secondsInto(start, lightsOff, 0, duration);
  const on = lightsOn === undefined ? marked.on : secondsInto(start, lightsOn, off, duration);
  if (off >= on && (lightsOff ?? lightsOn) !== undefined) {
    const extent =
      start === undefined
        ? `gives no clock time, so times count from its start, and it lasts ${lasting(duration)}`
        : `runs from ${momentOf(start, 0)} to ${momentOf(start, duration)}`;
    throw new SpindleError(`No time lies between lights off and lights on: ${outline.name} ${extent}.`);
  }
  return { off, on };
}
