// In the worker: all that uses a profile's model. It does one thing at a time.

import type { Backend, BackendInfo } from "../compute/backend.ts";
import type { RecoveringBackend } from "../compute/recovering.ts";
import type { Hints } from "../errors.ts";
import { SpindleError } from "../errors.ts";
import type { RecordingEmbeddings } from "../learn/profile/embeddings.ts";
import { Learner, type LearnerOptions, type LearnerStatus, type OpenProfile } from "../learn/profile/learner.ts";
import type { CodecPreview } from "../learn/profile/preview.ts";
import type { Adaptation } from "../learn/profile/results.ts";
import { bufferStatus } from "../learn/profile/status.ts";
import type { TrialOptions } from "../learn/profile/task-design.ts";
import { WindowCache } from "../learn/windows/cache.ts";
import type { Label } from "../learn/windows/labels.ts";
import { decodeModel } from "../onnx/file.ts";
import type { JobOptions } from "../progress.ts";
import { type Budget, checkBudget } from "../replay/selection.ts";
import type { Recording } from "../signal/recording.ts";
import { crc32 } from "../store/checksum.ts";
import { DatabaseStore } from "../store/learned.ts";
import { isHeld, isSurelyHeld, oneAtATime, withLock } from "../store/locks.ts";
import { changeSettings, setupOf } from "../store/profiles.ts";
import { RecordingStore } from "../store/recordings.ts";
import type { ProfileHandle } from "../store/records.ts";
import type { KeptResult, RecordingResult } from "../store/results.ts";
import type { ProfileStore } from "../store/state.ts";
import { trialsIn } from "../store/trials.ts";
import { undertake } from "../store/unfinished.ts";
import { type JobPort, jobOptionsOf, openAll, progressOf, type RecordingSource } from "./job.ts";
import { type ModelSummary, summaryOf } from "./model-summary.ts";
import { type TeachingStatus, teachingStatus } from "./teaching-status.ts";

export interface ProfileStatus extends LearnerStatus {
  readonly classes: readonly string[];
  /** Absent until a task of the wearer's own has been taught. */
  readonly model?: ModelSummary;
  /** Whether the task is the wearer's own. */
  readonly taught: boolean;
  /** What the last teaching found. It stays until the next. */
  readonly teaching?: TeachingStatus;
  readonly canUndo: boolean;
  readonly backend: BackendInfo;
  /** Damage that was found and faults that were overcome, as sentences. */
  readonly warnings: readonly string[];
}

export interface TeachOptions extends LearnOptions {
  /** Cuts a window at each marker. Without it, that is done if the labels start at markers and are brief. */
  readonly trials?: TrialOptions;
}

export interface LearnOptions {
  readonly labels?: readonly Label[];
  readonly hints?: Hints;
}

const LOST_MODEL = "This profile's model is damaged; restore a backup, or open the profile with its model file.";

const otherWindows = (wanted: number | undefined, model: ModelSummary | undefined): string[] =>
  wanted && model && model.trialDelay === undefined && wanted !== model.windowSeconds
    ? [`The model reads windows of ${model.windowSeconds} s; it will read ${wanted} s once it is taught again.`]
    : [];

export class LearningService {
  private readonly store: DatabaseStore;
  private readonly recordings: RecordingStore;
  private readonly queue = oneAtATime();
  private readonly cache = new WindowCache();
  /** The last device and model that passed their check. */
  private checked: string | undefined;
  /** The stored recordings that an adaptation is learning from, or is waiting to. */
  private readonly underway = new Set<string>();
  private readonly closer = new AbortController();
  /** Aborts when the profile is closed. */
  readonly closing = this.closer.signal;

  constructor(
    private readonly handle: ProfileHandle,
    private readonly backend: RecoveringBackend,
    private options: Omit<LearnerOptions, "model">,
    private readonly warnings: readonly string[],
    /** Keeps what is learned, in place of the database. */
    private readonly checkpoints?: ProfileStore,
  ) {
    this.store = new DatabaseStore(handle);
    this.recordings = new RecordingStore(handle);
  }

  status(): Promise<ProfileStatus> {
    return this.inTurn(async (backend) => {
      const { model: bytes, settings } = await setupOf(this.handle);
      const model = bytes && summaryOf(bytes, "The profile's model");
      const classes = model?.classes ?? settings.classes ?? [];
      const { teaching, ...learned } = model
        ? await (await this.learner(backend)).status()
        : {
            teaching: undefined,
            adaptations: 0,
            agreement: [],
            buffer: bufferStatus([], { true: {}, pseudo: {} }, classes),
          };
      const warnings = [
        ...this.warnings,
        ...(model || settings.classes ? [] : [LOST_MODEL]),
        ...otherWindows(settings.windowSeconds, model),
        ...this.store.damage,
        ...this.backend.history,
      ];
      return {
        ...learned,
        classes,
        model,
        taught: settings.classes !== undefined,
        ...(teaching && { teaching: teachingStatus(teaching, classes, await this.recordings.list()) }),
        canUndo: await this.store.canUndo(),
        backend: backend.info,
        warnings,
      };
    });
  }

