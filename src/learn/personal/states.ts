// Whether some recordings hold every class. If they do, their own mean is the session's centre. If they hold one
// state only, that mean would split the state in two.
import type { Population } from "../../model/model.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { inner, minus, totalVariance, weightedMean } from "../../signal/vectors.ts";

export interface Clues {
  /** The head's scores for the windows. */
  readonly scores: readonly Float32Array[];
  /** The wearer's class for each window. */
  readonly known: readonly number[];
  readonly recordings: number;
  /** Whether a score of 0 lay midway between the classes in an earlier session. If not, only the spread tells. */
  readonly hasReference: boolean;
}

/** With this share of the windows labelled, the labels say which classes there are. */
const MOSTLY_LABELLED = 0.8;
/** The variance of the centre from one session to the next, as a share of the scatter within a class. */
const DRIFT = 0.3;
/** The degrees of freedom of that drift's t distribution: now and then it is far larger. */
const TAILS = 3;
/** The standard deviation of the log of the scores' variance, between people. */
const SPREAD_OF_VARIANCE = 0.5;
/** Someone who gives a recording for each class has more likely recorded each than repeated some. */
const REPEAT_CHANCE = 0.3;

/** The likeliest set of classes: all of them, or at most one for each recording. */
export function classesPresent({ scores, known, recordings, hasReference }: Clues, population: Population): number[] {
  const { separation, scatter, variation, oneStateShare, mixStrength } = population;
  const all = [...scores[0].keys()];
  const labels = known.filter((label) => label !== UNLABELLED);
  const labelled = all.filter((c) => labels.includes(c));
  if (labelled.length === all.length || labels.length > MOSTLY_LABELLED * known.length) return labelled;

  if (!hasReference && recordings >= all.length) return all;

  const mean = weightedMean(scores);
  const variance = (totalVariance(scores) * scores.length) / Math.max(1, scores.length - 1);
  const dimensions = all.length - 1;
  const logLikelihood = (present: readonly number[]): number => {
    const between = (separation ** 2 + variation / (1 - 1 / all.length)) * (1 - 1 / present.length);
    const uncertainty = SPREAD_OF_VARIANCE ** 2 + 2 / (dimensions * scores.length);
    const excess = scores.length > 1 ? Math.log(variance / (scatter + between) + 1e-9) / Math.sqrt(uncertainty) : 0;
    // Many people's states differ less than the source's do, so too little variance is weaker evidence than too much.
    const ofVariance = excess > 0 ? -(excess ** 2) / 2 : -Math.log(1 + excess ** 2 / 2);
    if (!hasReference) return ofVariance;
    const expected = mean.map((_, c) => separation * (Number(present.includes(c)) / present.length - 1 / all.length));
    const error = minus(mean, expected);
    const drift =
      scatter * (DRIFT + 1 / scores.length) +
      between / (present.length * mixStrength + 1) +
      (present.length < all.length ? variation : 0);
    const surprise = Math.log(1 + (dimensions * inner(error, error)) / (TAILS * drift));
    return ofVariance - ((TAILS + dimensions) * surprise + dimensions * Math.log(drift)) / 2;
  };

  const likeliestFirst = [...labelled, ...all.filter((c) => !labelled.includes(c)).sort((a, b) => mean[b] - mean[a])];
  const partialChance = oneStateShare * (recordings >= all.length ? REPEAT_CHANCE : 1);
  let best = { present: all, odds: Math.log(1 - partialChance) + logLikelihood(all) };
  for (let count = Math.max(1, labelled.length); count <= Math.min(recordings, dimensions); count++) {
    const present = likeliestFirst.slice(0, count);
    const odds = Math.log(partialChance) + logLikelihood(present);
    if (odds > best.odds) best = { present, odds };
  }
  return best.present;
}
