// A model for the wearer's own task and headset, trained from nothing on their labelled recordings.
import type { Backend } from "../../compute/backend.ts";
import { SpindleError } from "../../errors.ts";
import type { ModelInfo } from "../../model/model.ts";
import { type JobOptions, ProgressReporter } from "../../progress.ts";
import { Random } from "../../random.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { channelKey } from "../../signal/electrodes.ts";
import { classNamed } from "../../signal/labels.ts";
import { eegChannels } from "../../signal/montage.ts";
import type { Recording } from "../../signal/recording.ts";
import { argMax, mean } from "../../signal/statistics.ts";
import type { ProfileStore } from "../../store/state.ts";
import { scoresBySession } from "../head/predict.ts";
import { type Preset, presets } from "../models/presets.ts";
import { familiarWith, infoFor, untrainedModel } from "../models/untrained.ts";
import { trainOnPopulation } from "../source/population.ts";
import { ModelRunner } from "../training/runner.ts";
import { type Label, markerOf } from "../windows/labels.ts";
import { personBySessions } from "../windows/person.ts";
import { groupedByTime, labelledSessions } from "../windows/sessions.ts";
import { markerTimes } from "../windows/trials.ts";
import { distinct, readWindowSets } from "../windows/wearer.ts";
import { goodWindows } from "../windows/window-set.ts";
import { withLabelsOf } from "./agreement.ts";
import { classifiersFor, learnedBy } from "./arrival.ts";
import { type LearnerOptions, policyFor } from "./learner.ts";
import { type Adaptation, outcomeOf } from "./results.ts";
import { asStored } from "./stored.ts";
import { update } from "./update.ts";
import { validate } from "./validation.ts";

const FEWEST_WINDOWS = 5;
/** A trial up to this long is taken for an evoked response, and a longer one for a change in the rhythms. */
const LONGEST_RESPONSE_SECONDS = 1.5;

/** A window at each marker, in place of windows that tile the recordings. */
export interface TrialOptions {
  /** Seconds from the marker to the window. By default 0. */
  readonly delay?: number;
  /** The window's length. By default 0.8. */
  readonly seconds?: number;
}