  adapt(sources: readonly RecordingSource[], port: JobPort, options: LearnOptions): Promise<Adaptation> {
    return this.adaptTo(sources, { ...jobOptionsOf(port), ...options });
  }

  teach(sources: readonly RecordingSource[], port: JobPort, { hints, ...given }: TeachOptions): Promise<Adaptation> {
    const options = { ...this.options, ...jobOptionsOf(port), ...given };
    return this.learningFrom(sources, options, async (backend) => {
      const open = (): Promise<Recording[]> => openAll(sources, this.recordings, options, hints);
      return (await import("./teaching.ts")).teach(backend, this.handle, open, options);
    });
  }

  setClasses(classes: readonly string[], renamed?: Record<string, string>): Promise<void> {
    return this.alone({}, async () => (await import("./teaching.ts")).setClasses(this.handle, classes, renamed));
  }

  /** The profile as it is stored now, without waiting for its turn. Undefined if it has no model yet. */
  async snapshot(backend: Backend): Promise<OpenProfile | undefined> {
    if (!(await setupOf(this.handle)).model) return undefined;
    // The paper's method has no way to learn window by window.
    return (await this.learner(backend, undefined, "default")).open();
  }

  /** Notes that a live recording has corrections, so that they are learned from even if it is cut off. */
  expectCorrections(id: string): Promise<void> {
    return changeSettings(this.handle, ({ unlearned = [] }) => ({ unlearned: [...new Set([...unlearned, id])] }));
  }

  /** Adapts to those recordings, unless they are still running or are being learned from. */
  async learnCorrections(): Promise<void> {
    for (const id of (await setupOf(this.handle)).settings.unlearned ?? []) {
      if (this.underway.has(id) || (await isSurelyHeld(id))) continue;
      await this.adaptTo([{ id }], {}).catch((error: unknown) => {
        // It was deleted, or holds no whole window, and another try would fare no better.
        if (!(error instanceof SpindleError)) throw error;
        return this.settleCorrections([id]);
      });
    }
  }

  upgrade(model: Uint8Array, port: JobPort): Promise<void> {
    const jobOptions = jobOptionsOf(port);
    const description = `A change of model in the profile "${this.handle.name}"`;
    return this.alone(jobOptions, async (backend) => {
      // The pack was made for the model that is leaving.
      const options = { ...this.options, pack: undefined };
      const { upgrade } = await import("./upgrade.ts");
      await undertake(this.handle.database, { description }, () =>
        upgrade(backend, this.handle, { ...options, model }, jobOptions),
      );
      this.options = options;
    });
  }

  predict(
    sources: readonly RecordingSource[],
    port: JobPort,
    { hints }: LearnOptions,
  ): Promise<readonly RecordingResult[]> {
    const jobOptions = jobOptionsOf(port);
    return this.inTurn(async (backend) =>
      (await this.learner(backend)).predict(await openAll(sources, this.recordings, jobOptions, hints), jobOptions),
    );
  }

  /**
   * Classifies a file that is about to be stored under `id`, and holds its windows for when it has been. `forget` drops
   * them. One that cannot be classified has no result, and says why when it is tried again from the store.
   */
  lookAt(
    recording: Recording,
    id: string,
    jobOptions: JobOptions,
  ): Promise<{ result?: RecordingResult; forget(): void }> {
    const forget = (): void => this.cache.clear();
    return this.inTurn(async (backend) => {
      const learner = await this.learner(backend, async () => {});
      const [result] = await learner.predict([{ ...recording, kept: { id, labels: [] } }], jobOptions);
      return { result, forget };
    }).catch((error: unknown) => {
      if (!(error instanceof SpindleError)) throw error;
      return { forget };
    });
  }

  embed(sources: readonly RecordingSource[], port: JobPort, { hints }: LearnOptions): Promise<RecordingEmbeddings[]> {
    const jobOptions = jobOptionsOf(port);
    return this.inTurn(async (backend) =>
      (await this.learner(backend)).embed(await openAll(sources, this.recordings, jobOptions, hints), jobOptions),
    );
  }

  preview(source: RecordingSource, onset: number): Promise<CodecPreview> {
    return this.inTurn(async (backend) =>
      (await this.learner(backend)).preview((await openAll([source], this.recordings, {}))[0], onset),
    );
  }

  undo(shown?: Pick<ProfileStatus, "adaptations" | "last">): Promise<void> {
    return this.alone({}, async () => {
      const { adaptations = 0, last } = (shown && (await this.store.load())) ?? {};
      if (shown && JSON.stringify([adaptations, last]) !== JSON.stringify([shown.adaptations, shown.last]))
        throw new SpindleError("The profile has changed since it was shown here, so nothing was undone.");
      if (!(await this.store.undo()))
        throw new SpindleError("There is no adaptation to undo; only the last one can be, and only once.");
    });
  }

