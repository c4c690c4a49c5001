// Classifying whole window sets, and what is said about the outcome.

import type { ModelInfo } from "../../model/model.ts";
import { oneHot } from "../../nn/objectives.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { isScalpSite, siteKeys } from "../../signal/electrodes.ts";
import { traitsOf, unfamiliarity } from "../../signal/familiarity.ts";
import { release } from "../../signal/recording.ts";
import { argMax, mean } from "../../signal/statistics.ts";
import { type KeptResult, keptResult, type Prediction, type RecordingResult, windowsIn } from "../../store/results.ts";
import type { Tally, Verdict } from "../../store/state.ts";
import type { ModelRunner } from "../training/runner.ts";
import type { Reading } from "../windows/reading.ts";
import type { WearerWindowSet } from "../windows/wearer.ts";
import { samplesOf, type WindowSet } from "../windows/window-set.ts";
import { blocksOf, type Classifier, readBlock } from "./classifier.ts";

export interface Adaptation extends Verdict {
  /** The predictions afterwards. */
  readonly recordings: readonly RecordingResult[];
}

/** On unfamiliar input, predictions keep this share of their distance from an even guess. */
const UNFAMILIAR_TRUST = 0.2;

export const tempered = (probabilities: Float32Array): number[] =>
  Array.from(probabilities, (p) => Math.fround(UNFAMILIAR_TRUST * p + (1 - UNFAMILIAR_TRUST) / probabilities.length));

type Judged = Pick<WindowSet, "name" | "channels" | "windows">;

const ONE_RECORDING =
  "This profile has seen one recording. The model compares a person's states with each other, so unless that recording holds them all, add the others.";

/** A window set is judged on arrival, before it is learned from and afterwards, and its traits are slow to measure. */
const measuredTraits = new WeakMap<WindowSet["windows"], number[]>();

function traitsOfWindowSet(windowSet: Judged, rate: number): number[] {
  const traits =
    measuredTraits.get(windowSet.windows) ?? traitsOf(samplesOf([windowSet]), windowSet.channels.length, rate);
  measuredTraits.set(windowSet.windows, traits);
  return traits;
}

