// Hypnograms and tables of events, as text, XML or JSON.
import { type Hints, SpindleError } from "../../errors.ts";
import { isNamedEeg } from "../../signal/electrodes.ts";
import { CODINGS, stagesOf } from "../../signal/hypnogram.ts";
import type { Recording } from "../../signal/recording.ts";
import type { Annotation } from "../../signal/spans.ts";
import { isHypnogram, scoreNamed } from "../../signal/stages.ts";
import { eventTableIn, type Levels } from "../events.ts";
import { codesFor } from "./codes.ts";
import { type Placing, placed } from "./entries.ts";
import { rowsOfJson, rowsOfXml } from "./markup.ts";
import { isNumericCode, LABEL_TITLE, rowsOfText, type Sheet, STAGE_TITLE, sheetOf, valueIn } from "./sheet.ts";
import { numbersIn, type TimeColumn, type Timing, timeColumns, timingOf, usualStep } from "./timing.ts";

/** More kinds of value than this are no scoring. */
const MOST_VALUES = 16;
const DREAMS_EPOCH_SECONDS = 5;

const annotated = (name: string, format: string, annotations: Annotation[]): Recording => ({
  name,
  format,
  annotations,
  signals: [],
  spans: [{ onset: 0, duration: 0 }],
  read: async () => [],
});

function columnNamed({ titles, rows }: Sheet, name: string, wanted: string): number {
  const titled = titles.findIndex((title) => title.toLowerCase() === wanted.toLowerCase());
  const column = titled < 0 ? Number(wanted) - 1 : titled;
  if (rows.some(({ cells }) => column in cells)) return column;
  throw new SpindleError(`${name} has no column "${wanted}"; it has ${titles.join(", ") || "no titles"}.`);
}

/** A table of any labels with their onsets. */
function eventsIn(sheet: Sheet, name: string, wanted: string | undefined): Recording | undefined {
  const cellsOf = (index: number): string[] | undefined =>
    index < 0 ? undefined : sheet.rows.map(({ cells }) => cells[index] ?? "");
  const columnTitled = (pattern: RegExp): string[] | undefined =>
    cellsOf(sheet.titles.findIndex((title) => pattern.test(title)));
  if (!columnTitled(/^onset/i)) return undefined;
  const texts = wanted
    ? cellsOf(columnNamed(sheet, name, wanted))
    : (columnTitled(/^trial_type$/i) ?? columnTitled(LABEL_TITLE));
  const [onsets, durations] = [/^onset/i, /^duration/i].map((title) => numbersIn(columnTitled(title) ?? []));
  const annotations = (texts ?? []).flatMap((text, row) =>
    Number.isFinite(onsets[row]) && !/^(n\/a)?$/.test(text)
      ? [{ onset: onsets[row], duration: durations[row] >= 0 ? durations[row] : null, text }]
      : [],
  );
  return annotations.length > 0 ? annotated(name, "events", annotations) : undefined;
}

/** A note if other columns hold stages too, with titles that say so or with none. */
function notesOnScorings({ titles, rows, stageColumns }: Sheet, column: number, name: string): string[] {
  const isWords = (index: number): boolean => rows.some(({ cells }) => /\p{L}/u.test(cells[index] ?? ""));
  const scorings = stageColumns
    .filter((index) => STAGE_TITLE.test(titles[index] ?? "") || (!titles[index] && isWords(index) === isWords(column)))
    .sort((a, b) => a - b);
  const titleOf = (index: number): string => titles[index] || `column ${index + 1}`;
  return scorings.length > 1
    ? [`${name} has the scorings ${scorings.map(titleOf).join(" and ")}; ${titleOf(column)} is read.`]
    : [];
}

/** A recording can have a column of stages or of small markers too, but its rows are fractions of a second apart. */
function holdsSamples({ titles }: Sheet, others: readonly TimeColumn[], timing: Timing): boolean {
  const { onsets, ends, durations, countsEpochs } = timing;
  if (onsets && !countsEpochs) return Math.abs(usualStep(onsets)) < 1 && !ends && !durations;
  const isSignal = ({ values, index }: TimeColumn): boolean =>
    ![onsets, ends, durations].some((column) => column?.index === index) &&
    new Set(values).size > MOST_VALUES &&
    values.some((value) => value < 0 || value > 1);
  return (
    others.some(isSignal) || titles.some((title) => isNamedEeg(title) && !scoreNamed(title) && !/^\d+$/.test(title))
  );
}