  setBudget(change: Partial<Budget>): Promise<void> {
    return this.alone({}, async (backend) => {
      checkBudget({ true: {}, pseudo: {}, ...change });
      const { model } = await setupOf(this.handle);
      await changeSettings(this.handle, ({ budget }) => ({ budget: { ...budget, ...change } }));
      this.options = { ...this.options, budget: { ...this.options.budget, ...change } };
      if (model) await this.store.keepOnly(await (await this.learner(backend)).buffer());
    });
  }

  exportModel(): Promise<Uint8Array> {
    return this.inTurn(async (backend) => (await this.learner(backend)).exportModel());
  }

  backUp(port: JobPort): Promise<Blob> {
    const jobOptions = jobOptionsOf(port);
    return this.alone(jobOptions, async () => {
      const { backUp } = await import("../store/backup.ts");
      return backUp(this.handle, progressOf(jobOptions, "Backing up"));
    });
  }

  /** Frees the back end when the work under way has ended. */
  close(): Promise<void> {
    this.closer.abort();
    return this.queue(async () => this.backend.dispose());
  }

  private adaptTo(sources: readonly RecordingSource[], options: JobOptions & LearnOptions): Promise<Adaptation> {
    return this.learningFrom(sources, options, async (backend) => {
      const learner = await this.learner(backend);
      const recordings = await openAll(sources, this.recordings, options, options.hints);
      const { settings } = await setupOf(this.handle);
      const hasAdded = settings.classes && (await this.store.load())?.added?.length;
      const teaching = hasAdded ? await import("./teaching.ts") : undefined;
      const taught = await teaching?.teachAddedClasses(backend, this.handle, recordings, {
        ...this.options,
        ...options,
      });
      return taught ?? learner.adapt(recordings, options);
    });
  }

  private async settleCorrections(ids: readonly string[]): Promise<void> {
    if ((await setupOf(this.handle)).settings.unlearned?.some((id) => ids.includes(id)))
      await changeSettings(this.handle, ({ unlearned }) => ({
        unlearned: unlearned?.filter((id) => !ids.includes(id)),
      }));
  }

  private async learner(
    backend: Backend,
    keep = (results: readonly KeptResult[]) => this.recordings.keepResults(results),
    method = this.options.method,
  ): Promise<Learner> {
    const { model, settings } = await setupOf(this.handle);
    if (!model)
      throw new SpindleError(
        settings.classes ? "This profile has no model yet; teach it with labelled recordings first." : LOST_MODEL,
      );
    await this.checkDevice(backend, model);
    const budget = { ...settings.budget, ...this.options.budget };
    return new Learner(
      backend,
      this.checkpoints ?? this.store,
      { ...this.options, method, model, budget, cache: this.cache, shown: (id) => this.recordings.result(id) },
      keep,
    );
  }

  /** Once for each GPU, browser version and model. Only a pass is remembered, since a driver may be mended. */
  private async checkDevice(backend: Backend, model: Uint8Array): Promise<void> {
    if (backend.info.name !== "webgpu") return;
    const key = `model ${crc32(model)} on ${backend.info.device}; ${globalThis.navigator?.userAgent}`;
    const trials = trialsIn(this.handle.database);
    if (key !== this.checked && !(await trials.get(key))) {
      const { checkDevice } = await import("../learn/training/device-check.ts");
      await checkDevice(backend, decodeModel(model, "The profile's model"));
      await trials.set(key, 1);
    }
    this.checked = key;
  }

  private inTurn<T>(work: (backend: Backend) => Promise<T>): Promise<T> {
    return this.queue(async () => {
      await this.chooseBackend();
      return this.backend.run(work);
    });
  }

  private async chooseBackend(): Promise<void> {
    const { model } = await setupOf(this.handle);
    if (!model) return;
    await this.backend.chooseFor(`model ${crc32(model)}`, async (backend) => {
      const { estimateAdaptation } = await import("../learn/training/device-check.ts");
      return estimateAdaptation(backend, decodeModel(model, "The profile's model"));
    });
  }

  private learningFrom(
    sources: readonly RecordingSource[],
    jobOptions: JobOptions,
    work: (backend: Backend) => Promise<Adaptation>,
  ): Promise<Adaptation> {
    const description = `An adaptation of the profile "${this.handle.name}"`;
    const ids = sources.flatMap((source) => (source as { id?: string } | null)?.id ?? []);
    for (const id of ids) this.underway.add(id);
    return this.alone(jobOptions, async (backend) => {
      const adaptation = await undertake(this.handle.database, { description }, () => work(backend));
      await this.settleCorrections(ids);
      return adaptation;
    }).finally(() => ids.map((id) => this.underway.delete(id)));
  }

  /** In turn with other tabs too. */
  private alone<T>({ signal, onProgress }: JobOptions, work: (backend: Backend) => Promise<T>): Promise<T> {
    return this.inTurn(async (backend) => {
      if (globalThis.navigator?.locks && (await isHeld(this.handle.id)))
        onProgress?.({ stage: "Waiting for another tab", fraction: 0 });
      return withLock(this.handle.id, () => work(backend), signal);
    });
  }
}
