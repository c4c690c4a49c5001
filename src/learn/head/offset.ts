// A session's offset. The electrodes sit differently at each wearing, so the scores of a window of class y are
//   z = offset + separation x (onehot(y) - 1/K) + noise,
// and the offset drifts from one session to the next. A session holds a mix of classes in unknown shares, or one class
// alone. Each of those gives an estimate of the offset, which a Kalman step (Kalman 1960) weighs against the past.
import type { Contrast } from "../../model/model.ts";
import { oneHot } from "../../nn/objectives.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { softmax, sum } from "../../signal/statistics.ts";
import { addScaled, inner, minus, totalVariance, weightedMean } from "../../signal/vectors.ts";
import type { Prior } from "../prior.ts";

/** A belief about the offset. Variances are summed over classes. */
export interface Offset {
  readonly mean: Float32Array;
  readonly variance: number;
}

/** One session's scores, and the class of each window where it is known. */
export interface Scored {
  readonly scores: readonly Float32Array[];
  readonly known: readonly number[];
}

export interface Location extends Offset {
  /** The probability of each class, for each window. */
  readonly memberships: readonly Float32Array[];
}

/** The variance of an offset of which nothing is known. */
export const VAGUE = 1e3;
/** The logit that a score of one standard deviation is worth in a guess. */
const DECISIVENESS = 2;
/** Where classes overlap, the estimate of their shares creeps on without end, so it is stopped early. */
const ROUNDS = 5;
/** The degrees of freedom of the drift's t distribution: now and then it is far larger than usual. */
const TAILS = 3;
/** The standard deviation of the log of the scores' variance, between sessions. */
const SPREAD_OF_VARIANCE = 0.5;
/** Log odds count this many times: an offset midway between two readings of a state would put the boundary inside it. */
const COMMITMENT = 3;
/** Someone who gives a recording for each class has more likely recorded each than repeated one. */
const REPEAT_CHANCE = 0.3;

export const offsetAtZero = (classes: number, variance = VAGUE): Offset => ({
  mean: new Float32Array(classes),
  variance,
});

/** The chances of a session that surely holds a mix. */
export const surelyMixed = (classes: number): Float32Array => oneHot(0, classes + 1);

export const spansClasses = (known: readonly number[]): boolean =>
  new Set(known.filter((label) => label !== UNLABELLED)).size > 1;

/** Where the mean score of windows with these shares of the classes lies, from the offset. */
export const expectedAt = (shares: ArrayLike<number>, { separation }: Contrast): Float32Array =>
  Float32Array.from(shares, (share) => separation * (share - 1 / shares.length));

const unlessKnown = (guess: Float32Array, label: number): Float32Array =>
  label === UNLABELLED ? guess : oneHot(label, guess.length);

/**
 * The chance that a session of so many `recordings` holds a mix, and then that it holds each class alone.
 * It goes by where the mean of the scores lies and by how widely they spread.
 */
export function chancesOf({ scores, known }: Scored, before: Offset, recordings: number, prior: Prior): Float32Array {
  const { separation, scatter, variation, oneStateShare, mixStrength, usualMix } = prior;
  const classes = usualMix.length;
  const hasOneForEach = recordings >= classes;
  if (prior.isCalibrated || spansClasses(known) || (hasOneForEach && before.variance >= VAGUE))
    return surelyMixed(classes);

  const count = scores.length;
  const dimensions = classes - 1;
  const mean = minus(weightedMean(scores), before.mean);
  const variance = (totalVariance(scores) * count) / Math.max(1, count - 1);
  const logLikelihood = (shares: ArrayLike<number>, between: number, doubt: number): number => {
    const uncertainty = Math.sqrt(SPREAD_OF_VARIANCE ** 2 + 2 / (dimensions * count));
    const excess = count > 1 ? Math.log(variance / (scatter + between) + 1e-9) / uncertainty : 0;
    // Many people's states differ less than the source's do, so too little variance is weaker evidence than too much.
    const ofVariance = excess > 0 ? -(excess ** 2) / 2 : -Math.log(1 + excess ** 2 / 2);
    const error = minus(mean, expectedAt(shares, prior));
    const expected = before.variance + prior.drift + scatter / count + doubt;
    const surprise = Math.log(1 + (dimensions * inner(error, error)) / (TAILS * expected));
    return ofVariance - ((TAILS + dimensions) * surprise + dimensions * Math.log(expected)) / 2;
  };
  const between = (separation ** 2 + variation / (1 - 1 / classes)) * (1 - sum(usualMix.map((share) => share ** 2)));
  const alone = oneStateShare * (hasOneForEach ? REPEAT_CHANCE : 1);
  const mixed = Math.log(1 - alone) + logLikelihood(usualMix, between, between / (classes * mixStrength + 1));
  const each = usualMix.map((_, c) =>
    known.every((label) => label === UNLABELLED || label === c)
      ? Math.log(alone / classes) + logLikelihood(oneHot(c, classes), 0, variation)
      : -Infinity,
  );
  return softmax(
    Float32Array.of(known.includes(UNLABELLED) ? mixed : -Infinity, ...each).map((odds) => COMMITMENT * odds),
  );
}

