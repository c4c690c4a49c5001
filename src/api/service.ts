// What a connection reaches: it owns the back end and the database. In a browser it runs in a worker.
import { type ProxyMarked, proxy } from "comlink";
import type { BackendChoice } from "../compute/open.ts";
import { RecoveringBackend } from "../compute/recovering.ts";
import type { Threads } from "../compute/wasm/threads.ts";
import { SpindleError } from "../errors.ts";
import { type LearnerOptions, requireSameTask } from "../learn/profile/learner.ts";
import type { OwnTask } from "../learn/profile/task-design.ts";
import { decodeModel } from "../onnx/file.ts";
import type { Database } from "../store/database.ts";
import { decodePack } from "../store/pack.ts";
import { changeSettings, findProfile, profileNames, removeProfile, replaceModel, setupOf } from "../store/profiles.ts";
import type { ProfileHandle } from "../store/records.ts";
import type { ProfileStore } from "../store/state.ts";
import { trialsIn } from "../store/trials.ts";
import { sweep } from "../store/unfinished.ts";
import { type JobPort, jobOptionsOf, progressOf } from "./job.ts";
import { LearningService } from "./learning-service.ts";
import type { ModelService, TrainingOutcome } from "./model-service.ts";
import { RecordingService } from "./recording-service.ts";
import type { StreamOptions, StreamService } from "./stream-service.ts";

interface Opening extends Omit<LearnerOptions, "pack" | "model" | "cache">, OwnTask {
  readonly name: string;
  readonly model?: Uint8Array;
  readonly backend: BackendChoice;
  /** `name` is for a refusal. */
  readonly pack?: { readonly name: string; readonly bytes: Uint8Array };
}

export interface Resources {
  readonly database: Database;
  /** WebGPU, where it is not `navigator.gpu`. */
  readonly gpuFor?: (choice: BackendChoice) => Promise<GPU | undefined>;
  readonly threads?: Threads;
  /** Keeps what is learned, in place of the database. */
  readonly checkpoints?: ProfileStore;
}

/** Checks that a profile is for the task that it is opened with, and mends it from that task if it must. */
async function reconcile(
  handle: ProfileHandle,
  { model, classes, windowSeconds, encoder }: Opening,
): Promise<string[]> {
  const own = await setupOf(handle);
  const ownModel = own.model && decodeModel(own.model, "The profile's model");
  const ownClasses = own.settings.classes ?? ownModel?.info.classes;
  if (model && ownModel) requireSameTask(ownModel, decodeModel(model, "The model"));
  else if (ownClasses && (model || (classes && JSON.stringify(classes) !== JSON.stringify(ownClasses))))
    throw new SpindleError(`This profile belongs to a task with the classes ${ownClasses.join(", ")}.`);
  else if (model) {
    await replaceModel(handle, model);
    return ["The profile's copy of its model was damaged, and has been replaced."];
  } else if (
    classes &&
    (!own.settings.classes || encoder || (windowSeconds ?? 0) !== (own.settings.windowSeconds ?? 0))
  )
    await changeSettings(handle, () => ({
      classes,
      ...(windowSeconds && { windowSeconds }),
      ...(encoder && { encoder }),
    }));
  return [];
}

export class Service {
  /** These are set by `open`. */
  learning!: LearningService & ProxyMarked;
  recordings!: RecordingService & ProxyMarked;
  private handle!: ProfileHandle;

  constructor(private readonly resources: Resources) {}

  async open(opening: Opening): Promise<void> {
    const { database, gpuFor, threads, checkpoints } = this.resources;
    const { name, model, classes, windowSeconds, encoder, backend: choice, pack, ...options } = opening;
    if (typeof name !== "string" || name.trim() === "") throw new SpindleError("A profile needs a name.");
    if (classes || windowSeconds !== undefined || encoder)
      (await import("../learn/profile/task-design.ts")).checkTask({ classes, windowSeconds, encoder });
    if (model && decodeModel(model, "The model").info.classes.length < 2)
      throw new SpindleError(
        "This model has no classes of its own; give it as the encoder, beside the classes to teach.",
      );
    const backend = await RecoveringBackend.open(choice, {
      gpu: await gpuFor?.(choice),
      memory: trialsIn(database),
      threads,
    });
    const handle =
      (await findProfile(database, name)) ??
      (await findProfile(database, name, model || classes ? { model, settings: { classes } } : undefined));
    if (!handle) throw new SpindleError(`There is no profile "${name}" ${database.whereabouts}.`);
    const warnings = await reconcile(handle, opening);
    // With the storage full this may fail, and the profile must still open so that something can be deleted.
    warnings.push(...(await sweep(database).catch(() => [])));
    const exemplars = pack && decodePack(pack.bytes, model ?? new Uint8Array(0), pack.name);
    this.learning = proxy(new LearningService(handle, backend, { ...options, pack: exemplars }, warnings, checkpoints));
    this.handle = handle;
    this.recordings = proxy(new RecordingService(handle, this.learning));
  }

  async stream(options: StreamOptions, mayOnlyRecord: boolean): Promise<StreamService & ProxyMarked> {
    const { StreamService } = await import("./stream-service.ts");
    return proxy(await StreamService.open(this.handle, this.learning, options, mayOnlyRecord));
  }

  // These hand out no proxy: Comlink closes one that is collected, even while a call on it is waiting.
  async trainModel(choice: BackendChoice, ...given: Parameters<ModelService["train"]>): Promise<TrainingOutcome> {
    return (await this.models(choice)).train(...given);
  }

  async importModel(
    choice: BackendChoice,
    ...given: Parameters<ModelService["import"]>
  ): ReturnType<ModelService["import"]> {
    return (await this.models(choice)).import(...given);
  }

  list(): Promise<string[]> {
    return profileNames(this.resources.database);
  }

  remove(name: string): Promise<void> {
    return removeProfile(this.resources.database, name);
  }

  removeAll(): Promise<void> {
    return this.resources.database.erase();
  }

  async restore(file: Blob, port: JobPort): Promise<{ name: string; warnings: string[] }> {
    const onProgress = progressOf(jobOptionsOf(port), "Restoring");
    const { restore } = await import("../store/backup.ts");
    return restore(this.resources.database, file, onProgress);
  }

  private async models(choice: BackendChoice): Promise<ModelService> {
    const { gpuFor, threads } = this.resources;
    const { ModelService } = await import("./model-service.ts");
    return new ModelService(choice, { gpu: await gpuFor?.(choice), threads });
  }
}
