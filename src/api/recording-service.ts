// In the worker: a profile's recordings. These calls do not wait for training to end.
import type { Backend } from "../compute/backend.ts";
import { openBackend } from "../compute/open.ts";
import type { Hints } from "../errors.ts";
import type { AverageResponse } from "../learn/profile/responses.ts";
import { type Trace, traceOf } from "../learn/profile/trace.ts";
import { checkLabels } from "../learn/windows/labels.ts";
import { readWindowSet } from "../learn/windows/window-set.ts";
import type { ModelInfo } from "../model/model.ts";
import { decodeModel } from "../onnx/file.ts";
import { ProgressReporter } from "../progress.ts";
import { findChannels } from "../signal/montage.ts";
import { endOf, type Recording, type SampleRange } from "../signal/recording.ts";
import type { LabelSpan, Span } from "../signal/spans.ts";
import { type Spectrogram, spectrogramOf } from "../signal/spectrogram.ts";
import { SLEEP_STAGES } from "../signal/stages.ts";
import type { ChannelFaults } from "../sleep/contact.ts";
import type { SleepDiary } from "../sleep/diary/diary.ts";
import type { SleepEvents } from "../sleep/events/index.ts";
import type { FileLabels } from "../sleep/hypnogram/labels.ts";
import { checkLights } from "../sleep/lights.ts";
import { newId } from "../store/database.ts";
import type { RecordingEdit } from "../store/edits.ts";
import { importRecording } from "../store/import.ts";
import { setupOf } from "../store/profiles.ts";
import { type Lights, outlineOf, RecordingStore, type StoredRecording, spansOf } from "../store/recordings.ts";
import type { ProfileHandle } from "../store/records.ts";
import { type RecordingResult, windowsIn } from "../store/results.ts";
import { hasSixteenBits } from "../store/samples.ts";
import type { ExportKind } from "./exports.ts";
import { type JobPort, jobOptionsOf, openAll, openSources, progressOf, type RecordingSource } from "./job.ts";
import type { LearningService } from "./learning-service.ts";
import type { DiaryOptions, NightService } from "./night-service.ts";

export interface StoredResult extends RecordingResult {
  /** Each window's label before the adaptation that gave these predictions, if one did. */
  readonly before?: readonly (string | null)[];
}

export interface AddOptions {
  /** The class of the whole of each recording. */
  readonly label?: string;
  readonly hints?: Hints;
}

/** A recording as it will be listed, and its predictions, before it is stored. */
export interface FirstLook {
  readonly recording: StoredRecording;
  readonly result: RecordingResult;
}

/** The profile's model, or until there is one, a model that this recording could teach. */
export async function infoFor(handle: ProfileHandle, recording: Recording): Promise<ModelInfo> {
  const { model, settings } = await setupOf(handle);
  if (model) return decodeModel(model, "The profile's model").info;
  return (await import("../learn/profile/task-design.ts")).designOf(settings, [recording]).info;
}

export class RecordingService {
  private readonly store: RecordingStore;
  private nightService: NightService | undefined;
  /** Traces are small, and should not wait for a GPU that is training. */
  private cpu: Promise<Backend> | undefined;
  private replayed: Recording | undefined;

  constructor(
    private readonly handle: ProfileHandle,
    private readonly learning: LearningService,
  ) {
    this.store = new RecordingStore(handle);
  }

  list(): Promise<StoredRecording[]> {
    return this.store.list();
  }

  async add(
    sources: readonly RecordingSource[],
    port: JobPort,
    { label, hints }: AddOptions,
    onFirstLook?: (look: FirstLook) => unknown,
  ): Promise<StoredRecording[]> {
    const jobOptions = jobOptionsOf(port);
    const added: StoredRecording[] = [];
    for await (const opened of openSources(sources, this.store, jobOptions, hints, onFirstLook !== undefined)) {
      const info = await infoFor(this.handle, opened);
      const mayBeExport = opened.annotations.length > 0 && SLEEP_STAGES.every((name) => info.classes.includes(name));
      const exported = mayBeExport ? (await import("../sleep/track.ts")).unpacked(opened) : undefined;
      const { recording, ...parts } = exported ?? { recording: opened };
      const labels = label === undefined ? [] : [{ onset: 0, duration: endOf(recording), label }];
      checkLabels(labels, info.classes);
      // With no window asked for, this checks only the channels, their rates and the length.
      await readWindowSet(recording, info, new ProgressReporter(), { onsets: [] });
      const id = newId();
      const needed = findChannels(recording, info.channels);
      // Other files are slow to read twice, and are stored rounded, so their windows could not be used again.
      const isWorthALook =
        onFirstLook &&
        !recording.kept &&
        !exported &&
        needed.every((index) => hasSixteenBits(recording.signals[index]));
      const look = isWorthALook ? await this.learning.lookAt(recording, id, jobOptions) : undefined;
      if (look?.result) {
        const { windows, warnings } = look.result;
        const predicted = spansOf(windows, { ...info.windowing, trials: info.trials });
        const outline = { ...outlineOf(recording), id, added: Date.now(), labels, predicted, warnings };
        await onFirstLook?.({ recording: outline, result: look.result });
      }
      const onProgress = progressOf(jobOptions, `Storing ${recording.name}`);
      const options = { id, needed, labels, parts, onProgress, onRounding: look?.forget };
      added.push(...(await this.store.list(await importRecording(this.handle, recording, options))));
    }
    return added;
  }