function presetFor(trials: TrialOptions | undefined): Preset {
  if (!trials) return presets.workload;
  const { delay = 0, seconds: windowSeconds = presets.erp.windowing.windowSeconds } = trials;
  if (!(windowSeconds >= 0.3 && windowSeconds <= 30 && Math.abs(delay) <= 60))
    throw new SpindleError(
      `A trial lasts 0.3 to 30 s and starts within a minute of its marker, not ${windowSeconds} s from ${delay} s.`,
    );
  const preset = windowSeconds <= LONGEST_RESPONSE_SECONDS ? presets.erp : presets.workload;
  return { ...preset, trials: { delay }, windowing: { ...preset.windowing, windowSeconds } };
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

export function checkClasses(classes: readonly string[]): void {
  if (!Array.isArray(classes) || classes.some((name) => typeof name !== "string" || name.trim() === ""))
    throw new SpindleError("Every class needs a name.");
  if (classes.length < 2 || classes.length > 16)
    throw new SpindleError(`A task has from 2 to 16 classes, not ${classes.length}.`);
  const twice = classes.find((name, index) => classes.indexOf(name) < index);
  if (twice) throw new SpindleError(`The class "${twice}" is named twice.`);
}

/** What a taught model will be, given the EEG channels that all of its recordings have. */
export function taughtInfo(
  classes: readonly string[],
  recordings: readonly Recording[],
  preset = presetFor(undefined),
): ModelInfo {
  if (recordings.length === 0) throw new SpindleError("No recording was given.");
  const [first, ...others] = recordings.map((recording) =>
    eegChannels(recording).map((index) => recording.signals[index].label),
  );
  const keys = first.map(channelKey);
  const channels = first.filter(
    (_, i) => keys.indexOf(keys[i]) === i && others.every((labels) => labels.map(channelKey).includes(keys[i])),
  );
  if (channels.length === 0)
    throw new SpindleError("The recordings have no EEG channel in common; a profile is for one headset.");
  return infoFor({ name: "taught", preset, alignment: "regularised" }, { classes, channels });
}

export interface OwnTaskOptions extends JobOptions, Pick<LearnerOptions, "method" | "budget" | "seed"> {
  readonly classes: readonly string[];
  readonly labels?: readonly Label[];
  readonly trials?: TrialOptions;
}

/** Replaces the profile's model, and all that it had learned. */
export async function learnOwnTask(
  backend: Backend,
  store: ProfileStore,
  recordings: readonly Recording[],
  options: OwnTaskOptions,
): Promise<Adaptation> {
  const { classes } = options;
  const stored = await store.load();
  const reporter = new ProgressReporter(options);
  const random = new Random(options.seed ?? 0);
  const spans = labelsFor(recordings, options);
  const preset = presetFor(options.trials ?? (areOfTrials(recordings, spans) ? {} : undefined));
  const draft = taughtInfo(classes, recordings, preset);
  const windowSets = await readWindowSets(recordings, spans, draft, reporter);
  const usable = distinct(windowSets).filter((windowSet) => goodWindows(windowSet).length > 0);
  const given = usable.flatMap(({ known }) => known);
  const scarce = classes.find((_, index) => given.filter((label) => label === index).length < FEWEST_WINDOWS);
  if (scarce)
    throw new SpindleError(
      draft.trials
        ? `There are under ${FEWEST_WINDOWS} usable trials of "${scarce}"; some dozens of each class are best.`
        : `There is under ${FEWEST_WINDOWS * draft.windowing.windowSeconds} s of usable signal for "${scarce}"; a few minutes of each class is best.`,
    );

  const info = { ...draft, familiar: familiarWith(usable, draft) };
  const sessions = labelledSessions(
    groupedByTime(usable) ?? usable.map((windowSet) => [windowSet]),
    ({ known }) => known,
  );
  const inOrder = sessions.flat();
  const labels = inOrder.flatMap(({ known }) => known);
  const person = personBySessions(sessions, info);
  const untrained = untrainedModel(info, preset, preset.network, random);
  const trainedOn = async (shown: readonly number[], within: ProgressReporter): Promise<ModelRunner> => {
    const model = await trainOnPopulation(
      new ModelRunner(backend, untrained, within, random),
      [{ person, labels: shown }],
      preset.pretraining,
    );
    return new ModelRunner(backend, model, within, random);
  };

  const trial = await validate(inOrder, info, async (shown) => {
    const runner = await trainedOn(shown, reporter.within("A trial run"));
    return (await scoresBySession(runner, runner.model.weights, person, shown)).map(argMax);
  });

  const runner = await trainedOn(labels, reporter);
  const { model } = runner;
  // The network has just been trained on these very labels, so none of them could judge a second training.
  const course = {
    runner,
    method: "default" as const,
    policy: { ...policyFor(model, options), withoutTraining: true },
  };
  const { learned, classifiers } = await update(course, learnedBy(model), sessions);
  const { kept, ...outcome } = await outcomeOf(runner, windowSets, classifiersFor(windowSets, classifiers));
  const count = labels.filter((label) => label !== UNLABELLED).length;
  const { windowSeconds } = info.windowing;
  const material = info.trials
    ? `trials of ${windowSeconds} s, each from ${info.trials.delay} s after its marker`
    : `windows of ${windowSeconds} s`;
  const steps = [`A new network and head were trained on ${count} labelled ${material}.`];
  const last = { accepted: true, trained: ["head", "network"] as const, steps, ...trial, changes: outcome.changes };
  const { encodeModel } = await import("../../onnx/encode.ts");
  await reporter.tick("Saving", 0);
  const state = {
    ...asStored(learned),
    adaptations: (stored?.adaptations ?? 0) + 1,
    model: encodeModel(model),
    last,
    agreement: stored?.agreement ?? [],
    scored: withLabelsOf(usable, info),
  };
  await store.commit(stored, state, kept);
  return { ...last, ...outcome };
}
