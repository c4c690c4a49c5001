// Durations and times of day as a report says them.
export const HOUR = 3600;

/** What a wearer is told of a signal that is not EEG. */
export const OFF_THE_HEAD = "off the head";

export const percent = (share: number | null): string => (share === null ? "–" : `${Math.round(100 * share)}%`);

/** Rounded down, so that a night with a loss is never called whole. */
export const atMost = (share: number): string => percent(Math.floor(100 * share + 1e-9) / 100);

export function lasting(seconds: number | null): string {
  if (seconds === null) return "–";
  const minutes = Math.round(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** The local time, `seconds` after `start`. */
export const timeOfDay = (start: number, seconds: number): string =>
  new Date(start + 1000 * seconds).toTimeString().slice(0, 5);

/** The time of day, or if the recording does not say when it began, how far into it. */
export function momentOf(start: number | undefined, seconds: number | null): string {
  if (seconds === null) return "–";
  return start === undefined ? `${lasting(seconds)} in` : timeOfDay(start, seconds);
}

/** The midnight that begins a night's own day. A night belongs to its evening, so until noon that is the day before. */
export function eveningOf(lightsOff: number): Date {
  const date = new Date(lightsOff);
  return new Date(date.getFullYear(), date.getMonth(), date.getDate() - Number(date.getHours() < 12));
}

export function dateOf(start: number): string {
  return new Date(start).toLocaleDateString("en-GB", { dateStyle: "full" });
}

/** The time of day, `seconds` after a midnight. */
export const clockOf = (seconds: number): string => new Date(1000 * seconds).toISOString().slice(11, 16);
