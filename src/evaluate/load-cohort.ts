// Reading a cohort into windows with their labels.
import { messageOf, SpindleError } from "../errors.ts";
import type { Shelf } from "../learn/training/shelf.ts";
import { readWindows } from "../learn/windows/trials.ts";
import { goodWindows, requireGoodWindows, type WindowSet } from "../learn/windows/window-set.ts";
import type { Trials } from "../model/model.ts";
import type { ProgressReporter } from "../progress.ts";
import { classNamed, labelKey } from "../signal/labels.ts";
import { isBadMark } from "../signal/marks.ts";
import { eegChannels } from "../signal/montage.ts";
import type { Recording } from "../signal/recording.ts";
import { SLEEP_STAGES } from "../signal/stages.ts";
import { pick, positionsByKey } from "../signal/vectors.ts";
import type { Window, Windowing } from "../signal/windows.ts";
import type { Cohort, CohortReading, Entry } from "./cohort.ts";

import type { Subject } from "./subjects.ts";

export interface LoadedCohort {
  readonly subjects: readonly Subject[];
  readonly classes: readonly string[];
  readonly channels: readonly string[];
  /** The files that were left out, and then what was assumed of the others, as sentences. */
  readonly warnings: readonly string[];
}

/** The class of each window, by ascending onset. */
export function labelledOnsets(
  { annotations, name }: Pick<Recording, "annotations" | "name">,
  windowSeconds: number,
): Map<number, string> {
  const windows = annotations.flatMap(({ onset, duration, text }) =>
    Array.from({ length: Math.floor((duration ?? 0) / windowSeconds + 1e-6) }, (_, i): [number, string] => [
      onset + i * windowSeconds,
      text,
    ]),
  );
  if (windows.length > 0) return new Map(windows.sort(([a], [b]) => a - b));
  throw new SpindleError(`${name} has no label that lasts a whole window of ${windowSeconds} s.`);
}

/** Among this many markers, a text that stands once is a remark, such as "start", and not a class. */
const MANY_MARKERS = 50;

/** The class of each trial, by ascending onset. */
function labelledMarkers({ annotations }: Recording): { labels: Map<number, string>; notes: string[] } {
  const kinds = positionsByKey(annotations.map(({ text }) => text));
  const remarks = annotations.length < MANY_MARKERS ? [] : kinds.filter(({ length }) => length === 1).flat();
  const trials = annotations.filter((_, index) => !remarks.includes(index)).sort((a, b) => a.onset - b.onset);
  return {
    labels: new Map(trials.map(({ onset, text }) => [onset, text])),
    notes: pick(annotations, remarks).map(
      ({ text }) => `The marker "${text}" stands once in a file, so it is no class.`,
    ),
  };
}

/** Each person's entries trade places until their sessions ascend, with numbers read as numbers. */
function inSessionOrder(entries: readonly Entry[]): Entry[] {
  const ordered = [...entries];
  const { compare } = new Intl.Collator("en", { numeric: true });
  for (const places of positionsByKey(entries.map(({ subject }) => subject))) {
    const own = pick(entries, places).sort((a, b) => compare(a.session ?? "", b.session ?? ""));
    for (const [index, place] of places.entries()) ordered[place] = own[index];
  }
  return ordered;
}

interface Wanted {
  readonly windowing: Windowing;
  readonly trials?: Trials;
  readonly channels?: readonly string[];
  readonly classes?: readonly string[];
  /** Takes the windows as they are read. */
  readonly shelf?: Shelf;
}

interface ReadEntry extends Omit<Entry, "open"> {
  windowSet(): WindowSet;
  readonly notes: readonly string[];
  /** The label of each good window. */
  readonly names: readonly string[];
}

const constant =
  <T>(value: T) =>
  (): T =>
    value;

function shelved({ blocks, windows, ...rest }: WindowSet, shelf: Shelf): () => WindowSet {
  // A shelf takes windows of one size, and a marker without signal has none.
  const whole = windows.filter(({ data }) => data.length > 0);
  const fetch = shelf(whole.map(({ data }) => data));
  return restorer(
    rest,
    whole.map(({ data, ...window }) => window),
    fetch,
  );
}

/** Apart from `shelved`, so that it holds on to no samples. */
function restorer(
  rest: Omit<WindowSet, "windows" | "blocks">,
  outlines: readonly Omit<Window, "data">[],
  fetch: ReturnType<Shelf>,
): () => WindowSet {
  return () => {
    const windows = fetch([...outlines.keys()]).map((data, index) => ({ ...outlines[index], data }));
    return {
      ...rest,
      windows,
      async *blocks() {
        yield windows;
      },
    };
  };
}

