// A model for the wearer's own task and headset, trained from nothing on their labelled recordings.
import type { Backend } from "../../compute/backend.ts";
import { SpindleError } from "../../errors.ts";
import type { ModelInfo } from "../../model/model.ts";
import { type JobOptions, ProgressReporter } from "../../progress.ts";
import { Random } from "../../random.ts";
import { channelKey } from "../../signal/electrodes.ts";
import { eegChannels } from "../../signal/montage.ts";
import type { Recording } from "../../signal/recording.ts";
import type { ProfileStore } from "../../store/state.ts";
import { predictBySession } from "../head/predict.ts";
import { presets } from "../models/presets.ts";
import { familiarWith, infoFor, untrainedModel } from "../models/untrained.ts";
import { SessionUpdateRule } from "../personal/update-rule.ts";
import { trainOnPopulation } from "../source/population.ts";
import { ModelRunner } from "../training/runner.ts";
import type { Label } from "../windows/labels.ts";
import { personBySessions } from "../windows/person.ts";
import { groupedByTime, labelledSessions } from "../windows/sessions.ts";
import { goodWindows } from "../windows/window-set.ts";
import { withLabelsOf } from "./agreement.ts";
import { type LearnerOptions, policyFor } from "./learner.ts";
import { type Adaptation, outcomeOf } from "./results.ts";
import { classifiersFor, distinctWindowSets, readDated, unlearned } from "./update-rule.ts";
import { validate } from "./validation.ts";

const PRESET = presets.workload;
const FEWEST_WINDOWS = 5;

export function checkClasses(classes: readonly string[]): void {
  if (!Array.isArray(classes) || classes.some((name) => typeof name !== "string" || name.trim() === ""))
    throw new SpindleError("Every class needs a name.");
  if (classes.length < 2 || classes.length > 16)
    throw new SpindleError(`A task has from 2 to 16 classes, not ${classes.length}.`);
  const twice = classes.find((name, index) => classes.indexOf(name) < index);
  if (twice) throw new SpindleError(`The class "${twice}" is named twice.`);
}

/** What a taught model will be, given the EEG channels that all of its recordings have. */
export function taughtInfo(classes: readonly string[], recordings: readonly Recording[]): ModelInfo {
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
  return infoFor({ name: "taught", preset: PRESET, alignment: "regularised" }, { classes, channels });
}

export interface OwnTaskOptions extends JobOptions, Pick<LearnerOptions, "method" | "budget" | "seed"> {
  readonly classes: readonly string[];
  readonly labels?: readonly Label[];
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
  const draft = taughtInfo(classes, recordings);
  const windowSets = await readDated(recordings, options.labels ?? [], draft, reporter);
  const usable = distinctWindowSets(windowSets).filter((windowSet) => goodWindows(windowSet).length > 0);
  const given = usable.flatMap(({ known }) => known);
  const scarce = classes.find((_, index) => given.filter((label) => label === index).length < FEWEST_WINDOWS);
  if (scarce)
    throw new SpindleError(
      `There is under ${FEWEST_WINDOWS * draft.windowing.windowSeconds} s of usable signal for "${scarce}"; a few minutes of each class is best.`,
    );

  const info = { ...draft, familiar: familiarWith(usable, draft) };
  const sessions = labelledSessions(
    groupedByTime(usable) ?? usable.map((windowSet) => [windowSet]),
    ({ known }) => known,
  );
  const inOrder = sessions.flat();
  const labels = inOrder.flatMap(({ known }) => known);
  const person = personBySessions(sessions, info);
  const untrained = untrainedModel(info, PRESET, "spectral", random);
  const trainedOn = async (shown: readonly number[], within: ProgressReporter): Promise<ModelRunner> => {
    const model = await trainOnPopulation(new ModelRunner(backend, untrained, within, random), [
      { person, labels: shown },
    ]);
    return new ModelRunner(backend, model, within, random);
  };

  const trial = await validate(inOrder, classes.length, async (shown) => {
    const runner = await trainedOn(shown, reporter.within("A trial run"));
    return predictBySession(runner, runner.model.weights, person, shown);
  });

  const runner = await trainedOn(labels, reporter);
  const { model } = runner;
  const rule = new SessionUpdateRule(runner, policyFor(model, options));
  const { learned, classifiers } = await rule.adaptToSessions(unlearned(model), sessions);
  const { kept, ...outcome } = await outcomeOf(runner, windowSets, classifiersFor(windowSets, classifiers));
  const last = { accepted: true, ...trial, changes: outcome.changes };
  const { encodeModel } = await import("../../onnx/encode.ts");
  await reporter.tick("Saving", 0);
  const state = {
    ...learned,
    adaptations: (stored?.adaptations ?? 0) + 1,
    model: encodeModel(model),
    last,
    agreement: stored?.agreement ?? [],
    scored: withLabelsOf(usable, info.windowing.windowSeconds),
  };
  await store.commit(stored, state, kept);
  return { ...last, ...outcome };
}
