// A model for the wearer's own task and headset, trained on their labelled recordings.
import type { Backend } from "../../compute/backend.ts";
import { SpindleError } from "../../errors.ts";
import type { ModelData } from "../../model/model.ts";
import { type JobOptions, ProgressReporter } from "../../progress.ts";
import { Random } from "../../random.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { classNamed } from "../../signal/labels.ts";
import type { Recording } from "../../signal/recording.ts";
import { argMax, mean } from "../../signal/statistics.ts";
import { keptResult, windowsIn } from "../../store/results.ts";
import type { ProfileState, ProfileStore } from "../../store/state.ts";
import { scoresBySession } from "../head/predict.ts";
import { presets } from "../models/presets.ts";
import { familiarWith, untrainedModel } from "../models/untrained.ts";
import { withFittedHead } from "../source/fitted-head.ts";
import { trainOnPopulation } from "../source/population.ts";
import { ModelRunner } from "../training/runner.ts";
import { type Label, markerOf } from "../windows/labels.ts";
import { personBySessions } from "../windows/person.ts";
import { groupedByTime, labelledSessions } from "../windows/sessions.ts";
import { markerTimes } from "../windows/trials.ts";
import { distinct, readWindowSets, type WearerWindowSet } from "../windows/wearer.ts";
import { goodWindows } from "../windows/window-set.ts";
import { withLabelsOf } from "./agreement.ts";
import { classifiersFor, learnedBy } from "./arrival.ts";
import { resultUnder, stateUnder } from "./classes.ts";
import { type LearnerOptions, type OpenProfile, policyFor } from "./learner.ts";
import { rememberedWindowSets } from "./remembered.ts";
import { type Adaptation, outcomeOf } from "./results.ts";
import { asStored } from "./stored.ts";
import { type Design, designOf, type OwnTask, type TrialOptions } from "./task-design.ts";
import { update } from "./update.ts";
import { validate } from "./validation.ts";

const FEWEST_WINDOWS = 5;
/** Of a class's windows, the share with a noisy channel from which the model may be learning that. */
const NOISY_SHARE = 0.15;

export interface OwnTaskOptions extends OwnTask, JobOptions, Pick<LearnerOptions, "method" | "budget" | "seed"> {
  readonly classes: readonly string[];
  readonly labels?: readonly Label[];
  readonly trials?: TrialOptions;
}

/** The labels that are given; or where there are none at all, the markers that are named after a class. */
function labelsFor(recordings: readonly Recording[], { labels = [], classes }: OwnTaskOptions): readonly Label[] {
  if (labels.length > 0 || recordings.some(({ kept }) => kept?.labels.length)) return labels;
  return recordings.flatMap(({ name, annotations }) =>
    annotations.flatMap(({ onset, duration, text }) => {
      const label = classNamed(text, classes);
      return label === undefined ? [] : { recording: name, label, onset, duration: duration || undefined };
    }),
  );
}

/** Whether most labels start at a marker and do not last a tiled window, so that tiling would lose them. */
function areOfTrials(recordings: readonly Recording[], labels: readonly Label[]): boolean {
  const fits = recordings.flatMap((recording) => {
    const markers = markerTimes(recording);
    const own = [...(recording.kept?.labels ?? []), ...labels.filter((label) => label.recording === recording.name)];
    return own.map(({ onset, duration = 0 }) =>
      Number(
        onset !== undefined &&
          markerOf(onset, markers) !== undefined &&
          duration < presets.workload.windowing.windowSeconds / 2,
      ),
    );
  });
  return mean(fits) > 0.5;
}

const hasEnough = (windowSets: readonly WearerWindowSet[], label: number): boolean =>
  windowSets.flatMap(({ known }) => known).filter((known) => known === label).length >= FEWEST_WINDOWS;

const usableAmong = (windowSets: readonly WearerWindowSet[]): WearerWindowSet[] =>
  distinct(windowSets).filter((windowSet) => goodWindows(windowSet).length > 0);

