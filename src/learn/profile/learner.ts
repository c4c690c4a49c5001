import type { Backend } from "../../compute/backend.ts";
import { SpindleError } from "../../errors.ts";
import type { ModelData } from "../../model/model.ts";
import { areFinite } from "../../nn/parameters.ts";
import { decodeModel } from "../../onnx/file.ts";
import { type JobOptions, ProgressReporter } from "../../progress.ts";
import { Random } from "../../random.ts";
import type { Exemplar } from "../../replay/exemplar.ts";
import { admit, type Budget, checkBudget } from "../../replay/selection.ts";
import { accumulate, aligner } from "../../signal/alignment.ts";
import { type Recording, release } from "../../signal/recording.ts";
import type { KeptResult, RecordingResult } from "../../store/results.ts";
import type { Agreement, ProfileState, ProfileStore, Teaching, Verdict } from "../../store/state.ts";
import { endingInHead } from "../encoder.ts";
import { type ProfileMethod, REPLAY_POLICIES, type ReplayPolicy } from "../method.ts";
import { ModelRunner } from "../training/runner.ts";
import type { WindowCache } from "../windows/cache.ts";
import type { Label } from "../windows/labels.ts";
import { readWindows } from "../windows/trials.ts";
import { distinct, isLabelled, readWindowSets, type WearerWindowSet } from "../windows/wearer.ts";
import { requireGoodWindows, samplesOf } from "../windows/window-set.ts";
import { type Course, classifiersFor, classifiersOf, type Learned, learnedBy, sessionsIn } from "./arrival.ts";
import { embeddingsOf, type RecordingEmbeddings } from "./embeddings.ts";
import { type CodecPreview, previewOf } from "./preview.ts";
import { type Adaptation, type Baseline, outcomeOf, strangeness } from "./results.ts";
import { type BufferStatus, bufferStatus } from "./status.ts";
import { asStored, learnedIn, teachingIn } from "./stored.ts";

export interface LearnerOptions {
  /** The model file, for a profile that has learned nothing yet. Any other must have been made for the same task. */
  readonly model: Uint8Array;
  /** Fills a new profile's true-labelled partition. */
  readonly pack?: readonly Exemplar[];
  readonly method?: ProfileMethod;
  readonly budget?: Partial<Budget>;
  /** For studies, in place of the method's own. */
  readonly ablation?: Partial<ReplayPolicy>;
  /** The predictions that are stored for a recording, against which changes are counted. */
  readonly shown?: Baseline["shown"];
  readonly seed?: number;
  readonly cache?: WindowCache;
}

export interface LearnerStatus {
  /** How many adaptations have changed the model. */
  readonly adaptations: number;
  readonly buffer: BufferStatus;
  readonly last?: Verdict;
  /** The wearer's labels, scored before they were learned from. Oldest first. */
  readonly agreement: readonly Agreement[];
}

/** A profile as one operation sees it. */
export interface OpenProfile extends Course {
  readonly stored: ProfileState | undefined;
  readonly learned: Learned;
}

const taskOf = ({ info }: ModelData): string =>
  `${info.name} (${info.classes.join(", ")}; ${info.channels.length} channels)`;

export function requireSameTask(own: ModelData, given: ModelData): void {
  if (taskOf(own) !== taskOf(given))
    throw new SpindleError(`This profile belongs to the model ${taskOf(own)}, not to ${taskOf(given)}.`);
}

export function policyFor(
  model: ModelData,
  { method = "default", budget, ablation }: Pick<LearnerOptions, "method" | "budget" | "ablation">,
): ReplayPolicy {
  if (!Object.hasOwn(REPLAY_POLICIES, method))
    throw new SpindleError(`A profile adapts by the default or the adacore method, not "${method}".`);
  const defaults = REPLAY_POLICIES[method](model);
  const policy = { ...defaults, budget: { ...defaults.budget, ...budget }, ...ablation };
  checkBudget(policy.budget);
  return policy;
}

