import { csvFormatRows } from "d3-dsv";
import { writeEdf } from "../formats/edf-writer.ts";
import type { Quality } from "../signal/quality.ts";
import type { Annotation, LabelSpan } from "../signal/spans.ts";
import { spansOf } from "./recordings.ts";
import type { KeptResult, Prediction, RecordingResult } from "./results.ts";

type Cell = string | number | null | undefined;

export const rounded = (value: number): number => Number(value.toFixed(6));

/** Text that a spreadsheet would run as a formula gets an apostrophe before it; also after a semicolon, where some split. */
const asCell = (value: Cell): string =>
  typeof value === "string" ? value.replace(/(^|;)(?=\s*[=+\-@])/g, "$1'") : String(value ?? "");

export const csvOf = (rows: readonly (readonly Cell[])[]): string =>
  `${csvFormatRows(rows.map((row) => row.map(asCell)))}\n`;

/** More cells for a window's row, by the names of their columns. */
export type ExtraColumns = (window: Prediction) => Readonly<Record<string, Cell>>;

/** A row a window. `extras` has one for each result, and all give the same columns. */
export function predictionsAsCsv(
  results: readonly RecordingResult[],
  classes: readonly string[],
  extras: readonly ExtraColumns[] = [],
): string {
  const first = results[0]?.windows[0];
  const fields = [
    "file",
    "onset",
    "quality",
    "label",
    "confidence",
    ...classes.map((name) => `p_${name}`),
    ...Object.keys((first && extras[0]?.(first)) ?? {}),
  ];
  const data = results.flatMap(({ name, windows }, index) =>
    windows.map((window) => {
      const { onset, quality, label, probabilities } = window;
      const numbers =
        label === null
          ? Array(classes.length + 1).fill(null)
          : [Math.max(...probabilities), ...probabilities].map(rounded);
      return [name, rounded(onset), quality, label, ...numbers, ...Object.values(extras[index]?.(window) ?? {})];
    }),
  );
  return csvOf([fields, ...data]);
}

/** The annotation of a window that has no class. MNE leaves out what starts with `BAD_`. */
export const unclassifiedAs = (quality: Quality): string => `BAD_${quality === "absent" ? "off_the_head" : quality}`;

export const asAnnotations = (spans: readonly LabelSpan[]): Annotation[] =>
  spans.map(({ onset, duration, label }) => ({ onset, duration, text: label }));

/** An EDF+ file of annotations alone, one for each run of windows with the same label, or for each marker. */
export function predictionsAsEdf(
  { name, windows, trials }: RecordingResult & Pick<KeptResult, "trials">,
  windowSeconds: number,
  start?: number,
): Promise<Blob> {
  const unclassified = (quality: Quality): string =>
    trials && quality === "absent" ? "BAD_no_whole_window" : unclassifiedAs(quality);
  const named = windows.map(({ onset, label, quality }) => ({ onset, label: label ?? unclassified(quality) }));
  return annotationsAsEdf(name, asAnnotations(spansOf(named, { windowSeconds, trials })), start);
}

export function annotationsAsEdf(name: string, annotations: readonly Annotation[], start?: number): Promise<Blob> {
  return writeEdf({
    name,
    format: "EDF+C",
    start,
    signals: [],
    annotations,
    spans: [{ onset: 0, duration: 0 }],
    read: async () => [],
  });
}
