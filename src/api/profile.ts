import type { BackendChoice } from "../compute/open.ts";
import type { Headset } from "../devices/headset.ts";
import { SpindleError } from "../errors.ts";
import type { ProfileMethod } from "../learn/method.ts";
import type { RecordingEmbeddings } from "../learn/profile/embeddings.ts";
import type { CodecPreview } from "../learn/profile/preview.ts";
import type { Adaptation } from "../learn/profile/results.ts";
import type { JobOptions } from "../progress.ts";
import type { Budget } from "../replay/selection.ts";
import type { StoredRecording } from "../store/recordings.ts";
import type { RecordingResult } from "../store/results.ts";
import type { Connection } from "./connection.ts";
import type { RecordingSource } from "./job.ts";
import type { LearnOptions, ProfileStatus, TeachOptions } from "./learning-service.ts";
import type { LiveOptions } from "./live.ts";
import { bytesFrom, type FileSource, type Model, nameOf } from "./load-model.ts";
import { platform, type StorageOptions } from "./platform.ts";
import { listOf, type RecordingSources, type Recordings, recordingsOver } from "./recordings.ts";
import type { Stream } from "./stream.ts";
import type { StreamOptions } from "./stream-service.ts";

export interface ProfileOptions extends StorageOptions {
  /** By default `auto`: whichever of a hardware GPU and WebAssembly is measured to be faster. Under Node it is WebAssembly. */
  readonly backend?: BackendChoice;
  /** `adacore` is the paper as written, without the guard. */
  readonly method?: ProfileMethod;
  /** While it is open, replaces the limits for the true-labelled partition, the pseudo-labelled one, or both. */
  readonly budget?: Partial<Budget>;
  /** The replay pack that `spindle train` wrote beside the model. It fills a new profile's true-labelled partition. */
  readonly pack?: FileSource;
  readonly seed?: number;
}

/** One person with one headset. In a browser, calls run in a worker. Those that use the model take turns. */
export interface Profile {
  readonly name: string;
  readonly recordings: Recordings;
  /** Learns from the recordings and saves the profile, wholly or not at all. */
  adapt(recordings: RecordingSources, options?: JobOptions & LearnOptions): Promise<Adaptation>;
  /** Classifies the recordings and learns nothing. */
  predict(
    recordings: RecordingSources,
    options?: JobOptions & Pick<LearnOptions, "hints">,
  ): Promise<readonly RecordingResult[]>;
  /** Each window's features, as the model's head reads them. It learns nothing. */
  embed(
    recordings: RecordingSources,
    options?: JobOptions & Pick<LearnOptions, "hints">,
  ): Promise<RecordingEmbeddings[]>;
  /** For a profile that was opened with classes: trains a new model on labelled recordings, in place of any it has. */
  teach(recordings: RecordingSources, options?: JobOptions & TeachOptions): Promise<Adaptation>;
  /**
   * Puts another model with the same classes in place of the profile's, wholly or not at all. Recordings and labels
   * stay; what was learned is learned afresh from the recordings that have predictions.
   */
  upgrade(model: Model, options?: JobOptions): Promise<void>;
  /**
   * Takes back the last `adapt`, `teach` or `upgrade` that changed the model, with the predictions made since. Given the
   * status that the wearer was shown, it refuses if the profile has adapted since then, as in another window.
   */
  undo(shown?: ProfileStatus): Promise<void>;
  /**
   * For a profile that was opened with classes: renames, adds and removes them. Recordings stay, and so does all that was
   * learned of the classes that do. A removed class's labels are deleted. It cannot be undone.
   */
  setClasses(classes: readonly string[], options?: { readonly renamed?: Record<string, string> }): Promise<void>;
  /** Answers samples as they are pushed, learns as it goes, and saves them as a recording. */
  stream(options: StreamOptions): Promise<Stream>;
  /** Streams what the headset sends, and keeps the screen awake, until `options.signal` aborts. */
  record(headset: Headset, options: LiveOptions): Promise<StoredRecording>;
  status(): Promise<ProfileStatus>;
  /** Stores new limits, and deletes the exemplars that no longer fit. */
  setBudget(budget: Partial<Budget>): Promise<void>;
  /** The window that starts at `onset` seconds, before and after the codec. */
  previewCodec(recording: RecordingSource, onset: number): Promise<CodecPreview>;
  /** The adapted model as an ONNX file. A profile that is made from it predicts the same. */
  exportModel(): Promise<Uint8Array>;
  /** The whole profile with its recordings, as one file for `restoreProfile`. */
  backUp(options?: JobOptions): Promise<Blob>;
  /** Frees the worker and the back end. Calls that are still running reject. */
  close(): void;
}