/** One profile's life: it reads the store afresh for every operation, and writes it once, at the end of `adapt`. */
export class Learner {
  constructor(
    private readonly backend: Backend,
    private readonly store: ProfileStore,
    private readonly options: LearnerOptions,
    /** Takes the predictions for stored recordings that no commit has taken. */
    private readonly keep?: (results: readonly KeptResult[]) => Promise<void>,
  ) {}

  async status(): Promise<LearnerStatus & { teaching?: Teaching }> {
    const { stored, learned, policy, runner } = await this.open();
    return {
      adaptations: stored?.adaptations ?? 0,
      buffer: bufferStatus(learned.buffer, policy.budget, runner.model.info.classes),
      last: stored?.last,
      teaching: teachingIn(stored),
      agreement: stored?.agreement ?? [],
    };
  }

  /** The stored exemplars that the budget allows. */
  async buffer(): Promise<readonly Exemplar[]> {
    return (await this.open()).learned.buffer;
  }

  async predict(recordings: readonly Recording[], jobOptions?: JobOptions): Promise<readonly RecordingResult[]> {
    const profile = await this.open(jobOptions);
    const { model, reporter } = profile.runner;
    const { cache } = this.options;
    const windowSets = await readWindowSets(recordings, [], model.info, reporter, cache);
    const outcome = await this.classify(profile, windowSets);
    if (cache) cache.keep(recordings, windowSets, model.info);
    else release(samplesOf(windowSets));
    return outcome.recordings;
  }

  async embed(recordings: readonly Recording[], jobOptions?: JobOptions): Promise<RecordingEmbeddings[]> {
    const profile = await this.open(jobOptions);
    const { runner, learned } = profile;
    const windowSets = await readWindowSets(recordings, [], runner.model.info, runner.reporter);
    const classifiers = classifiersFor(windowSets, await classifiersOf(profile, learned, windowSets));
    const embedded: RecordingEmbeddings[] = [];
    for (const [index, windowSet] of windowSets.entries())
      embedded.push(await embeddingsOf(runner, windowSet, classifiers[index]));
    release(samplesOf(windowSets));
    return embedded;
  }

  async adapt(
    recordings: readonly Recording[],
    options: JobOptions & { labels?: readonly Label[] } = {},
  ): Promise<Adaptation> {
    const profile = await this.open(options);
    const { model, reporter } = profile.runner;
    const { labels = [] } = options;
    return this.learn(profile, await readWindowSets(recordings, labels, model.info, reporter, this.options.cache));
  }

  /** `predict` and `adapt` for recordings that are cut into windows already, as a study's are. */
  async predictWindowSets(windowSets: readonly WearerWindowSet[]): Promise<readonly RecordingResult[]> {
    return (await this.classify(await this.open(), windowSets)).recordings;
  }

  async adaptToWindowSets(windowSets: readonly WearerWindowSet[]): Promise<Adaptation> {
    return this.learn(await this.open(), windowSets);
  }

  /** The window of `recording` that starts at `onset` seconds, through the codec. */
  async preview(recording: Recording, onset: number): Promise<CodecPreview> {
    const { runner, policy, learned } = await this.open();
    const { info } = runner.model;
    const windowSet = await readWindows(recording, info, runner.reporter, { onsets: [onset] });
    if (windowSet.windows.length === 0)
      throw new SpindleError(`No whole window of ${recording.name} starts at ${onset} s.`);
    requireGoodWindows([windowSet]);
    const alignment = learned.alignment ?? accumulate(undefined, samplesOf([windowSet]), info.channels.length);
    return previewOf(runner, aligner(info.alignment, alignment)(windowSet.windows[0].data), policy.codec);
  }

