// A session's offset, followed window by window. The scores are those of offset.ts, and the offset drifts slowly. At any
// time the wearer either moves among the classes or stays in one, and a stay moves the mean score just as a drift would.
// So each of those regimes has a Kalman filter of its own, and they are weighed by how well they predict: interacting
// multiple models (Blom and Bar-Shalom, IEEE Trans. Automatic Control 1988). A running mean would centre on a long stay.
import { oneHot } from "../../nn/objectives.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { softmax, sum } from "../../signal/statistics.ts";
import { addScaled, inner, minus, weightedMean } from "../../signal/vectors.ts";
import type { Prior } from "../prior.ts";
import { expectedAt, type Offset, offsetAtZero } from "./offset.ts";

interface Hypothesis extends Offset {
  readonly chance: number;
}

/** That the wearer moves among the classes, and then that they stay in each. */
export type Track = readonly Hypothesis[];

// These were chosen on eegmat, bci2b, ssvep and noisy, for a boundary that outlasts a ten-minute stay.
/** The mean length of a regime, and the chance that the next is a stay. */
const REGIME_SECONDS = 400;
const STAY_SHARE = 0.5;
/** The variance that the offset gains in a second, against the squared separation: only clear classes show a drift. */
const DRIFT = 1.5e-4;
/** A stay has a level of its own, so this many of its windows say as much of the offset as one of a mix does. */
const STAY_DISCOUNT = 10;
/** The degrees of freedom of the noise's t distribution, under which an artefact moves the offset little. */
const TAILS = 6;

function merged(parts: readonly Hypothesis[]): Hypothesis {
  const chances = parts.map(({ chance }) => chance + 1e-30);
  const chance = sum(chances);
  const mean = weightedMean(
    parts.map((part) => part.mean),
    chances,
  );
  const variances = parts.map((part, i) => {
    const error = minus(part.mean, mean);
    return chances[i] * (part.variance + inner(error, error));
  });
  return { chance, mean, variance: sum(variances) / chance };
}

const chanceOf = (regime: number, classes: number, stayShare: number): number =>
  regime === 0 ? 1 - stayShare : stayShare / classes;

/** A session starts in a stay as often as the source people's recordings held one class. */
export const startTrack = (variance: number, { usualMix: { length: classes }, oneStateShare }: Prior): Track =>
  Array.from({ length: classes + 1 }, (_, regime) => ({
    ...offsetAtZero(classes, variance),
    chance: chanceOf(regime, classes, oneStateShare),
  }));

export const offsetIn = (track: Track): Offset => merged(track);

/** The track after `seconds` without news. */
function aged(track: Track, seconds: number, { separation }: Prior): Track {
  const lasting = Math.exp(-seconds / REGIME_SECONDS);
  const whole = merged(track);
  return track.map((own, regime) => {
    const begun = { ...whole, chance: (1 - lasting) * chanceOf(regime, track.length - 1, STAY_SHARE) };
    const { variance, ...rest } = merged([{ ...own, chance: lasting * own.chance }, begun]);
    return { ...rest, variance: variance + DRIFT * seconds * separation ** 2 };
  });
}

/** The track after a window that comes `seconds` after the last, and the probability of each class for that window. */
export function follow(
  track: Track,
  { scores, label, seconds }: { scores: Float32Array; label: number; seconds: number },
  prior: Prior,
): { track: Track; membership: Float32Array } {
  const { scatter, usualMix } = prior;
  const classes = usualMix.length;
  const dimensions = classes - 1;
  const errors = usualMix.map((_, c) => minus(scores, expectedAt(oneHot(c, classes), prior)));
  const outcomes = aged(track, seconds, prior).flatMap(({ mean, variance, chance }, regime) =>
    usualMix.flatMap((share, c) => {
      if ((regime > 0 && regime !== c + 1) || (label !== UNLABELLED && label !== c)) return [];
      const error = minus(errors[c], mean);
      const surprise = (dimensions * inner(error, error)) / (variance + scatter);
      const logChance =
        Math.log(chance * (regime > 0 ? 1 : share)) -
        (dimensions * Math.log(variance + scatter) + (TAILS + dimensions) * Math.log(1 + surprise / TAILS)) / 2;
      // A surprise is taken for an artefact; but where the wearer has named the class, for a headset that has moved.
      const widening = (TAILS + surprise) / (TAILS + dimensions);
      const [doubt, noise] =
        label === UNLABELLED
          ? [variance, (regime > 0 ? STAY_DISCOUNT : 1) * widening * scatter]
          : [Math.max(1, widening) * variance, scatter];
      const gain = doubt / (doubt + noise);
      return { regime, c, logChance, mean: addScaled(mean.slice(), gain, error), variance: (1 - gain) * doubt };
    }),
  );
  const chances = softmax(Float32Array.from(outcomes, ({ logChance }) => logChance));
  const weighed = outcomes.map((outcome, i) => ({ ...outcome, chance: chances[i] }));
  const membership = new Float32Array(classes);
  for (const { c, chance } of weighed) membership[c] += chance;
  const next = track.map((before, regime) =>
    merged([{ ...before, chance: 0 }, ...weighed.filter((each) => each.regime === regime)]),
  );
  return { track: next, membership };
}
