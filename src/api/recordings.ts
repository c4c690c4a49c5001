import { proxy } from "comlink";
import type { Headset } from "../devices/headset.ts";
import { type Hints, SpindleError } from "../errors.ts";
import type { AverageResponse } from "../learn/profile/responses.ts";
import type { Trace } from "../learn/profile/trace.ts";
import type { JobOptions } from "../progress.ts";
import type { LabelSpan, Span } from "../signal/spans.ts";
import type { Spectrogram } from "../signal/spectrogram.ts";
import type { ChannelFaults } from "../sleep/contact.ts";
import type { SleepDiary } from "../sleep/diary/diary.ts";
import type { SleepEvents } from "../sleep/events/index.ts";
import type { RecordingEdit } from "../store/edits.ts";
import type { Lights, StoredRecording } from "../store/recordings.ts";
import type { Connection } from "./connection.ts";
import type { ExportKind } from "./exports.ts";
import type { RecordingSource } from "./job.ts";
import { nameOf } from "./load-model.ts";
import type { DiaryOptions } from "./night-service.ts";
import type { AddOptions, FirstLook, StoredResult } from "./recording-service.ts";

export type RecordingSources = RecordingSource | Iterable<RecordingSource>;
export type RecordingRef = Pick<StoredRecording, "id">;

export interface StoreOptions extends JobOptions, AddOptions {
  /** Classifies each file of 16-bit samples, such as an EDF, before storing it, and is told the result meanwhile. */
  readonly onFirstLook?: (look: FirstLook) => void;
}

export interface ReadLabelsOptions {
  readonly hints?: Hints;
  /** Told each thing that was assumed, or that does not fit, as a sentence. */
  readonly onWarning?: (warning: string) => void;
}

/** The recordings that a profile keeps. Give one to `adapt`, `teach` or `predict`, and its labels and predictions are kept with it. */
export interface Recordings {
  /** Oldest first. */
  list(): Promise<StoredRecording[]>;
  /** Stores the EEG of each recording, wholly or not at all. One that is already stored is not stored again. */
  add(sources: RecordingSources, options?: StoreOptions): Promise<StoredRecording[]>;
  /** Replaces all of a recording's labels. The model learns from them in the next `adapt`. */
  label(recording: RecordingRef, labels: readonly LabelSpan[]): Promise<void>;
  /** Changes only what `edit` names, wholly or not at all, so it is safe beside another window's changes. */
  edit(recording: RecordingRef, edit: RecordingEdit): Promise<void>;
  /**
   * Reads labels from a hypnogram file, or without one, from the recording's own annotations. It stores nothing. A
   * hypnogram is checked against the recording's length, and against the model's stages if there are any yet.
   */
  readLabels(recording: RecordingRef, file?: Blob, options?: ReadLabelsOptions): Promise<LabelSpan[]>;
  /** Trims a night to the time in bed. Without `lights`, the file's own marks hold again, or else the whole recording. */
  setLights(recording: RecordingRef, lights?: Lights): Promise<void>;
  /** The spindles and slow waves in a staged night's time in bed, under its stages as the wearer has corrected them. */
  sleepEvents(recording: RecordingRef, options?: JobOptions): Promise<SleepEvents>;
  /** When each channel of a night that has been staged was flat, railed or noisy. */
  faults(recording: RecordingRef, options?: JobOptions): Promise<ChannelFaults[]>;
  /** All the staged nights side by side: their figures, the wearer's usual ranges, averages, and tags compared. */
  diary(options?: JobOptions & DiaryOptions): Promise<SleepDiary>;
  /** The latest predictions, if there are any. */
  result(recording: RecordingRef): Promise<StoredResult | undefined>;
  /** Of the model's first channel. */
  spectrogram(recording: RecordingRef): Promise<Spectrogram>;
  /** Up to ten minutes. */
  trace(recording: RecordingRef, span: Span): Promise<Trace>;
  /** For a model of trials: each class's average signal after its markers, over all of `recordings`. */
  responses(recordings: readonly RecordingRef[]): Promise<AverageResponse[]>;
  export(recording: RecordingRef, kind: ExportKind, options?: JobOptions): Promise<Blob>;
  /** What the model has learned from it stays. */
  remove(recording: RecordingRef): Promise<void>;
  /** One recording as a headset, for `record`. A profile replays one at a time. */
  replay(source: RecordingSources, options?: { readonly speed?: number; readonly hints?: Hints }): Promise<Headset>;
}

/** A path is refused here, since a string would be taken for a list, and a URL cannot be sent to a worker. */
export function listOf(sources: RecordingSources): RecordingSource[] {
  const isList = typeof sources === "object" && !ArrayBuffer.isView(sources) && Symbol.iterator in Object(sources);
  const list: unknown[] = isList ? [...(sources as Iterable<unknown>)] : [sources];
  for (const source of list) {
    if (typeof source === "string" || source instanceof URL)
      throw new SpindleError(
        `"${nameOf(source, "")}" is a path or an address, not a recording; read it, and give new File([bytes], name).`,
      );
    if (source instanceof ArrayBuffer || ArrayBuffer.isView(source))
      throw new SpindleError(
        "Bare bytes or values are not a recording; give new File([bytes], name), or { name, rate, channels }.",
      );
  }
  return list as RecordingSource[];
}

export function recordingsOver(connection: Connection): Recordings {
  const remote = connection.service.recordings;
  return {
    list: () => connection.ask(() => remote.list()),
    add: (sources, { label, hints, onFirstLook, ...jobOptions } = {}) =>
      connection.runJob(jobOptions, (port) =>
        remote.add(
          listOf(sources),
          port,
          { label, hints },
          onFirstLook && proxy((look: FirstLook) => void onFirstLook(look)),
        ),
      ),
    label: ({ id }, labels) => connection.ask(() => remote.label(id, labels)),
    edit: ({ id }, edit) => connection.ask(() => remote.edit(id, edit)),
    async readLabels({ id }, file, { hints, onWarning } = {}) {
      const { labels, warnings } = await connection.ask(() => remote.labelsFor(id, file, hints));
      for (const warning of warnings) onWarning?.(warning);
      return labels;
    },
    setLights: ({ id }, lights) => connection.ask(() => remote.setLights(id, lights)),
    sleepEvents: ({ id }, jobOptions = {}) => connection.runJob(jobOptions, (port) => remote.sleepEvents(id, port)),
    faults: ({ id }, jobOptions = {}) => connection.runJob(jobOptions, (port) => remote.faults(id, port)),
    diary: ({ days, quick, ...jobOptions } = {}) =>
      connection.runJob(jobOptions, (port) => remote.diary({ days, quick }, port)),
    result: ({ id }) => connection.ask(() => remote.result(id)),
    spectrogram: ({ id }) => connection.ask(() => remote.spectrogram(id)),
    trace: ({ id }, span) => connection.ask(() => remote.trace(id, span)),
    responses: (recordings) => connection.ask(() => remote.responses(recordings.map(({ id }) => id))),
    export: ({ id }, kind, jobOptions = {}) => connection.runJob(jobOptions, (port) => remote.export(id, kind, port)),
    remove: ({ id }) => connection.ask(() => remote.remove(id)),
    async replay(source, { speed = 1, hints } = {}) {
      const description = await connection.ask(() => remote.openReplay(listOf(source), hints));
      const { replayOf } = await import("../devices/replay.ts");
      return replayOf({ ...description, read: (ranges) => connection.ask(() => remote.readReplay(ranges)) }, speed);
    },
  };
}