  /** The adapted model as a model file, with all that a new profile needs to predict as this one does. */
  async exportModel(): Promise<Uint8Array> {
    const { runner, learned } = await this.open();
    const { encodeModel } = await import("../../onnx/encode.ts");
    const { weights, alignment, last, outlook } = learned;
    const calibration = alignment && { alignment, takes: last?.takes ?? [], outlook };
    return encodeModel({ ...runner.model, info: { ...runner.model.info, calibration }, weights });
  }

  private async classify(
    profile: OpenProfile,
    windowSets: readonly WearerWindowSet[],
  ): Promise<Pick<Adaptation, "recordings" | "changes">> {
    const { kept, ...outcome } = await outcomeOf(
      profile.runner,
      windowSets,
      classifiersFor(windowSets, await classifiersOf(profile, profile.learned, windowSets)),
    );
    await this.keep?.(kept);
    return outcome;
  }

  private async learn(profile: OpenProfile, windowSets: readonly WearerWindowSet[]): Promise<Adaptation> {
    const { stored, runner } = profile;
    const { info } = runner.model;
    // An unfamiliar recording is believed only if it is labelled.
    const usable = distinct(windowSets).filter((windowSet) => isLabelled(windowSet) || !strangeness(windowSet, info));
    if (samplesOf(usable).length === 0) {
      const fault = samplesOf(windowSets).length > 0 ? "is unlike the model's training data" : "holds no EEG";
      const reason = `The input ${fault}, so nothing was learned from it.`;
      return { accepted: false, reason, trained: [], ...(await this.classify(profile, windowSets)) };
    }

    const [{ agreementsOn, contradictionsIn, withLabelsOf }, { update }] = await Promise.all([
      import("./agreement.ts"),
      import("./update.ts"),
    ]);
    const before = await classifiersOf(profile, profile.learned, usable);
    const agreements = await agreementsOn(profile, profile.learned, usable, before, stored?.scored);
    const { learned, objection, classifiers, ...account } = await update(
      profile,
      profile.learned,
      sessionsIn(profile, usable),
    );
    if (!areFinite(learned.weights))
      throw new SpindleError("Training produced weights that are not finite, so the profile was left unchanged.");

    const baseline = { classifiers: classifiersFor(windowSets, before), shown: this.options.shown };
    const { kept, changes, recordings } = await outcomeOf(
      runner,
      windowSets,
      classifiersFor(windowSets, classifiers),
      baseline,
    );
    const warnings =
      account.warnings.length > 0 ? account.warnings : contradictionsIn(agreements, usable, profile.learned);
    const last = { accepted: !objection, ...(objection && { reason: objection }), ...account, warnings, changes };
    await runner.reporter.tick("Saving", 0);
    const state = {
      ...asStored(learned),
      adaptations: (stored?.adaptations ?? 0) + Number(!objection),
      model: stored?.model ?? this.options.model,
      last,
      teaching: teachingIn(stored),
      added: stored?.added,
      agreement: [...(stored?.agreement ?? []), ...agreements],
      scored: withLabelsOf(usable, info, stored?.scored),
    };
    await this.store.commit(stored, state, kept);
    return { ...last, recordings };
  }

  async open(jobOptions?: JobOptions): Promise<OpenProfile> {
    const stored = await this.store.load();
    const given = decodeModel(this.options.model, "The model");
    const source = stored ? decodeModel(stored.model, "The profile's model") : given;
    requireSameTask(source, given);
    const { method = "default", seed = 0, pack = [] } = this.options;
    const model = method === "default" ? endingInHead(source) : source;
    const policy = policyFor(model, this.options);
    const random = new Random(seed + 7919 * (stored?.adaptations ?? 0));
    const runner = new ModelRunner(this.backend, model, new ProgressReporter(jobOptions), random);
    const learned = stored ? learnedIn(stored, model) : { ...learnedBy(model), buffer: pack };
    const buffer = admit(learned.buffer, [], policy.budget);
    return { stored, runner, policy, method, learned: { ...learned, buffer } };
  }
}