/** A file that cannot be used is left out. If most cannot, the cause is not theirs, and the first refusal stands. */
async function readEntries(
  entries: readonly Entry[],
  { windowing, trials, channels: given, shelf }: Wanted,
  reporter: ProgressReporter,
  reading: CohortReading,
): Promise<{ read: ReadEntry[]; channels: readonly string[]; skipped: string[] }> {
  const { windowSeconds } = windowing;
  const read: ReadEntry[] = [];
  const refusals: { subject: string; error: SpindleError }[] = [];
  let fixed = given;
  for (const [index, { subject, session, open }] of entries.entries()) {
    await reporter.tick("Reading the cohort", index / entries.length);
    try {
      const recording = await open({ ...reading, windowSeconds });
      const channels = fixed ?? [...new Set(eegChannels(recording).map((signal) => recording.signals[signal].label))];
      const labelled = { ...recording, annotations: recording.annotations.filter((each) => !isBadMark(each)) };
      const { labels, notes } = trials
        ? labelledMarkers(labelled)
        : { labels: labelledOnsets(labelled, windowSeconds), notes: [] };
      const windowSet = await readWindows(recording, { channels, windowing, trials }, reporter.silent(), {
        onsets: [...labels.keys()],
      });
      requireGoodWindows([windowSet]);
      read.push({
        subject,
        session,
        windowSet: shelf ? shelved(windowSet, shelf) : constant(windowSet),
        notes: [...windowSet.notes, ...notes],
        names: goodWindows(windowSet).map(({ onset }) => labels.get(onset) ?? ""),
      });
      fixed = channels;
    } catch (error) {
      if (!(error instanceof SpindleError)) throw error;
      if (refusals.push({ subject, error }) > entries.length / 2) throw refusals[0].error;
    }
  }
  const describe = reading.describe ?? messageOf;
  const skipped = refusals.map(({ subject, error }) => `A file of ${subject} is left out: ${describe(error)}`);
  return { read, channels: fixed ?? [], skipped };
}

/** Without the stop or the quotes that a hand-made table picks up. */
const bare = (label: string): string => labelKey(label.replace(/^["'\s]+|["'.,;:\s]+$/g, "") || label);

/** One spelling for each label: the model's, or else the first that is met. */
function spellingsOf(labels: ReadonlySet<string>, classes: readonly string[] = []): Map<string, string> {
  const known = [...classes];
  const spellings = new Map<string, string>();
  for (const label of labels) {
    const name = classNamed(label, known) ?? known.find((other) => bare(other) === bare(label)) ?? label.normalize();
    known.push(name);
    spellings.set(label, name);
  }
  return spellings;
}

/** Reads every recording. `wanted` may fix the channels and the classes, as a model does. */
export async function loadCohort(
  cohort: Cohort,
  wanted: Wanted,
  reporter: ProgressReporter,
  reading: CohortReading = {},
): Promise<LoadedCohort> {
  const entries = inSessionOrder(cohort.entries);
  const asked = { ...wanted, channels: wanted.channels ?? cohort.channels };
  const { read, channels, skipped } = await readEntries(entries, asked, reporter, reading);
  const spellings = spellingsOf(new Set(read.flatMap(({ names }) => names)), wanted.classes);
  const found = [...new Set(spellings.values())];
  const isSleep = found.every((name) => SLEEP_STAGES.includes(name));
  const classes =
    wanted.classes ?? (cohort.classes ?? (isSleep ? SLEEP_STAGES : found)).filter((name) => found.includes(name));
  const stranger = found.find((name) => !classes.includes(name));
  if (stranger)
    throw new SpindleError(`The cohort has the label "${stranger}", but the model knows only ${classes.join(", ")}.`);
  if (classes.length < 2)
    throw new SpindleError(
      `The cohort has only the class "${classes[0]}"; it takes two to learn.${skipped.length > 0 ? ` ${skipped[0]}` : ""}`,
    );
  const subjects = positionsByKey(read.map(({ subject }) => subject)).map((positions): Subject => {
    const own = pick(read, positions);
    const sessions = own.map(({ session }) => session);
    return {
      id: own[0].subject,
      get windowSets() {
        return own.map(({ windowSet }) => windowSet());
      },
      labels: own.flatMap(({ names }) => names.map((name) => classes.indexOf(spellings.get(name) ?? name))),
      ...(sessions.every((name) => name !== undefined) && { sessions }),
    };
  });
  const merged = [...spellings]
    .filter(([label, name]) => label.normalize() !== name.normalize())
    .map(([label, name]) => `The labels "${name}" and "${label}" are taken for one class.`);
  const notes = read.flatMap((entry) => entry.notes);
  return {
    subjects,
    classes,
    channels,
    warnings: [...new Set([...skipped, ...(cohort.notes ?? []), ...merged, ...notes])],
  };
}
