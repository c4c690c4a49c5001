// Checks on an adaptation that need no labels for the new recordings.
import { areFinite, type Weights } from "../nn/parameters.ts";
import { type Exemplar, inPartition, UNLABELLED } from "../replay/exemplar.ts";
import { argMax, mean } from "../signal/statistics.ts";
import type { Context, LearnerState } from "./method.ts";
import type { ModelRunner } from "./training/runner.ts";

/** With this share in one class, the rest is too little to tell from errors. */
const ONE_CLASS_SHARE = 0.95;
/** A class has vanished if it keeps under this share of its windows, and had enough for that to be no chance. */
const VANISHED_SHARE = 0.2;
const FEWEST_TO_VANISH = 6;
/** The fall in accuracy on stored exemplars that counts as forgetting. */
const MOST_DRIFT = 0.2;
/** Fewer labelled windows than this cannot show a drift. */
const FEWEST_FOR_DRIFT = 10;

const percent = (share: number): string => `${Math.round(100 * share)}%`;

/** The class that nearly all of `labels` have, if there is one. */
export function loneClass(labels: readonly number[]): number | undefined {
  const counts: number[] = [];
  for (const label of labels) counts[label] = (counts[label] ?? 0) + 1;
  const index = counts.findIndex((count) => count >= ONE_CLASS_SHARE * labels.length);
  return index < 0 ? undefined : index;
}

/** A sentence, if the classes of some windows `after` an adaptation have collapsed into one, or one has vanished. */
export function lostClass(
  before: readonly number[],
  after: readonly number[],
  classes: readonly string[],
): string | undefined {
  const lone = loneClass(after);
  if (lone !== undefined && loneClass(before) !== lone)
    return `The adapted model collapsed: it called nearly every window "${classes[lone]}".`;
  const count = (labels: readonly number[], c: number): number => labels.filter((label) => label === c).length;
  const lost = classes.findIndex(
    (_, c) => count(before, c) >= FEWEST_TO_VANISH && count(after, c) < VANISHED_SHARE * count(before, c),
  );
  if (lost < 0) return undefined;
  return `The adapted model lost the class "${classes[lost]}": ${count(after, lost)} windows have it, where ${count(before, lost)} had.`;
}

/** Balanced accuracy on the exemplars' own labels. */
async function accuracyOn(runner: ModelRunner, weights: Weights, exemplars: readonly Exemplar[]): Promise<number> {
  const readings = (
    await runner.read(
      weights,
      exemplars.map(({ windows }) => windows),
    )
  ).flat();
  const labels = exemplars.flatMap((exemplar) => exemplar.labels);
  const classes = [...new Set(labels)].filter((label) => label !== UNLABELLED);
  return mean(
    classes.map((c) =>
      mean(readings.filter((_, i) => labels[i] === c).map(({ logits }) => Number(argMax(logits) === c))),
    ),
  );
}

/** Why `candidate` must not replace the weights of `before`, or undefined if it may. */
export async function objectionTo(
  candidate: Weights,
  before: LearnerState,
  { runner, person }: Context,
): Promise<string | undefined> {
  if (!areFinite(candidate)) {
    return "Training produced weights that are not finite.";
  }
  const labelsUnder = async (weights: Weights): Promise<number[]> =>
    (await runner.probabilities(weights, person)).map(argMax);
  const loss = lostClass(await labelsUnder(before.weights), await labelsUnder(candidate), runner.model.info.classes);
  if (loss) return loss;
  // Without true labels, the model's own earlier, confident answers are the best evidence of forgetting.
  const truths = inPartition(before.buffer, "true");
  const labelledWindows = (exemplars: readonly Exemplar[]): number =>
    exemplars.flatMap(({ labels }) => labels).filter((label) => label !== UNLABELLED).length;
  const references = labelledWindows(truths) >= FEWEST_FOR_DRIFT ? truths : before.buffer;
  if (labelledWindows(references) < FEWEST_FOR_DRIFT) return undefined;
  const was = await accuracyOn(runner, before.weights, references);
  const now = await accuracyOn(runner, candidate, references);
  if (was - now <= MOST_DRIFT) return undefined;
  return `Accuracy on the ${references === truths ? "labelled" : "remembered"} examples fell from ${percent(was)} to ${percent(now)}.`;
}
