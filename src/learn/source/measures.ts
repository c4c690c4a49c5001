// The variances of the source people's scores, each person's from a model that had not seen them.
import type { Population } from "../../model/model.ts";
import { oneHot } from "../../nn/objectives.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { mean, softmax, sum } from "../../signal/statistics.ts";
import { inner, minus, pick, positionsByKey, totalVariance, weightedMean } from "../../signal/vectors.ts";
import { balancingWeights } from "../training/loop.ts";
import type { LabelledPerson } from "../training/pretrain.ts";
import { recordingIdOf } from "../windows/person.ts";

/**
 * However regular the source sessions were, a wearer's may differ, so the prior on the mix stays within these, or
 * within the windows of one session if those are more.
 */
const MIX_STRENGTHS = { least: 2, most: 24 };
const MOST_ONE_STATE_SHARE = 0.85;
const MOST_SHARPNESS = 40;
/** One recording of each state can be told apart almost without error, which another day will not repeat. */
const LEAST_VARIANCE = 0.005;

/** The person, session and class of each of a list of windows. */
export interface Layout {
  readonly classes: number;
  readonly owners: readonly number[];
  readonly sessions: readonly string[];
  readonly labels: readonly number[];
}

/** For each row, the mean of its session under weights by which all classes count alike. */
export function centresBySession(rows: readonly Float32Array[], { sessions, labels, classes }: Layout): Float32Array[] {
  const centres: Float32Array[] = [];
  for (const members of positionsByKey(sessions)) {
    const own = pick(labels, members);
    const centre = weightedMean(pick(rows, members), pick(balancingWeights(own, classes), own));
    for (const i of members) centres[i] = centre;
  }
  return centres;
}

function balancedMean(values: readonly number[], { labels, classes }: Layout): number {
  const weights = balancingWeights(labels, classes);
  return mean(values.map((value, i) => weights[labels[i]] * value));
}

/** The factor that makes centred scores the best logits, and their cross-entropy then, if each label is in so much `doubt`. */
export function sharpnessOf(
  scores: readonly Float32Array[],
  layout: Layout,
  doubt = 0,
): { sharpness: number; loss: number } {
  const lossAt = (sharpness: number): number =>
    balancedMean(
      scores.map((row, i) => {
        const surprises = softmax(row.map((score) => sharpness * score)).map((p) => -Math.log(p + 1e-9));
        return (1 - layout.classes * doubt) * surprises[layout.labels[i]] + doubt * sum(surprises);
      }),
      layout,
    );
  let sharpness = layout.classes;
  while (1.1 * sharpness < MOST_SHARPNESS && lossAt(1.1 * sharpness) < lossAt(sharpness)) sharpness *= 1.1;
  return { sharpness, loss: lossAt(sharpness) };
}

/** The variance of a person's offset between sessions; for one who has a single session, between its halves. */
function driftOf(scores: readonly Float32Array[], layout: Layout, scatter: number): number {
  const { owners, sessions, labels } = layout;
  const estimates = positionsByKey(owners).flatMap((members) => {
    const parts = pick(sessions, members);
    if (new Set(parts).size === 1)
      for (const cell of positionsByKey(pick(labels, members)))
        for (const i of cell.slice(cell.length >> 1)) parts[i] = "";
    const own = { ...layout, sessions: parts, labels: pick(labels, members) };
    const centres = [...new Set(centresBySession(pick(scores, members), own))];
    const noise = (scatter * centres.length) / members.length;
    return centres.length > 1 ? (totalVariance(centres) * centres.length) / (centres.length - 1) - noise : [];
  });
  return Math.max(1e-6, mean(estimates) || 0);
}

/** By Laplace's rule of succession. */
function oneStateShareOf(people: readonly LabelledPerson[]): number {
  const classCounts = people.flatMap(({ person, labels }) =>
    positionsByKey(person.examples.map(({ id }) => recordingIdOf(id))).map(
      (windows) => new Set(pick(labels, windows).filter((label) => label !== UNLABELLED)).size,
    ),
  );
  const labelled = classCounts.filter((count) => count > 0);
  return Math.min(MOST_ONE_STATE_SHARE, (labelled.filter((count) => count === 1).length + 1) / (labelled.length + 2));
}

/** The Dirichlet distribution with the mean and the variance of the sessions' mixes. */
function mixOf({ sessions, labels, classes }: Layout): Pick<Population, "usualMix" | "mixStrength"> {
  const mixes = positionsByKey(sessions).map((members) => weightedMean(members.map((i) => oneHot(labels[i], classes))));
  const usual = weightedMean(mixes).map((share) => 0.99 * share + 0.01 / classes);
  const strength = ((1 - inner(usual, usual)) / Math.max(totalVariance(mixes), 1e-9) - 1) / classes;
  const most = Math.max(MIX_STRENGTHS.most, labels.length / mixes.length / classes);
  return { usualMix: [...usual], mixStrength: Math.min(most, Math.max(MIX_STRENGTHS.least, strength)) };
}

/** By the method of moments. */
export function measurePopulation(
  heldOut: readonly Float32Array[],
  layout: Layout,
  people: readonly LabelledPerson[],
): Omit<Population, "personalRelevance"> {
  const { classes, labels, owners } = layout;
  const scores = centresBySession(heldOut, layout).map((centre, i) => minus(heldOut[i], centre));
  const ownScores = scores.map((row, i) => row[labels[i]]);
  const separation = Math.max(1e-3, balancedMean(ownScores, layout) / (1 - 1 / classes));
  const cells = positionsByKey(owners.map((owner, i) => `${owner} ${labels[i]}`));
  const scatter =
    sum(cells.map((cell) => cell.length * totalVariance(pick(scores, cell)))) /
    Math.max(1, scores.length - cells.length);
  const departures = cells.map((cell) => {
    const expected = oneHot(labels[cell[0]], classes).map((value) => separation * (value - 1 / classes));
    return minus(weightedMean(pick(scores, cell)), expected);
  });
  const oneStateShare = oneStateShareOf(people);
  return {
    // By Laplace's rule of succession, n windows cannot show an error rate under 1 in n (Platt 1999, section 2.2).
    sharpness: sharpnessOf(scores, layout, 1 / (scores.length + classes)).sharpness,
    separation,
    scatter: scatter + LEAST_VARIANCE,
    variation: mean(departures.map((departure) => inner(departure, departure))) + LEAST_VARIANCE,
    drift: driftOf(heldOut, layout, scatter),
    oneStateShare,
    // Where each state is recorded by itself, their lengths are the wearer's whim.
    ...(oneStateShare >= 0.5 ? { mixStrength: MIX_STRENGTHS.least } : mixOf(layout)),
  };
}