/** A warning if the window set is unlike the model's training data. */
export function strangeness(windowSet: Judged, { familiar, channels, windowing }: ModelInfo): string | undefined {
  const windows = samplesOf([windowSet]);
  // Another headset's spectrum can look quite ordinary, so where its electrodes lie counts too.
  const [wanted, given] = [channels, windowSet.channels].map(siteKeys);
  const moved = channels.filter(
    (name, c) => [name, windowSet.channels[c]].every(isScalpSite) && wanted[c] !== given[c],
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

function flaws({ name, windows, channels, notes }: WindowSet, { trials }: ModelInfo): string[] {
  const faulty = windows.filter(({ quality }) => quality === "flat" || quality === "railed");
  const cutOff = windows.filter(({ quality }) => trials && quality === "absent");
  const labels = new Set(faulty.flatMap(({ faults }) => faults.map(({ channel }) => channels[channel])));
  const leftOut = (some: readonly unknown[], why: string): string[] =>
    some.length > 0 ? [`${some.length} of ${windows.length} windows of ${name} ${why} and were left out.`] : [];
  return [
    ...leftOut(faulty, `are flat or railed (${[...labels].join(", ")})`),
    ...leftOut(cutOff, "lie too near an end or a gap"),
    ...notes,
  ];
}

/** A result for each classifier, from one pass over the window set. */
export async function classifyWindowSet(
  given: ModelRunner,
  windowSet: WindowSet,
  classifiers: readonly Classifier[],
): Promise<RecordingResult[]> {
  const { model, reporter } = given;
  const { info } = model;
  const runner = given.silent();
  const strange = strangeness(windowSet, info);
  const shown = ({ probabilities }: Reading): number[] => (strange ? tempered(probabilities) : [...probabilities]);
  const predictions = classifiers.map((): Prediction[] => []);
  for await (const windows of blocksOf(model, windowSet)) {
    await reporter.tick(`Classifying ${windowSet.name}`, predictions[0].length / windowSet.windows.length);
    for (const [index, classifier] of classifiers.entries()) {
      const block = await readBlock(runner, windowSet, windows, classifier);
      release(block.map(({ embedding }) => embedding));
      const readings = block.values();
      for (const { onset, quality } of windows) {
        const probabilities = quality === "good" ? shown(readings.next().value as Reading) : [];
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
    warnings: [...(strange ? [strange] : []), ...flaws(windowSet, info), ...(lacksContrast ? [ONE_RECORDING] : [])],
  }));
}

function tallyOf({ windows }: RecordingResult, classes: readonly string[]): Tally {
  const classified = windows.filter(({ label }) => label !== null);
  return {
    counts: classes.map((name) => classified.filter(({ label }) => label === name).length),
    confidence: mean(classified.map(({ probabilities }) => Math.max(...probabilities))) || 0,
  };
}

/** The model's answers, but for the windows that the wearer has labelled, which take their labels. */
function corrected(result: RecordingResult, { classAt }: WearerWindowSet, classes: readonly string[]): RecordingResult {
  const windows = result.windows.map((window) => {
    const label = classAt?.(window.onset) ?? UNLABELLED;
    if (label === UNLABELLED || window.label === null || classes[label] === window.label) return window;
    return { ...window, label: classes[label], probabilities: [...oneHot(label, classes.length)] };
  });
  return { ...result, windows };
}

/** What the wearer last saw of each window of `now`: the stored answer for the window that holds its middle. */
function asShown(now: RecordingResult, shown: KeptResult, windowSeconds: number): RecordingResult {
  const earlier = windowsIn(shown);
  let next = 0;
  const windows = now.windows.map((window) => {
    const start = window.onset + (windowSeconds - shown.windowSeconds) / 2;
    const distance = (index: number): number => Math.abs((earlier[index]?.onset ?? Infinity) - start);
    while (distance(next + 1) < distance(next)) next++;
    return distance(next) <= shown.windowSeconds / 2 ? earlier[next] : { ...window, label: null, probabilities: [] };
  });
  return { ...now, windows };
}

/** What each window set is compared with: its stored predictions if it has any, and otherwise its classifier here. */
export interface Baseline {
  readonly classifiers: readonly Classifier[];
  readonly shown?: (id: string) => Promise<KeptResult | undefined>;
}

/** Each window set under its classifier in `after`. What is stored, and what is counted, are the model's own answers. */
export async function outcomeOf(
  runner: ModelRunner,
  windowSets: readonly WearerWindowSet[],
  after: readonly Classifier[],
  before?: Baseline,
): Promise<Pick<Adaptation, "recordings" | "changes"> & { kept: KeptResult[] }> {
  const { classes, windowing, trials } = runner.model.info;
  const pairs: RecordingResult[][] = [];
  for (const [index, windowSet] of windowSets.entries()) {
    const shown = windowSet.kept && (await before?.shown?.(windowSet.kept.id));
    const classifiers = before && !shown ? [after[index], before.classifiers[index]] : [after[index]];
    const results = await classifyWindowSet(runner, windowSet, classifiers);
    pairs.push(shown ? [results[0], asShown(results[0], shown, windowing.windowSeconds)] : results);
  }
  return {
    recordings: pairs.map(([now], index) => (before ? corrected(now, windowSets[index], classes) : now)),
    changes: pairs.map(([now, was]) => ({
      name: now.name,
      changed: was ? now.windows.filter(({ label }, index) => label !== was.windows[index].label).length : 0,
      ...(was && { before: tallyOf(was, classes) }),
      after: tallyOf(now, classes),
    })),
    kept: windowSets.flatMap(({ kept }, index) =>
      kept ? [keptResult(kept.id, { classes, trials, ...windowing }, pairs[index][0], pairs[index][1])] : [],
    ),
  };
}
