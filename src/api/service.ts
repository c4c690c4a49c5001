// What a connection reaches: it owns the back end and the database. In a browser it runs in a worker.
import { type ProxyMarked, proxy } from "comlink";
import type { BackendChoice } from "../compute/open.ts";
import { RecoveringBackend } from "../compute/recovering.ts";
import type { Threads } from "../compute/wasm/threads.ts";
import { SpindleError } from "../errors.ts";
import { type LearnerOptions, requireSameTask } from "../learn/profile/learner.ts";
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
import type { ModelService } from "./model-service.ts";
import { RecordingService } from "./recording-service.ts";

interface Opening extends Omit<LearnerOptions, "pack" | "model" | "cache"> {
  readonly name: string;
  readonly model?: Uint8Array;
  readonly classes?: readonly string[];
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
async function reconcile(handle: ProfileHandle, { model, classes }: Opening): Promise<string[]> {
  const own = await setupOf(handle);
  const ownModel = own.model && decodeModel(own.model, "The profile's model");
  const ownClasses = own.settings.classes ?? ownModel?.info.classes;
  if (model && ownModel) requireSameTask(ownModel, decodeModel(model, "The model"));
  else if (ownClasses && (model || (classes && JSON.stringify(classes) !== JSON.stringify(ownClasses))))
    throw new SpindleError(`This profile belongs to a task with the classes ${ownClasses.join(", ")}.`);
  else if (model) {
    await replaceModel(handle, model);
    return ["The profile's copy of its model was damaged, and has been replaced."];
  } else if (classes && !own.settings.classes) await changeSettings(handle, { classes });
  return [];
}

export class Service {
  /** Both are set by `open`. */
  learning!: LearningService & ProxyMarked;
  recordings!: RecordingService & ProxyMarked;

  constructor(private readonly resources: Resources) {}

  async open(opening: Opening): Promise<void> {
    const { database, gpuFor, threads, checkpoints } = this.resources;
    const { name, model, classes, backend: choice, pack, ...options } = opening;
    if (typeof name !== "string" || name.trim() === "") throw new SpindleError("A profile needs a name.");
    if (classes) (await import("../learn/profile/own-task.ts")).checkClasses(classes);
    if (model) decodeModel(model, "The model");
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
    this.recordings = proxy(new RecordingService(handle, this.learning));
  }

  async models(choice: BackendChoice): Promise<ModelService & ProxyMarked> {
    const { gpuFor, threads } = this.resources;
    const { ModelService } = await import("./model-service.ts");
    return proxy(new ModelService(choice, { gpu: await gpuFor?.(choice), threads }));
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
}