/**
 * The offset of a session that holds a mix: the mean under weights by which all classes count alike. Their shares come
 * from expectation-maximisation (Saerens et al., Neural Computation 2002, equation 9), under a Dirichlet prior.
 */
function estimateIfMixed({ scores, known }: Scored, before: Offset, prior: Prior): Location {
  const { separation, scatter, mixStrength, usualMix } = prior;
  const classes = usualMix.length;
  const strength = classes * mixStrength;
  const spread = totalVariance(scores);
  const between = Math.max(spread - scatter, (separation ** 2 * (1 - 1 / classes)) / 2);
  // The noise of the mean, and the doubt about the shares that is left where classes overlap.
  const variance = scatter / scores.length + (between * scatter) / ((strength + 1) * (scatter + between));
  const gain = DECISIVENESS / Math.sqrt(spread / classes + 1e-12);
  let shares: Float32Array = Float32Array.from(usualMix);
  let mean = minus(weightedMean(scores), expectedAt(shares, prior));
  let memberships: Float32Array[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    const centre = updated(before, { mean, variance }).mean;
    const logShares = shares.map(Math.log);
    memberships = scores.map((row, window) =>
      unlessKnown(softmax(addScaled(logShares.slice(), gain, minus(row, centre))), known[window]),
    );
    shares = weightedMean(memberships).map(
      (share, c) => (share * scores.length + strength * usualMix[c]) / (scores.length + strength),
    );
    mean = weightedMean(
      scores,
      memberships.map((row) => row.reduce((total, p, c) => total + p / shares[c], 0)),
    );
  }
  return { mean, variance, memberships };
}

/** The Kalman step. A surprising estimate widens the prior, as a t distribution has it. */
function updated(before: Offset, estimate: Offset): Offset {
  const error = minus(estimate.mean, before.mean);
  const dimensions = error.length - 1;
  const surprise = (dimensions * inner(error, error)) / (before.variance + estimate.variance);
  const variance = (before.variance * (TAILS + surprise)) / (TAILS + dimensions);
  const gain = variance / (variance + estimate.variance);
  return { mean: addScaled(before.mean.slice(), gain, error), variance: (1 - gain) * variance };
}

/** The offset after a session, with the mean and variance of the mixture over what the session may hold. */
export function locate(session: Scored, past: Offset, chances: Float32Array, prior: Prior): Location {
  const { scores, known } = session;
  const classes = past.mean.length;
  if (prior.isCalibrated) {
    const sharpened = scores.map((row) => softmax(row.map((score) => DECISIVENESS * prior.sharpness * score)));
    return { ...offsetAtZero(classes, 0), memberships: sharpened.map((row, i) => unlessKnown(row, known[i])) };
  }
  const before = { mean: past.mean, variance: past.variance + prior.drift };
  const mixed = estimateIfMixed(session, before, prior);
  const alone = prior.usualMix.map((_, c) => ({
    mean: minus(weightedMean(scores), expectedAt(oneHot(c, classes), prior)),
    variance: prior.scatter / scores.length + prior.variation,
  }));
  const offsets = [mixed, ...alone].map((estimate) => updated(before, estimate));
  const means = offsets.map((offset) => offset.mean);
  const mean = weightedMean(means, [...chances]);
  const errors = means.map((each) => minus(each, mean));
  return {
    mean,
    variance: sum(chances.map((chance, i) => chance * (offsets[i].variance + inner(errors[i], errors[i])))),
    memberships: mixed.memberships.map((row) => addScaled(chances.slice(1), chances[0], row)),
  };
}