function hypnogramIn(sheet: Sheet, name: string, hints: Hints): Recording | undefined {
  const { hypnogram: reading = {} } = hints;
  const wanted = hints.column ?? reading.scorer;
  const column = wanted && sheet.stageColumns.length > 0 ? columnNamed(sheet, name, wanted) : sheet.stageColumns[0];
  if (column === undefined) return undefined;
  const others = timeColumns(sheet, [
    column,
    ...sheet.stageColumns.filter((i) => STAGE_TITLE.test(sheet.titles[i] ?? "")),
  ]);
  const timing = timingOf(others, column, sheet.preamble);
  if (holdsSamples(sheet, others, timing)) return undefined;

  const values = sheet.rows.map(({ cells }) => valueIn(cells[column])).filter(Boolean);
  const given = Object.keys(reading.codes ?? {}).map(valueIn);
  const isKnown = (value: string): boolean => given.includes(value) || isNumericCode(value) || !!scoreNamed(value);
  const known = new Set([...new Set(values)].filter(isKnown));
  const share = values.filter((value) => known.has(value)).length / values.length;
  const title = sheet.titles[column] ?? "";
  if (!(share >= 0.5 || isHypnogram([...known].map((text) => ({ text }))))) {
    const unknown = [...new Set(values)].filter((value) => !known.has(value));
    if (!STAGE_TITLE.test(title) || unknown.length === 0 || unknown.length > MOST_VALUES) return undefined;
    throw new SpindleError(`${name} has stages that Spindle does not know: ${unknown.join(", ")}.`, {
      question: { about: "codes", values: unknown },
    });
  }

  const isDreams = /^\[Hypnogram\]$/m.test(sheet.preamble) && values[0] === "5";
  const placing: Placing = { name, sheet, column, hints: reading, isScore: (value) => known.has(value) };
  const { notes: timeNotes, ...times } = placed(placing, timing, isDreams ? DREAMS_EPOCH_SECONDS : undefined);
  const { notes: codeNotes, ...coding } = codesFor(times.entries, name, hints, isDreams ? CODINGS.dreams : undefined);
  const hypnogram = { ...times, ...coding };
  const stages = stagesOf(hypnogram);
  if (stages.length === 0) return undefined;
  const notes = [...codeNotes, ...timeNotes, ...(wanted ? [] : notesOnScorings(sheet, column, name))];
  const annotations = stages.map(({ onset, duration, label }) => ({ onset, duration, text: `Sleep stage ${label}` }));
  return { ...annotated(name, "hypnogram", annotations), hypnogram, notes };
}

/** Undefined if the text is neither, and may yet be a table of samples. */
export function readAnnotations(text: string, name: string, given: Hints, levels: Levels): Recording | undefined {
  const kind = /^\s*<[?!\w]/.test(text) ? "XML" : /^\s*(\{\s*"|\[\s*([[{"\d-]|null|NaN))/.test(text) ? "JSON" : "text";
  const table = kind === "text" ? eventTableIn(text, name, given, levels) : undefined;
  if (table && "annotations" in table) return { ...annotated(name, "events", table.annotations), notes: table.notes };
  const hints = table?.hints ?? given;
  const reading = hints.hypnogram ?? {};
  const { rows, comments } =
    kind === "text" ? rowsOfText(text, reading) : kind === "XML" ? rowsOfXml(text, name) : rowsOfJson(text, name);
  const sheet = sheetOf(rows, comments, reading);
  const recording = hypnogramIn(sheet, name, hints) ?? eventsIn(sheet, name, hints.column);
  const isForLabels = [/^(onset|epoch)/i, /^(duration|stage)/i].every((title) =>
    sheet.titles.some((each) => title.test(each)),
  );
  if (!recording && isForLabels && !sheet.titles.some(isNamedEeg))
    throw new SpindleError(`${name} has the columns ${sheet.titles.join(", ")}, but no stage or label in any of them.`);
  if (recording || kind === "text") return recording;
  throw new SpindleError(`${name} is ${kind} with no list of sleep stages in it; give a recording as EDF or CSV.`);
}