  async label(id: string, labels: readonly LabelSpan[]): Promise<void> {
    checkLabels(labels, (await infoFor(this.handle, await this.store.open(id))).classes);
    await this.store.setLabels(
      id,
      labels.map(({ onset, duration, label }) => ({ onset, duration, label })),
    );
  }

  async edit(id: string, edit: RecordingEdit): Promise<void> {
    const { classes } = await infoFor(this.handle, await this.store.open(id));
    checkLabels(edit.labels?.map((span) => ({ ...span, label: span.label ?? classes[0] })) ?? [], classes);
    await this.store.edit(id, edit);
  }

  async labelsFor(id: string, file: Blob | undefined, hints?: Hints): Promise<FileLabels> {
    const recording = await this.store.open(id);
    const [source] = file ? await openAll([file], this.store, {}, hints) : [recording];
    const { classes } = await infoFor(this.handle, recording);
    const staged = classes.every((name) => SLEEP_STAGES.includes(name)) ? await this.result(id) : undefined;
    const { labelsFrom } = await import("../sleep/hypnogram/labels.ts");
    return labelsFrom(source, recording, { classes, hints: hints?.hypnogram, staging: staged?.windows });
  }

  async setLights(id: string, lights: Lights | undefined): Promise<void> {
    if (lights) checkLights(lights, endOf(await this.store.open(id)));
    await this.store.setLights(id, lights);
  }

  async sleepEvents(id: string, port: JobPort): Promise<SleepEvents> {
    const jobOptions = jobOptionsOf(port);
    return (await this.nights()).events(id, jobOptions);
  }

  async faults(id: string, port: JobPort): Promise<ChannelFaults[]> {
    const jobOptions = jobOptionsOf(port);
    return (await this.nights()).faults(id, jobOptions);
  }

  async diary(options: DiaryOptions, port: JobPort): Promise<SleepDiary> {
    const jobOptions = jobOptionsOf(port);
    return (await this.nights()).diary(options, jobOptions);
  }

  async result(id: string): Promise<StoredResult | undefined> {
    const kept = await this.store.result(id);
    if (!kept) return undefined;
    const { name, channels, warnings, before, classes } = kept;
    return {
      name,
      channels,
      windows: windowsIn(kept),
      warnings,
      before: before && Array.from(before, (index) => classes[index] ?? null),
    };
  }

  async spectrogram(id: string): Promise<Spectrogram> {
    const recording = await this.store.open(id);
    return spectrogramOf(recording, findChannels(recording, (await infoFor(this.handle, recording)).channels)[0]);
  }

  async trace(id: string, span: Span): Promise<Trace> {
    const recording = await this.store.open(id);
    this.cpu ??= openBackend("wasm");
    return traceOf(await this.cpu, recording, await infoFor(this.handle, recording), span);
  }

  async responses(ids: readonly string[]): Promise<AverageResponse[]> {
    const { responsesOf } = await import("../learn/profile/responses.ts");
    const opened = await Promise.all(
      ids.map(async (id) => ({ recording: await this.store.open(id), result: await this.result(id) })),
    );
    return ids.length > 0 ? responsesOf(opened, await infoFor(this.handle, opened[0].recording)) : [];
  }

  async export(id: string, kind: ExportKind, port: JobPort): Promise<Blob> {
    const jobOptions = jobOptionsOf(port);
    const { exportRecording } = await import("./exports.ts");
    return exportRecording(this.store, id, kind, jobOptions, async () => (await this.nights()).events(id, jobOptions));
  }

  remove(id: string): Promise<void> {
    return this.store.remove(id);
  }

  async openReplay(source: RecordingSource[], hints?: Hints): Promise<Pick<Recording, "name" | "signals" | "spans">> {
    [this.replayed] = await openAll(source, this.store, {}, hints);
    const { name, signals, spans } = this.replayed;
    return { name, signals, spans };
  }

  async readReplay(ranges: readonly SampleRange[]): Promise<Float64Array[]> {
    return (await this.replayed?.read(ranges)) ?? [];
  }

  private async nights(): Promise<NightService> {
    const { NightService } = await import("./night-service.ts");
    this.nightService ??= new NightService(this.store);
    return this.nightService;
  }
}
