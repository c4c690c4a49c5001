// The recordings that a profile keeps, with the wearer's labels and the model's predictions.
import { SpindleError } from "../errors.ts";
import { runsOf } from "../signal/labels.ts";
import { endOf, gapsOf, type Recording } from "../signal/recording.ts";
import type { Annotation, LabelSpan } from "../signal/spans.ts";
import { flattened, type RecordingEdit, retagged } from "./edits.ts";
import { writeWithinStep } from "./journal.ts";
import { isHeld, isSurelyHeld } from "./locks.ts";
import { inProfile, type ProfileHandle, type Records, seal, unseal } from "./records.ts";
import { type KeptResult, type Prediction, windowsIn } from "./results.ts";
import { type Description, incompleteSignals, sampleReader } from "./samples.ts";

/** When a night's time in bed began and ended, in seconds from the recording's start. A stored format. */
export interface Lights {
  readonly off: number;
  readonly on: number;
}

export interface StoredRecording {
  readonly id: string;
  /** No other recording of the profile has it. */
  readonly name: string;
  readonly format: string;
  /** Milliseconds since 1970: when it began, if that is known, and when it was stored. */
  readonly start?: number;
  readonly added: number;
  /** Seconds, with the gaps. */
  readonly duration: number;
  readonly gaps: readonly { readonly from: number; readonly to: number }[];
  /** Its EEG channels. */
  readonly channels: readonly string[];
  /** Of the first of them: Hz, and the unit that the file states. */
  readonly samplingRate: number;
  readonly unit: string;
  readonly annotations: readonly Annotation[];
  /** The wearer's labels. Where they overlap, the later one holds. */
  readonly labels: readonly LabelSpan[];
  /** Present if the wearer has set them. */
  readonly lights?: Lights;
  /** Present if the wearer has given any. */
  readonly tags?: readonly string[];
  /** The model's, if it has classified the recording. A model of trials gives one for each marker. */
  readonly predicted?: readonly LabelSpan[];
  /** True while `predicted` holds the stages that Spindle exported this night with, and not this profile's own. */
  readonly keepsStages?: boolean;
  /** True while it is being recorded, in this tab or another. It cannot be removed until it is stopped. */
  readonly isRunning?: boolean;
  readonly warnings: readonly string[];
}

const UNREADABLE = {
  name: "Damaged recording",
  format: "",
  added: 0,
  duration: 0,
  gaps: [],
  channels: [],
  samplingRate: 0,
  unit: "",
  annotations: [],
  labels: [],
  warnings: ["Its description is damaged, so it cannot be read; a backup may hold it."],
};

/** A label on a live recording has no end, and a hypnogram may outlast its recording. */
function within(description: Description, labels: readonly LabelSpan[] = []): LabelSpan[] {
  const cut = labels.map((span) => ({ ...span, duration: Math.min(span.duration, endOf(description) - span.onset) }));
  return cut.filter(({ duration }) => duration > 0);
}

/** Tiled windows of one class are joined. Trials may overlap, and stay apart. */
export const spansOf = (
  windows: readonly Pick<Prediction, "onset" | "label">[],
  { windowSeconds, trials }: Pick<KeptResult, "windowSeconds" | "trials">,
): LabelSpan[] =>
  trials ? windows.flatMap((window) => runsOf([window], windowSeconds)) : runsOf(windows, windowSeconds);

/** What a list of recordings says of any recording, stored or not. */
export function outlineOf(
  recording: Omit<Recording, "read">,
): Omit<StoredRecording, "id" | "added" | "labels" | "warnings"> {
  const { name, format, start, annotations, signals } = recording;
  const eeg = signals.filter((signal) => signal.eeg);
  return {
    name,
    format,
    start,
    annotations,
    duration: endOf(recording),
    gaps: gapsOf(recording),
    channels: eeg.map(({ label }) => label),
    samplingRate: (eeg[0] ?? signals[0])?.rate ?? 0,
    unit: (eeg[0] ?? signals[0])?.unit ?? "",
  };
}

/** The records that are listed with a recording's description, in the order that `summaryOf` takes them. */
const PARTS = ["labels", "result", "lights", "tags", "stages"];

async function summaryOf(
  id: string,
  descriptionBytes: Uint8Array,
  [labelBytes, resultBytes, lightsBytes, tagBytes, stageBytes]: readonly (Uint8Array | undefined)[],
): Promise<StoredRecording> {
  const description = unseal<Description>(descriptionBytes);
  if (!description) return { id, ...UNREADABLE };
  const { name, added, notes = [], live } = description;
  const labels = unseal<LabelSpan[]>(labelBytes);
  const result = unseal<KeptResult>(resultBytes);
  const warnings = new Set([...(result?.warnings ?? []), ...notes]);
  if (labelBytes && !labels) warnings.add(`The labels of ${name} are damaged, and are left out.`);
  const lights = unseal<Lights>(lightsBytes);
  if (lightsBytes && !lights) warnings.add(`The times of lights off and on for ${name} are damaged, and are left out.`);
  const tags = unseal<string[]>(tagBytes);
  if (tagBytes && !tags) warnings.add(`The tags of ${name} are damaged, and are left out.`);
  const stages = unseal<LabelSpan[]>(stageBytes);
  if (stageBytes && !stages) warnings.add(`The stages that ${name} came with are damaged, so the model's are shown.`);
  if (live && !(await isHeld(id)))
    warnings.add(`${name} was cut off before it was stopped; all but its last seconds were saved.`);
  return {
    ...outlineOf(description),
    id,
    added,
    ...(lights && { lights }),
    ...(tags?.length && { tags }),
    ...(stages && { keepsStages: true }),
    ...(live && (await isSurelyHeld(id)) && { isRunning: true }),
    labels: within(description, labels),
    predicted: result && (stages ?? spansOf(windowsIn(result), result)),
    warnings: [...warnings],
  };
}