/** A guided recording holds every state, and a later one may hold any of them alone. */
const byClass = (windowSet: WearerWindowSet): Pick<WearerWindowSet, "windows">[] =>
  [...new Set(windowSet.known)].map((label) => ({
    windows: goodWindows(windowSet).filter((_, window) => windowSet.known[window] === label),
  }));

function noiseIn(windowSets: readonly WearerWindowSet[], { info }: Design): string[] {
  const labels = windowSets.flatMap(({ known }) => known);
  const windows = windowSets.flatMap(goodWindows);
  return info.classes.flatMap((name, label) => {
    const own = windows.filter((_, window) => labels[window] === label);
    const noisy = own.filter((window) => window.noisy?.length);
    if (noisy.length < NOISY_SHARE * own.length) return [];
    const channels = info.channels.filter((_, channel) => noisy.some((window) => window.noisy?.includes(channel)));
    return `${noisy.length} of the ${own.length} examples of "${name}" are noisy (${channels.join(", ")}), so the model may be learning muscle, blinks or a loose electrode rather than EEG.`;
  });
}

/** A new model, and the state of a profile that has met `usable` with it. `shown` are classified afterwards. */
async function train(
  backend: Backend,
  design: Design,
  usable: readonly WearerWindowSet[],
  shown: readonly WearerWindowSet[],
  options: OwnTaskOptions,
) {
  const reporter = new ProgressReporter(options);
  const random = new Random(options.seed ?? 0);
  const info = {
    ...design.info,
    familiar: familiarWith(usable.flatMap(byClass), design.info),
    taughtFrom: usable.map(({ id }) => id),
  };
  const sessions = labelledSessions(
    groupedByTime(usable) ?? usable.map((windowSet) => [windowSet]),
    ({ known }) => known,
  );
  const inOrder = sessions.flat();
  const labels = inOrder.flatMap(({ known }) => known);
  const person = personBySessions(sessions, info);
  const preset = "preset" in design ? design.preset : undefined;
  const untrained: ModelData =
    "preset" in design
      ? untrainedModel(info, design.preset, design.preset.network, random)
      : { ...design.encoder, info };
  const trainedOn = async (shown: readonly number[], within: ProgressReporter): Promise<ModelRunner> => {
    const runner = new ModelRunner(backend, untrained, within, random);
    const source = { person, labels: shown };
    return runner.withModel(
      await (preset ? trainOnPopulation(runner, [source], preset.pretraining) : withFittedHead(runner, source)),
    );
  };

  const trial = await validate(inOrder, info, async (shown) => {
    const runner = await trainedOn(shown, reporter.within("A trial run"));
    return (await scoresBySession(runner, runner.model.weights, person, shown)).map(argMax);
  });

  const runner = await trainedOn(labels, reporter);
  const { model } = runner;
  // The model has just been trained on these very labels, so none of them could judge a second training.
  const policy = { ...policyFor(model, options), withoutTraining: true };
  const { learned, classifiers } = await update({ runner, method: "default", policy }, learnedBy(model), sessions);
  const { kept, recordings, changes } = await outcomeOf(runner, shown, classifiersFor(shown, classifiers));
  const count = labels.filter((label) => label !== UNLABELLED).length;
  const { windowSeconds } = info.windowing;
  const material = info.trials
    ? `trials of ${windowSeconds} s, each from ${info.trials.delay} s after its marker`
    : `windows of ${windowSeconds} s`;
  const what = preset ? "A new network and head were trained" : "A new head on the encoder was fitted";
  const trained = preset ? (["head", "network"] as const) : (["head"] as const);
  const steps = [`${what} on ${count} labelled ${material}.`];
  const last = { accepted: true, trained, steps, warnings: noiseIn(usable, design), ...trial, changes };
  const { encodeModel } = await import("../../onnx/encode.ts");
  await reporter.tick("Saving", 0);
  const scored = withLabelsOf(usable, info);
  return { state: { ...asStored(learned), model: encodeModel(model), last, scored }, kept, recordings };
}

