import type { Hypnogram } from "./hypnogram.ts";
import type { Annotation, LabelSpan, Span } from "./spans.ts";

export interface Signal {
  readonly label: string;
  /** As the file states it; may be empty. */
  readonly unit: string;
  readonly rate: number;
  readonly samples: number;
  readonly eeg: boolean;
  /** The lowest and highest value that the file can hold, where it says so. */
  readonly range?: readonly [number, number];
  /** The distance between its values, from the lowest up, if the file holds integers. */
  readonly step?: number;
  /** Whether the file, or a table beside it, marks it as bad. */
  readonly isBad?: boolean;
  /** When the headset itself said that this electrode was off the skin. */
  readonly unworn?: readonly Span[];
}

export interface SampleRange {
  readonly signal: number;
  readonly from: number;
  readonly count: number;
  /** `count` values that a reader may fill and return. Touching fresh memory takes longer than decoding into it. */
  readonly into?: Float64Array;
}

/** What every format yields. Samples are read on demand, so a long file is never in memory whole. */
export interface Recording {
  readonly name: string;
  readonly format: string;
  readonly signals: readonly Signal[];
  readonly annotations: readonly Annotation[];
  readonly spans: readonly Span[];
  /** When it began, in milliseconds since 1970, if the file says. */
  readonly start?: number;
  /** Seconds after midnight at which it began, if the file gives a time but withholds the date. */
  readonly timeOfDay?: number;
  /** What was inferred or patched while reading, as sentences. */
  readonly notes?: readonly string[];
  /** The signal's label for a model's channel, where the person has said which it is. */
  readonly aliases?: Readonly<Record<string, string>>;
  /** Present if the file is a hypnogram in text: what its annotations were made from. */
  readonly hypnogram?: Hypnogram;
  /** Present if it is kept in a profile: its id there, and all the labels that the wearer has given it. */
  readonly kept?: { readonly id: string; readonly labels: readonly LabelSpan[] };
  /** The time in bed, in seconds, where the wearer has set it. */
  readonly lights?: { readonly off: number; readonly on: number };
  /** Samples in the file's own units, in `into` or in new arrays that the caller may `release`. */
  read(ranges: readonly SampleRange[]): Promise<Float64Array[]>;
}

/** Frees arrays at once, where the engine can. Left to the collector, a long recording's blocks pile up. */
export function release(arrays: readonly ArrayBufferView[]): void {
  for (const { buffer } of arrays)
    if (buffer.byteLength > 0) (buffer as { transfer?(length: number): unknown }).transfer?.(0);
}

export function endOf({ spans }: Pick<Recording, "spans">): number {
  return spans[spans.length - 1].onset + spans[spans.length - 1].duration;
}

export function gapsOf({ spans }: Pick<Recording, "spans">): { from: number; to: number }[] {
  return spans.slice(1).map((span, index) => ({ from: spans[index].onset + spans[index].duration, to: span.onset }));
}

const MICROVOLTS: Readonly<Record<string, number>> = { v: 1e6, mv: 1e3, uv: 1, nv: 1e-3 };

/** A micro sign that has been through the wrong encoding. */
export const isGarbledMicrovolts = (unit: string): boolean =>
  /^[^a-z\d\s/]{1,3}V$/i.test(unit.trim()) && !/^[µμ]/.test(unit.trim());

/** Microvolts in one `unit`, or undefined if it is not a voltage. */
export function microvoltsPer(unit: string): number | undefined {
  if (isGarbledMicrovolts(unit)) return 1;
  const key = unit
    .toLowerCase()
    .replace(/[\s()[\]]/g, "")
    .replace(/^(µ|μ|mi[ck]ro|mk)/, "u")
    .replace(/^milli/, "m")
    .replace(/^nano/, "n")
    .replace(/volts?$/, "v");
  return Object.hasOwn(MICROVOLTS, key) ? MICROVOLTS[key] : undefined;
}
