import { type Hints, SpindleError } from "../errors.ts";
import type { Head } from "./delimited.ts";

export interface Column {
  readonly index: number;
  readonly label: string;
  readonly unit: string;
  readonly eeg: boolean;
}

/** Where a table keeps what. */
export interface Columns {
  readonly format: string;
  readonly rate: number;
  readonly signals: readonly Column[];
  readonly time?: number;
  /** Seconds in one unit of `time`, where its size does not show that. */
  readonly timeUnit?: number;
  readonly marker?: number;
  /** A column that the recorder counts its samples in. */
  readonly counter?: number;
  /** Whether the headset says, in this row, that the electrode of `signals[signal]` is off the skin. */
  isUnworn?(cells: readonly string[], signal: number): boolean;
  /** Lines under the header that only look like data. */
  readonly skip?: number;
  /** What was inferred, as sentences. */
  readonly notes?: readonly string[];
  /** How to make the program that wrote this save every sample. */
  readonly advice?: string;
}

/** Recognises one program's files, or returns undefined. It throws if it knows the file to be of no use. */
export type Recogniser = (head: Head, hints: Hints) => Columns | undefined;

export const COUNTER_TITLE = /^(sample[ _]?)?(index|idx|count(er)?|n(um(ber)?|o|r)|seq\w*)$|^sample$/i;

export const microvoltColumns = (labels: readonly string[], first = 1): Column[] =>
  labels.map((label, i) => ({ index: first + i, label, unit: "uV", eeg: true }));

export const numbered = (count: number): string[] => Array.from({ length: count }, (_, i) => `ch${i + 1}`);

/** The columns whose names match, as EEG in microvolts. */
export const columnsNamed = ({ header = [] }: Head, matches: (label: string) => boolean): Column[] =>
  microvoltColumns(header, 0).filter(({ label }) => matches(label));

export function columnIndex({ header = [] }: Head, pattern: RegExp): number | undefined {
  const index = header.findIndex((label) => pattern.test(label));
  return index < 0 ? undefined : index;
}

/** Whether a column holds Unix times. */
export const holdsUnixTime = ({ rows, dialect }: Head, index: number): boolean =>
  dialect.number(rows[rows.length >> 1][index]) > 1e9;

export const widthOf = ({ rows }: Head): number => rows[rows.length >> 1].length;

export const valuesOf = ({ rows, dialect }: Head, index: number): number[] =>
  rows.map((row) => dialect.number(row[index])).filter(Number.isFinite);

/** Whether values are whole, and nearly always rise by 1 to `most`. A packet's number stays for its several rows. */
export function isCounter(values: readonly number[], most = 1): boolean {
  const steps = values
    .slice(1)
    .map((value, row) => value - values[row])
    .filter((step) => step !== 0);
  const rises = steps.filter((step) => step > 0 && step <= most).length;
  return rises > 2 && rises >= 0.85 * steps.length && values.every(Number.isInteger);
}

/** Where commas both separate numbers and mark their decimals, every other cell is a fraction, such as "05". */
export function requireWholeNumbers({ name, rows }: Head): void {
  const cells = rows.flatMap((row) => row.slice(1));
  const fractions = cells.filter((cell) => /^0\d+$/.test(cell)).length;
  if (
    fractions > cells.length / 50 &&
    cells.some((cell) => /^-\d+$/.test(cell)) &&
    !cells.some((cell) => /\d[.,]\d/.test(cell))
  )
    throw new SpindleError(
      `${name} seems to use commas both between its numbers and within them; save it again with decimal points.`,
    );
}
