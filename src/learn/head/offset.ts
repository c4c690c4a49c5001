// A session's mix of classes, and its centre: the point midway between the classes, however common each is.
// The mix is estimated by expectation-maximisation, after Saerens et al., Neural Computation 2002.
import { oneHot } from "../../nn/objectives.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { softmax } from "../../signal/statistics.ts";
import { minus, totalVariance, weightedMean } from "../../signal/vectors.ts";

export interface Mix {
  /** The share of each class. */
  readonly shares: Float32Array;
  /** The probability of each class, for each window. */
  readonly memberships: readonly Float32Array[];
  /** Weights for the windows under which all classes count alike. The mean under them is the centre. */
  readonly balancing: readonly number[];
}

/** The logit that a score of one standard deviation is worth. */
const DECISIVENESS = 2;
/** Where classes overlap, the estimate creeps on without end, so it is stopped early. */
const ROUNDS = 5;

/**
 * Expectation-maximisation of the class shares, with the centre as a further unknown. `strength` is that of a
 * symmetric Dirichlet prior, in windows of each class. A window that is `known` has that class for certain.
 */
export function estimateMix(scores: readonly Float32Array[], strength: number, known: readonly number[] = []): Mix {
  const classes = scores[0].length;
  const gain = DECISIVENESS / Math.sqrt(totalVariance(scores) / classes + 1e-12);
  let mix: Mix = {
    shares: new Float32Array(classes).fill(1 / classes),
    memberships: [],
    balancing: scores.map(() => 1),
  };
  for (let round = 0; round < ROUNDS; round++) {
    const centre = weightedMean(scores, mix.balancing);
    const logShares = mix.shares.map(Math.log);
    const memberships = scores.map((row, window) =>
      (known[window] ?? UNLABELLED) === UNLABELLED
        ? softmax(minus(row, centre).map((score, c) => gain * score + logShares[c]))
        : oneHot(known[window], classes),
    );
    const shares = weightedMean(memberships).map(
      (share) => (share * scores.length + strength) / (scores.length + classes * strength),
    );
    const balancing = memberships.map((row) => row.reduce((total, p, c) => total + p / shares[c], 0));
    mix = { shares, memberships, balancing };
  }
  return mix;
}

/** One session's scores, relative to its centre. */
export function recentred(
  scores: readonly Float32Array[],
  strength: number,
  known?: readonly number[],
): Float32Array[] {
  const centre = weightedMean(scores, estimateMix(scores, strength, known).balancing);
  return scores.map((row) => minus(row, centre));
}