export const descriptionsIn = async (records: Records): Promise<Description[]> =>
  (await records.entries(["recording"])).flatMap(([, bytes]) => unseal<Description>(bytes) ?? []);

export async function descriptionOf(records: Records, id: string): Promise<Description> {
  const description = await records.get<Description>(["recording", id]);
  if (description) return description;
  throw new SpindleError("That recording is not in this profile: it was deleted, or is damaged.");
}

export class RecordingStore {
  constructor(private readonly handle: ProfileHandle) {}

  /** Oldest first. With an `id`, only that one. */
  async list(...id: [string?]): Promise<StoredRecording[]> {
    const [descriptions, ...others] = await inProfile(this.handle, "readonly", (records) =>
      Promise.all(["recording", ...PARTS].map((kind) => records.entries([kind, ...(id as string[])]))),
    );
    const parts = others.map((entries) => new Map(entries.map(([key, bytes]) => [key[1], bytes])));
    const all = await Promise.all(
      descriptions.map(([[, id], bytes]) =>
        summaryOf(
          id as string,
          bytes,
          parts.map((part) => part.get(id)),
        ),
      ),
    );
    return all.sort((a, b) => (a.start ?? a.added) - (b.start ?? b.added) || a.added - b.added);
  }

  open(id: string): Promise<Recording> {
    return inProfile(this.handle, "readonly", async (records) => {
      const description = await descriptionOf(records, id);
      const notes = [...(description.notes ?? [])];
      const damage = `Part of the stored signal of ${description.name} is damaged, and is treated as flat.`;
      const read = sampleReader(this.handle, description, () => notes.includes(damage) || notes.push(damage));
      return {
        ...description,
        notes,
        read,
        lights: await records.get<Lights>(["lights", id]),
        kept: { id, labels: within(description, await records.get<LabelSpan[]>(["labels", id])) },
      };
    });
  }

  incompleteSignals(id: string): Promise<string[]> {
    return inProfile(this.handle, "readonly", async (records) =>
      incompleteSignals(records, await descriptionOf(records, id)),
    );
  }

  setLabels(id: string, labels: readonly LabelSpan[]): Promise<void> {
    return inProfile(this.handle, "readwrite", async (records) => {
      await descriptionOf(records, id);
      await records.put(["labels", id], labels);
    });
  }

  edit(id: string, edit: RecordingEdit): Promise<void> {
    return inProfile(this.handle, "readwrite", async (records) => {
      await descriptionOf(records, id);
      const { labels, addTags, removeTags, restage } = edit;
      const stored = async <T>(kind: string): Promise<T[]> => (await records.get<T[]>([kind, id])) ?? [];
      if (addTags || removeTags) await records.put(["tags", id], retagged(await stored("tags"), edit));
      if (labels) await records.put(["labels", id], flattened([...(await stored<LabelSpan>("labels")), ...labels]));
      if (restage) await records.deleteUnder(["stages", id]);
    });
  }

  setLights(id: string, lights: Lights | undefined): Promise<void> {
    return inProfile(this.handle, "readwrite", async (records) => {
      await descriptionOf(records, id);
      await records.write([[["lights", id], lights && seal({ off: lights.off, on: lights.on })]]);
    });
  }

  result(id: string): Promise<KeptResult | undefined> {
    return inProfile(this.handle, "readonly", (records) => records.get<KeptResult>(["result", id]));
  }

  /** What was measured in a night's signal, if it was measured under the same `key`. It can always be measured again. */
  async measures<T>(id: string, key: number): Promise<T | undefined> {
    const kept = await inProfile(this.handle, "readonly", (records) => records.get<[number, T]>(["measures", id]));
    return kept?.[0] === key ? kept[1] : undefined;
  }

  keepMeasures(id: string, key: number, measures: unknown): Promise<void> {
    return inProfile(this.handle, "readwrite", async (records) => {
      await descriptionOf(records, id);
      await records.put(["measures", id], [key, measures]);
    });
  }

  async keepResults(results: readonly KeptResult[]): Promise<void> {
    if (results.length > 0)
      await inProfile(this.handle, "readwrite", (records) =>
        writeWithinStep(
          records,
          results.map((result) => [["result", result.id], seal(result)]),
        ),
      );
  }

  async remove(id: string): Promise<void> {
    const [recording] = await this.list(id);
    if (recording?.isRunning)
      throw new SpindleError(`${recording.name} is still being recorded; stop it before you delete it.`);
    return inProfile(this.handle, "readwrite", async (records) => {
      for (const kind of ["recording", ...PARTS, "measures", "samples"]) await records.deleteUnder([kind, id]);
    });
  }
}