const after = (stored: ProfileState | undefined): Pick<ProfileState, "adaptations" | "agreement"> => ({
  adaptations: (stored?.adaptations ?? 0) + 1,
  agreement: stored?.agreement ?? [],
});

/** Replaces the profile's model, and all that it had learned. */
export async function learnOwnTask(
  backend: Backend,
  store: ProfileStore,
  sources: readonly Recording[],
  options: OwnTaskOptions,
): Promise<Adaptation> {
  const stored = await store.load();
  const spans = labelsFor(sources, options);
  const design = designOf(options, sources, {
    trials: options.trials ?? (areOfTrials(sources, spans) ? {} : undefined),
  });
  const windowSets = await readWindowSets(sources, spans, design.info, new ProgressReporter(options));
  const usable = usableAmong(windowSets);
  const scarce = options.classes.find((_, label) => !hasEnough(usable, label));
  if (scarce)
    throw new SpindleError(
      design.info.trials
        ? `There are under ${FEWEST_WINDOWS} usable trials of "${scarce}"; some dozens of each class are best.`
        : `There is under ${FEWEST_WINDOWS * design.info.windowing.windowSeconds} s of usable signal for "${scarce}"; a few minutes of each class is best.`,
    );
  const { state, kept, recordings } = await train(backend, design, usable, windowSets, options);
  await store.commit(stored, { ...state, ...after(stored) }, kept);
  return { ...state.last, recordings };
}

/**
 * Trains the model anew on `sources` and on the buffer, if together they now hold enough of a class that was added.
 * Otherwise it does nothing, and leaves the recordings to an adaptation.
 */
export async function learnAddedClasses(
  { runner, learned, stored }: OpenProfile,
  store: ProfileStore,
  sources: readonly Recording[],
  options: OwnTaskOptions,
): Promise<Adaptation | undefined> {
  const { info } = runner.model;
  const windowSets = await readWindowSets(sources, options.labels ?? [], info, runner.reporter);
  const remembered = (await rememberedWindowSets(runner, learned)).filter(
    ({ id }) => !windowSets.some((each) => each.id === id),
  );
  const usable = [...remembered, ...usableAmong(windowSets)];
  const ready = info.classes.filter((_, label) => hasEnough(usable, label));
  const isNew = (name: string): boolean => stored?.added?.includes(name) ?? false;
  if (ready.length < 2 || !ready.some(isNew) || !info.classes.every((name) => isNew(name) || ready.includes(name)))
    return undefined;

  // Added classes that still lack examples sit the training out.
  const relabelled = (windowSet: WearerWindowSet): WearerWindowSet => ({
    ...windowSet,
    known: windowSet.known.map((label) => ready.indexOf(info.classes[label])),
  });
  const { windowSeconds } = info.windowing;
  const trials = info.trials && { delay: info.trials.delay, seconds: windowSeconds };
  const design = designOf({ ...options, classes: ready, windowSeconds }, sources, { trials, channels: info.channels });
  const taught = await train(runner.backend, design, usable.map(relabelled), windowSets, options);
  const fromMemory = remembered.flatMap(({ known }) => known).filter((label) => label !== UNLABELLED).length;
  const step = `That took in ${ready
    .filter(isNew)
    .map((name) => `"${name}"`)
    .join(" and ")}; ${fromMemory} of those examples came from memory.`;
  const last = { ...taught.state.last, steps: [...taught.state.last.steps, step] };
  const change = { classes: info.classes, origins: info.classes.map((name) => ready.indexOf(name)) };
  const state = stateUnder({ ...taught.state, ...after(stored), last }, change);
  await store.commit(
    stored,
    state,
    taught.kept.map((result) => resultUnder(result, change)),
  );
  const recordings = taught.recordings.map((result) => ({
    ...result,
    windows: windowsIn(resultUnder(keptResult("", { classes: ready, windowSeconds }, result), change)),
  }));
  return { ...last, ...state.last, recordings };
}
