// The Brain Imaging Data Structure: sub-01/ses-1/eeg/sub-01_ses-1_task-x_eeg.edf, with its events and channels beside it.
import { SpindleError } from "../../errors.ts";
import { badStretches, isBadMark } from "../../signal/marks.ts";
import type { Recording } from "../../signal/recording.ts";
import { isHypnogram, stageAnnotations } from "../../signal/stages.ts";
import type { CohortReading, Entry, Folder, Layout } from "../cohort.ts";
import { labelledBy, labelledWholly, openIn, openSignals, withLabels } from "./files.ts";

const RECORDING = /^(?:.*\/)?(sub-[^/_]+)[^/]*_eeg\.(?:edf|bdf|[av]hdr|set|gdf|xdf)$/i;
/** Where MNE, EEGLAB and BrainVision joined two stretches. */
const NO_CLASS = /^(edge\b|boundary|new segment)/i;
const NOT_RAW = /(^|\/)(derivatives|sourcedata|code)\//;

const entitiesOf = (path: string): string[] => path.replace(/^.*\//, "").split("_").slice(0, -1);
const entity = (path: string, key: string): string | undefined =>
  entitiesOf(path)
    .find((each) => each.startsWith(`${key}-`))
    ?.slice(key.length + 1);

/** By BIDS's principle of inheritance: the most specific file, here or in a folder above, whose name applies. */
function sidecar({ paths }: Folder, path: string, suffix: string): string | undefined {
  const own = entitiesOf(path);
  const applies = (other: string): boolean =>
    (other.endsWith(`_${suffix}`) || other === suffix) &&
    path.startsWith(other.replace(/[^/]*$/, "")) &&
    entitiesOf(other).every((each) => own.includes(each));
  return paths.filter(applies).sort((a, b) => b.length - a.length)[0];
}

/** Finds the sidecars that the readers ask for. */
const inheritedBy =
  (folder: Folder, path: string) =>
  (name: string): string | undefined => {
    const suffix = /(channels\.tsv|events\.json)$/.exec(name)?.[0];
    return suffix && sidecar(folder, path, suffix);
  };

/** Events that last a window label it. If none does, each cue labels the window that follows it; or else the task does. */
async function labelled(unmarked: Recording, folder: Folder, reading: CohortReading): Promise<Recording> {
  const { name, annotations } = unmarked;
  const { hints, windowSeconds = 0 } = reading;
  const table = sidecar(folder, name, "events.tsv");
  const hasRows =
    table &&
    (await folder
      .open(table)
      .then((file) => file.arrayBuffer())
      .then(linesIn)) > 1;
  const events = hasRows ? await openIn(folder, table, hints, inheritedBy(folder, name)) : undefined;
  const recording = { ...unmarked, annotations: [...annotations, ...badStretches(events?.annotations ?? [])] };
  const found = events?.annotations.filter((each) => !isBadMark(each) && !NO_CLASS.test(each.text)) ?? [];
  if (events && (events.hypnogram || found.some(({ duration }) => (duration ?? 0) >= windowSeconds)))
    return labelledBy({ ...events, annotations: found }, recording, reading);
  if (new Set(found.map(({ text }) => text)).size > 1)
    return {
      ...withLabels(
        recording,
        found.map((cue) => ({ ...cue, duration: windowSeconds })),
      ),
      notes: [
        ...(recording.notes ?? []),
        ...(events?.notes ?? []),
        "The events are shorter than a window, so each labels the window that it begins.",
      ],
    };
  if (isHypnogram(annotations)) return withLabels(recording, stageAnnotations(annotations));
  return labelledWholly(recording, entity(name, "task") ?? "unnamed task");
}

const linesIn = (bytes: ArrayBuffer): number =>
  new TextDecoder()
    .decode(bytes)
    .trim()
    .split(/[\r\n]+/).length;

export const bids: Layout = async (folder) => {
  const entries = folder.paths.flatMap((path): Entry[] => {
    const subject = RECORDING.exec(path)?.[1];
    if (!subject || NOT_RAW.test(path)) return [];
    const open: Entry["open"] = async (reading = {}) =>
      labelled(await openSignals(folder, path, reading.hints, inheritedBy(folder, path)), folder, reading);
    return [{ subject, session: entity(path, "ses"), open }];
  });
  if (entries.length === 0 && folder.paths.includes("dataset_description.json"))
    throw new SpindleError(
      `${folder.name} is a BIDS dataset with no raw EEG as EDF, BDF, BrainVision or EEGLAB files.`,
    );
  return entries.length > 0 ? { entries } : undefined;
};