/** A model to start from, or the classes that `teach` will learn. */
export type ProfileTask =
  | Model
  | {
      readonly classes: readonly string[];
      /** From 1 to 8. By default 4. */
      readonly windowSeconds?: number;
      /** A network whose features are taught on, in place of a new one. */
      readonly encoder?: Model;
    };

/** Opens the profile of that name. Given a `task`, it creates one that is not there. */
export async function openProfile(name: string, task?: ProfileTask, options: ProfileOptions = {}): Promise<Profile> {
  return profileOver(await platform().connect(options), name, task, options);
}

export async function profileOver(
  connection: Connection,
  name: string,
  task: ProfileTask | undefined,
  { backend = "auto", method, budget, seed, pack: packSource }: ProfileOptions,
): Promise<Profile> {
  const { service } = connection;
  try {
    const pack =
      packSource === undefined
        ? undefined
        : { name: nameOf(packSource, "The replay pack"), bytes: await bytesFrom(packSource) };
    const given =
      task && "bytes" in task
        ? { model: task.bytes }
        : { classes: task?.classes, windowSeconds: task?.windowSeconds, encoder: task?.encoder?.bytes };
    if (task && "encoder" in task && task.encoder && !given.encoder)
      throw new SpindleError("An encoder is a model from loadModel or importModel.");
    await connection.ask(() => service.open({ name, ...given, backend, method, budget, seed, pack }));
    // Refuses now, not at the first use, if the options are impossible.
    await connection.ask(() => service.learning.status());
  } catch (error) {
    connection.stop("The profile could not be opened.");
    throw error;
  }
  const { learning } = service;
  return {
    name,
    recordings: recordingsOver(connection),
    adapt: (sources, { labels, hints, ...jobOptions } = {}) =>
      connection.runJob(jobOptions, (port) => learning.adapt(listOf(sources), port, { labels, hints })),
    predict: (sources, { hints, ...jobOptions } = {}) =>
      connection.runJob(jobOptions, (port) => learning.predict(listOf(sources), port, { hints })),
    embed: (sources, { hints, ...jobOptions } = {}) =>
      connection.runJob(jobOptions, (port) => learning.embed(listOf(sources), port, { hints })),
    teach: (sources, { labels, hints, trials, ...jobOptions } = {}) =>
      connection.runJob(jobOptions, (port) => learning.teach(listOf(sources), port, { labels, hints, trials })),
    upgrade: (model, jobOptions = {}) => connection.runJob(jobOptions, (port) => learning.upgrade(model?.bytes, port)),
    // Programs pass `undo` as a listener, which is then given an event.
    undo: (shown) => connection.ask(() => learning.undo(shown?.buffer ? shown : undefined)),
    setClasses: (classes, { renamed } = {}) => connection.ask(() => learning.setClasses(classes, renamed)),
    stream: async (given) => (await import("./stream.ts")).OpenStream.open(connection, given),
    record: async (headset, live) => (await import("./live.ts")).record(connection, headset, live),
    status: () => connection.ask(() => learning.status()),
    setBudget: (limits) => connection.ask(() => learning.setBudget(limits)),
    previewCodec: (recording, onset) => connection.ask(() => learning.preview(listOf(recording)[0], onset)),
    exportModel: () => connection.ask(() => learning.exportModel()),
    backUp: (jobOptions = {}) => connection.runJob(jobOptions, (port) => learning.backUp(port)),
    close: () => connection.stop("The profile has been closed."),
  };
}

const once = async <T>(place: StorageOptions | undefined, work: (connection: Connection) => Promise<T>): Promise<T> =>
  (await platform().connect(place ?? {})).once(work);

/** The names of the profiles. */
export const listProfiles = (place?: StorageOptions): Promise<string[]> => once(place, ({ service }) => service.list());

/** Adds the profile in a backup, under a new name if its own is taken. `warnings` tells of damaged parts. */
export const restoreProfile = (
  backup: Blob,
  options: JobOptions & StorageOptions = {},
): Promise<{ name: string; warnings: string[] }> =>
  once(options, (connection) => connection.runJob(options, (port) => connection.service.restore(backup, port)));

/** Deletes a profile with its recordings. */
export const deleteProfile = (name: string, place?: StorageOptions): Promise<void> =>
  once(place, ({ service }) => service.remove(name));

/** Deletes all that Spindle has stored for this origin, or in that folder. */
export const deleteEverything = (place?: StorageOptions): Promise<void> =>
  once(place, ({ service }) => service.removeAll());
