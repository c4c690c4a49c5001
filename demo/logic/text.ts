import { SpindleError } from "spindle-eeg";

export const count = (value: number, noun: string): string =>
  `${value.toLocaleString("en")} ${noun}${value === 1 ? "" : "s"}`;

export const percent = (share: number): string => (Number.isFinite(share) ? `${Math.round(100 * share)}%` : "–");

/** m:ss, or h:mm:ss. */
export function clock(seconds: number): string {
  const whole = Math.round(Math.max(0, seconds));
  const hours = Math.floor(whole / 3600);
  const minutes = Math.floor(whole / 60) % 60;
  const rest = String(whole % 60).padStart(2, "0");
  return hours > 0 ? `${hours}:${String(minutes).padStart(2, "0")}:${rest}` : `${minutes}:${rest}`;
}

/** With hundredths of a second. */
export function preciseClock(seconds: number): string {
  const hundredths = Math.round(100 * Math.max(0, seconds));
  return `${clock(Math.floor(hundredths / 100))}.${String(hundredths % 100).padStart(2, "0")}`;
}

/** The local time, `seconds` after `start`. */
export const timeOfDay = (start: number, seconds: number, withSeconds = false): string =>
  new Date(start + Math.round(1000 * seconds)).toTimeString().slice(0, withSeconds ? 8 : 5);

export const stemOf = (name: string): string => name.replace(/\.\w+$/, "");

export function lasting(seconds: number | undefined): string {
  if (seconds === undefined) return "–";
  const minutes = Math.round(seconds / 60);
  if (seconds > 0 && seconds < 100) return `${Math.round(seconds)} s`;
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function size(bytes: number): string {
  const power = Math.min(3, Math.max(1, Math.floor(Math.log10(bytes || 1) / 3)));
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${["", "KB", "MB", "GB"][power]}`;
}

export const date = (time: number, timeStyle?: "short"): string =>
  new Date(time).toLocaleString(navigator.language, { dateStyle: "medium", timeStyle });

/** "a", "a and b", "a, b and 3 more". */
export function listed(names: readonly string[]): string {
  const shown = names.length > 3 ? [...names.slice(0, 2), `${names.length - 2} more`] : names;
  return new Intl.ListFormat("en-GB").format(shown);
}

const BROWSER_FAULTS: readonly [RegExp, string][] = [
  [
    /^(NotReadable|NotFound)Error/,
    "The file could not be read. It may be a folder, or have been moved or changed since you chose it.",
  ],
  [/allocation failed|out of memory/i, "The browser ran out of memory. Close other tabs and try again."],
  [/dynamically imported|module script/i, "Part of Spindle could not be loaded. Check the connection, and reload."],
];

/** Spindle's refusals are written for the wearer. Any other error goes to the console, and is put in plain words. */
export function messageOf(error: unknown): string {
  if (typeof error === "string") return error;
  if (error instanceof SpindleError) return error.message;
  console.error(error);
  return (
    BROWSER_FAULTS.find(([pattern]) => pattern.test(String(error)))?.[1] ??
    "Something went wrong that Spindle did not expect. What was stored is safe; reload the page and try again."
  );
}
