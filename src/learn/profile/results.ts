// Classifying whole window sets, and what is said about the outcome.

import type { ModelInfo } from "../../model/model.ts";
import { channelKey, isScalpSite } from "../../signal/electrodes.ts";
import { traitsOf, unfamiliarity } from "../../signal/familiarity.ts";
import { release } from "../../signal/recording.ts";
import { argMax, mean } from "../../signal/statistics.ts";
import { type KeptResult, keptResult, type Prediction, type RecordingResult } from "../../store/results.ts";
import type { Tally, Verdict } from "../../store/state.ts";
import type { Reading } from "../training/inference.ts";
import { ModelRunner } from "../training/runner.ts";
import type { WearerWindowSet } from "../windows/wearer.ts";
import { samplesOf, type WindowSet } from "../windows/window-set.ts";
import { blocksOf, type Classifier, readBlock } from "./classifier.ts";

export interface Adaptation extends Verdict {
  /** The predictions afterwards. */
  readonly recordings: readonly RecordingResult[];
}

/** On unfamiliar input, predictions keep this share of their distance from an even guess. */
const UNFAMILIAR_TRUST = 0.2;

const ONE_RECORDING =
  "This profile has seen one recording. The model compares a person's states with each other, so unless that recording holds them all, add the others.";

/** A window set is judged on arrival, before it is learned from and afterwards, and its traits are slow to measure. */
const measuredTraits = new WeakMap<WindowSet["windows"], number[]>();

function traitsOfWindowSet(windowSet: WindowSet, rate: number): number[] {
  const traits =
    measuredTraits.get(windowSet.windows) ?? traitsOf(samplesOf([windowSet]), windowSet.channels.length, rate);
  measuredTraits.set(windowSet.windows, traits);
  return traits;
}

/** A warning if the window set is unlike the model's training data. */
export function strangeness(windowSet: WindowSet, { familiar, channels, windowing }: ModelInfo): string | undefined {
  const windows = samplesOf([windowSet]);
  // Another headset's spectrum can look quite ordinary, so where its electrodes lie counts too.
  const moved = channels.filter(
    (name, c) =>
      [name, windowSet.channels[c]].every(isScalpSite) && channelKey(name) !== channelKey(windowSet.channels[c]),
  );
  const trait =
    moved.length > channels.length / 4
      ? `other sites stand in for ${moved.join(", ")}`
      : familiar && windows.length > 0
        ? unfamiliarity(familiar, traitsOfWindowSet(windowSet, windowing.rate))
        : undefined;
  return (
    trait &&
    `${windowSet.name} is unlike the model's training data (${trait}), so its predictions are little more than guesses.`
  );
}

function flaws(windowSet: WindowSet): string[] {
  const bad = windowSet.windows.filter(({ quality }) => quality === "flat" || quality === "railed");
  const channels = new Set(bad.flatMap(({ faults }) => faults.map(({ channel }) => windowSet.channels[channel])));
  const skipped = `${bad.length} of ${windowSet.windows.length} windows of ${windowSet.name} are flat or railed (${[...channels].join(", ")}) and were left out.`;
  return [...(bad.length > 0 ? [skipped] : []), ...windowSet.notes];
}

/** A result for each classifier, from one pass over the window set. */
export async function classifyWindowSet(
  { backend, model, reporter, random }: ModelRunner,
  windowSet: WindowSet,
  classifiers: readonly Classifier[],
): Promise<RecordingResult[]> {
  const { info } = model;
  const runner = new ModelRunner(backend, model, reporter.silent(), random);
  const strange = strangeness(windowSet, info);
  const tempered = (p: number): number =>
    strange ? Math.fround(UNFAMILIAR_TRUST * p + (1 - UNFAMILIAR_TRUST) / info.classes.length) : p;
  const predictions = classifiers.map((): Prediction[] => []);
  for await (const windows of blocksOf(model, windowSet)) {
    await reporter.tick(`Classifying ${windowSet.name}`, predictions[0].length / windowSet.windows.length);
    for (const [index, classifier] of classifiers.entries()) {
      const block = await readBlock(runner, windowSet, windows, classifier);
      release(block.map(({ embedding }) => embedding));
      const readings = block.values();
      for (const { onset, quality } of windows) {
        const probabilities =
          quality === "good" ? Array.from((readings.next().value as Reading).probabilities, tempered) : [];
        predictions[index].push({
          onset,
          quality,
          label: quality === "good" ? info.classes[argMax(probabilities)] : null,
          probabilities,
        });
      }
    }
  }
  return classifiers.map(({ lacksContrast }, index) => ({
    name: windowSet.name,
    channels: windowSet.channels,
    windows: predictions[index],
    ...(windowSet.absent && { absent: windowSet.absent }),
    warnings: [...(strange ? [strange] : []), ...flaws(windowSet), ...(lacksContrast ? [ONE_RECORDING] : [])],
  }));
}

function tallyOf({ windows }: RecordingResult, classes: readonly string[]): Tally {
  const classified = windows.filter(({ label }) => label !== null);
  return {
    counts: classes.map((name) => classified.filter(({ label }) => label === name).length),
    confidence: mean(classified.map(({ probabilities }) => Math.max(...probabilities))) || 0,
  };
}

/** Each window set under its classifier in `after`, compared with that in `before` if it is given. */
export async function outcomeOf(
  runner: ModelRunner,
  windowSets: readonly WearerWindowSet[],
  after: readonly Classifier[],
  before?: readonly Classifier[],
): Promise<Pick<Adaptation, "recordings" | "changes"> & { kept: KeptResult[] }> {
  const { classes, windowing } = runner.model.info;
  const pairs: RecordingResult[][] = [];
  for (const [index, windowSet] of windowSets.entries())
    pairs.push(await classifyWindowSet(runner, windowSet, before ? [after[index], before[index]] : [after[index]]));
  return {
    recordings: pairs.map(([now]) => now),
    changes: pairs.map(([now, was]) => ({
      name: now.name,
      changed: was ? now.windows.filter(({ label }, index) => label !== was.windows[index].label).length : 0,
      ...(was && { before: tallyOf(was, classes) }),
      after: tallyOf(now, classes),
    })),
    kept: windowSets.flatMap(({ kept }, index) =>
      kept ? [keptResult(kept.id, { classes, ...windowing }, pairs[index][0], pairs[index][1])] : [],
    ),
  };
}
