// In the worker: a stored recording, its predictions or its events as a file.
import { SpindleError } from "../errors.ts";
import { writeEdf } from "../formats/edf-writer.ts";
import { labelAt, spansFor } from "../learn/windows/labels.ts";
import type { JobOptions } from "../progress.ts";
import { SLEEP_STAGES } from "../signal/stages.ts";
import { epochsOf } from "../sleep/epochs.ts";
import type { SleepEvents } from "../sleep/events/index.ts";
import { eventsAsAnnotations, eventsAsCsv, trackColumns } from "../sleep/export.ts";
import { lightsOf } from "../sleep/lights.ts";
import { packed, type Track, trackAsAnnotations } from "../sleep/track.ts";
import {
  annotationsAsEdf,
  asAnnotations,
  type ExtraColumns,
  predictionsAsCsv,
  predictionsAsEdf,
} from "../store/export.ts";
import type { RecordingStore } from "../store/recordings.ts";
import { type Prediction, windowsIn } from "../store/results.ts";
import { progressOf } from "./job.ts";

export type ExportKind = "recording.edf" | "predictions.csv" | "predictions.edf" | "events.csv" | "events.edf";

/** The mark tells spreadsheets that the text is UTF-8. */
const csvFile = (text: string): Blob => new Blob(["\ufeff", text], { type: "text/csv" });

export async function exportRecording(
  store: RecordingStore,
  id: string,
  kind: ExportKind,
  jobOptions: JobOptions,
  findEvents: () => Promise<SleepEvents>,
): Promise<Blob> {
  const recording = await store.open(id);
  const [summary] = await store.list(id);
  const { name, start, labels } = summary;
  const kept = await store.result(id);
  const windows = kept ? windowsIn(kept) : [];
  const lights = lightsOf(summary);
  const track: Track | undefined = kept?.classes.every((stage) => SLEEP_STAGES.includes(stage))
    ? { epochs: epochsOf(summary, kept.windowSeconds), lights, windows }
    : undefined;
  const stages = track ? trackAsAnnotations(track) : [];

  if (kind === "recording.edf") {
    const annotations = track ? packed(summary, track) : [...recording.annotations, ...asAnnotations(labels)];
    return writeEdf({ ...recording, annotations }, progressOf(jobOptions, "Exporting"));
  }
  if (kind === "events.csv") return csvFile(eventsAsCsv([{ name, events: await findEvents(), lights }]));
  if (kind === "events.edf")
    return annotationsAsEdf(name, [...stages, ...eventsAsAnnotations(await findEvents())], start);
  if (kind !== "predictions.csv" && kind !== "predictions.edf") throw new SpindleError(`There is no export "${kind}".`);
  if (!kept) throw new SpindleError(`${name} has not been classified yet.`);
  const [spans] = kept.trials ? spansFor([recording], [], kept) : [labels];
  const givenFor = ({ onset }: Prediction): string | undefined =>
    labelAt(spans, onset, kept.trials ? 0 : kept.windowSeconds);
  // A night's corrections are in its track. Any other window takes its own, and the model's answer goes beside it.
  const corrected = windows.map((window) => ({ ...window, label: window.label && (givenFor(window) ?? window.label) }));
  const answers = new Map(windows.map(({ onset, label }) => [onset, label]));
  const result = { ...kept, windows: track ? windows : corrected };
  if (kind === "predictions.edf")
    return track ? annotationsAsEdf(name, stages, start) : predictionsAsEdf(result, kept.windowSeconds, start);
  const more: ExtraColumns = track ? trackColumns(track) : ({ onset }) => ({ model: answers.get(onset) });
  return csvFile(
    predictionsAsCsv([result], kept.classes, [(window) => ({ given: givenFor(window), ...more(window) })]),
  );
}
