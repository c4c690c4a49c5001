// Hypnograms in XML and JSON, laid out as the rows that a table would have.
import type { XmlElement } from "@rgrove/parse-xml";
import { SpindleError } from "../../errors.ts";
import { elementsIn, parseXmlFile, textIn } from "../xml.ts";
import { LABEL_TITLE, type Row, STAGE_TITLE } from "./sheet.ts";

export interface Rows {
  readonly rows: readonly Row[];
  readonly comments: string;
}

const asRows = (table: readonly (readonly string[])[], comments = ""): Rows => ({
  // The titles are no entry, so entries count from 1.
  rows: table.map((cells, line) => ({ line, cells })),
  comments,
});

/** Profusion numbers the stages in the old scheme. */
const profusionStage = (code: string): string => (/^[0-5]$/.test(code) ? `Stage ${code}` : "?");

function stagesInXml(root: XmlElement): Rows | undefined {
  const epochs = elementsIn(root, "SleepStage").filter(({ text }) => text.trim() !== "");
  if (epochs.length > 0) {
    const table = epochs.map(({ text }) => [/^\d+$/.test(text.trim()) ? profusionStage(text.trim()) : text.trim()]);
    return asRows([["stage"], ...table], `Epoch length ${textIn(root, "EpochLength")}`);
  }
  // The National Sleep Research Resource lists stages among the other events.
  const events = elementsIn(root, "ScoredEvent")
    .filter((event) => /^(stages|$)/i.test(textIn(event, "EventType")))
    .map((event) => ["Start", "Duration", "EventConcept"].map((name) => textIn(event, name)))
    .filter(([, , concept]) => !/start time/i.test(concept));
  if (events.length > 0) return asRows([["onset", "duration", "event"], ...events]);
  // Philips's RML has the scorer's stages, and then the machine's.
  const [staging = root] = elementsIn(root, "UserStaging");
  const changes = elementsIn(staging, "Stage").map(({ attributes }) => [attributes.Start ?? "", attributes.Type ?? ""]);
  return changes.length > 0 ? asRows([["onset", "stage"], ...changes]) : undefined;
}

export function rowsOfXml(text: string, name: string): Rows {
  const root = parseXmlFile(text, name);
  const rows = stagesInXml(root);
  if (rows) return rows;
  throw new SpindleError(
    `${name} is XML with no sleep stages in NSRR's, Profusion's or Philips's layout; export the hypnogram as text or CSV.`,
  );
}

const isRecord = (value: unknown): value is Record<string, unknown> => typeof value === "object" && value !== null;
const cellOf = (value: unknown): string =>
  value === null || value === undefined || isRecord(value) ? "" : String(value).trim();
const holdsStages = (key: string): boolean => STAGE_TITLE.test(key) || LABEL_TITLE.test(key);
const MOST_DEPTH = 6;

function tableOfList(list: readonly unknown[]): string[][] | undefined {
  if (list.length === 0) return undefined;
  if (!list.some(isRecord)) return [["stage"], ...list.map((value) => [cellOf(value)])];
  if (list.every(Array.isArray)) return list.map((row) => row.map(cellOf));
  const keys = Object.keys(list.find(isRecord) ?? {});
  // A key of stages may hold a whole scoring, and not one epoch's.
  if (!keys.some((key) => holdsStages(key) && list.some((row) => isRecord(row) && !isRecord(row[key]))))
    return undefined;
  return [keys, ...list.map((row) => keys.map((key) => (isRecord(row) ? cellOf(row[key]) : "")))];
}

/** The first list of stages, looking under the likeliest keys first. */
function tableIn(value: unknown, depth = 0): string[][] | undefined {
  if (!isRecord(value) || depth > MOST_DEPTH) return undefined;
  if (Array.isArray(value)) {
    // A list of lists is a table of rows, unless it holds whole lists of records, as ScoringHero's stages and events are.
    const inner = value.length === 1 ? value : value.filter((each) => Array.isArray(each) && each.some(isRecord));
    return (
      firstTableIn(inner, depth) ?? tableOfList(value) ?? (inner === value ? undefined : firstTableIn(value, depth))
    );
  }
  const entries = Object.entries(value).sort(([a], [b]) => Number(holdsStages(b)) - Number(holdsStages(a)));
  const [key, stages] = entries.find(([, each]) => Array.isArray(each) && !each.some(isRecord)) ?? [];
  if (key !== undefined && holdsStages(key) && Array.isArray(stages)) {
    const columns = entries.filter(([, each]) => Array.isArray(each) && each.length === stages.length);
    const rows = stages.map((_, row) => columns.map(([, column]) => cellOf((column as unknown[])[row])));
    return [columns.map(([title]) => title), ...rows];
  }
  return firstTableIn(
    entries.map(([, each]) => each),
    depth,
  );
}

function firstTableIn(values: readonly unknown[], depth: number): string[][] | undefined {
  for (const each of values) {
    const table = tableIn(each, depth + 1);
    if (table) return table;
  }
  return undefined;
}

export function rowsOfJson(text: string, name: string): Rows {
  let value: unknown;
  try {
    // Python writes NaN, which JSON lacks.
    value = JSON.parse(text.replace(/(?<=[[,:]\s*)NaN\b/g, "null"));
  } catch (cause) {
    throw new SpindleError(`${name} is JSON that is damaged or cut off.`, { cause });
  }
  const table = tableIn(value);
  const settings = isRecord(value) ? Object.entries(value).filter(([, each]) => !isRecord(each)) : [];
  return asRows(table ?? [], Array.isArray(value) ? "" : settings.map((pair) => pair.join(" ")).join("\n"));
}
