// Tables of events as BIDS has them: an onset, a duration, and columns of labels, which a JSON sidecar may describe.
import { type Hints, SpindleError } from "../errors.ts";
import type { Annotation } from "../signal/spans.ts";
import { isHypnogram, scoreNamed, UNSCORED } from "../signal/stages.ts";
import { baseOf, decodeTextFile, readBytes, type Siblings } from "./bytes.ts";
import { STAGE_TITLE, valueIn } from "./hypnogram/sheet.ts";
import { numbersIn } from "./hypnogram/timing.ts";
import { tableIn } from "./text.ts";

/** For each column, the meaning of each of its values. */
export type Levels = ReadonlyMap<string, ReadonlyMap<string, string>>;

/** Its events; or if it scores sleep, the hints under which to read it as a hypnogram. */
export type EventTable = { readonly annotations: Annotation[]; readonly notes: string[] } | { readonly hints: Hints };

const NOTHING = /^(n\/a)?$/i;
const SLEEP = /sleep|hypno|stag(e|ing)/i;
const MOST_SIDECAR_BYTES = 2 ** 22;
const FEWEST_EPOCHS = 10;

const entriesOf = (value: unknown): [string, unknown][] =>
  typeof value === "object" && value !== null ? Object.entries(value) : [];

export async function levelsBeside(name: string, siblings: Siblings): Promise<Levels> {
  const sidecar = /\.tsv$/i.test(name) ? await siblings(baseOf(name).replace(/tsv$/i, "json")) : undefined;
  if (!sidecar || sidecar.size > MOST_SIDECAR_BYTES) return new Map();
  let described: unknown;
  try {
    described = JSON.parse(decodeTextFile(await readBytes(sidecar, 0, sidecar.size)));
  } catch (cause) {
    throw new SpindleError(`The JSON file that describes ${name} is damaged; mend it, or remove it.`, { cause });
  }
  const field = (value: unknown, key: string): unknown => entriesOf(value).find(([each]) => each === key)?.[1];
  return new Map(
    entriesOf(described).map(([column, about]) => [
      column.toLowerCase(),
      new Map(
        entriesOf(field(about, "Levels")).map(([value, level]) => [
          value,
          String(field(level, "Description") ?? level),
        ]),
      ),
    ]),
  );
}

/** Whether rows follow each other as a scorer's epochs do: all of 20 or 30 s, and mostly with the value before. */
function areEpochs(onsets: readonly number[], values: readonly string[]): boolean {
  const step = onsets[1] - onsets[0];
  const repeats = values.filter((value, row) => value === values[row - 1]).length;
  const isSteady = onsets.every((onset, row) => Math.abs(onset - onsets[0] - row * step) < 0.5);
  return (
    values.length >= FEWEST_EPOCHS && [20, 30].includes(Math.round(step)) && isSteady && 2 * repeats >= values.length
  );
}

/** Undefined if the text is not laid out so. */
export function eventTableIn(text: string, name: string, hints: Hints, levels: Levels): EventTable | undefined {
  const start = text.slice(0, 4096);
  const isBids = /\btrial[_ ]type\b|\bvalue\b/i.test(start) || levels.size > 0;
  const rows = isBids && /\bonset\b/i.test(start) ? tableIn(text, ["onset", "duration"]) : undefined;
  if (!rows?.length) return undefined;
  const titles = Object.keys(rows[0].cells);
  const cellsOf = (title: string): string[] => rows.map(({ cells }) => valueIn(cells[title]));
  const valuesOf = (title: string): string[] => [...new Set(cellsOf(title))].filter((cell) => !NOTHING.test(cell));
  const [onsets, durations] = ["onset", "duration"].map((title) => numbersIn(rows.map(({ cells }) => cells[title])));
  const named = hints.column ?? hints.hypnogram?.scorer;
  const given = named && (titles.find((title) => title === named.toLowerCase()) ?? titles[Number(named) - 1]);
  if (named && !given) throw new SpindleError(`${name} has no column "${named}"; it has ${titles.join(", ")}.`);
  const typeTitle = titles.includes("trial type") ? "trial type" : "trial_type";
  const [types, values] = [typeTitle, "value"].map((title) => valuesOf(title).length);
  // One type for all, such as "stimulus", says nothing either.
  const column = given || (types > 1 || values <= types ? typeTitle : "value");

  const codesOf = (title: string): Record<string, string> | undefined => {
    const meanings = [...(levels.get(title) ?? [])].map(([value, text]) => ({ value, text }));
    if (!isHypnogram(meanings)) return undefined;
    return Object.fromEntries(meanings.map(({ value, text }) => [value, scoreNamed(text) ?? UNSCORED]));
  };
  // A small integer is no evidence by itself.
  const scoresSleep = (title: string): boolean => {
    const found = valuesOf(title);
    if (isHypnogram(found.map((text) => ({ text }))) || codesOf(title)) return true;
    if (found.length === 0 || (title === column && (hints.stage4 || hints.hypnogram?.codes))) return found.length > 0;
    if (levels.get(title)?.size || !found.every((value) => /^-?\d$/.test(value) || scoreNamed(value))) return false;
    const lastEpochs = durations.every((seconds) => !(seconds < 20));
    return areEpochs(onsets, cellsOf(title)) || (lastEpochs && SLEEP.test(title === column ? baseOf(name) : title));
  };
  const staged = titles.filter((title) => STAGE_TITLE.test(title) || codesOf(title));
  const scoring = (given ? [given] : [...staged, column]).find(scoresSleep);
  if (scoring) {
    const hypnogram = { ...hints.hypnogram, codes: hints.hypnogram?.codes ?? codesOf(scoring) };
    // Among several scorings, the hypnogram's reader chooses, and says so.
    return { hints: { ...hints, hypnogram, column: given || staged.length < 2 ? scoring : undefined } };
  }
  if (valuesOf(column).length === 0 && !given) return undefined;
  const annotations = cellsOf(column).flatMap((text, row) =>
    Number.isFinite(onsets[row]) && !NOTHING.test(text)
      ? [{ onset: onsets[row], duration: durations[row] >= 0 ? durations[row] : null, text }]
      : [],
  );
  const isStandIn = column === "value" && !given && titles.includes(typeTitle);
  const untimed = rows.filter((_, row) => !Number.isFinite(onsets[row]));
  const notes = [
    isStandIn && "The column trial_type of the events tells none apart, so their labels are those of the column value.",
    untimed.length > 0 &&
      `${untimed.length} of the events in ${name} have no onset and are left out, the first on line ${untimed[0].line}.`,
  ];
  return { annotations, notes: notes.filter((note) => note !== false) };
}
