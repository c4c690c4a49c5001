// Guard: one rule for every change. It is kept if z + presumption > 0, where z is its gain on the wearer's held-out
// labels, in standard errors, and the presumption is what the source people showed, on the same scale.
import { UNLABELLED } from "../replay/exemplar.ts";
import { argMax, mean, sum } from "../signal/statistics.ts";
import { balancingWeights } from "./training/loop.ts";
import { placementsOf } from "./training/metrics.ts";

/** Two standard errors. No presumption is stronger, so the wearer's labels can always outweigh it. */
export const SIGNIFICANT = 2;
/** Agreement with the earlier answers, from 0 at chance to 1, under which a change has overturned them. */
const LEAST_AGREEMENT = 0.25;

/** Centred scores for the same windows, with and without a change. */
export interface Contest {
  readonly candidate: readonly Float32Array[];
  readonly incumbent: readonly Float32Array[];
}

/** What each label gains in its class's area under the curve, with all classes counting alike. */
export function gainsIn({ candidate, incumbent }: Contest, labels: readonly number[]): number[] {
  const weights = balancingWeights(labels, candidate[0].length);
  const [ours, theirs] = [candidate, incumbent].map((scores) => placementsOf(labels, scores));
  return labels.flatMap((label, i) => (Number.isNaN(theirs[i]) ? [] : weights[label] * (ours[i] - theirs[i])));
}

/** The sum of paired gains over its standard error if their signs were chance. It is at most the root of their count. */
export const standardised = (gains: readonly number[]): number =>
  sum(gains) / (Math.sqrt(sum(gains.map((gain) => gain ** 2))) || 1);

export interface Ruling {
  readonly isKept: boolean;
  /** A clause that says why. */
  readonly because: string;
}

/** `labels` are the wearer's, where neither side has learned from them. `answers` are for the present windows. */
export function judge(
  heldOut: Contest,
  labels: readonly number[],
  answers: Contest,
  presumption: number,
  leastAgreement = LEAST_AGREEMENT,
): Ruling {
  const { candidate, incumbent } = answers;
  if (!candidate.every((row) => row.every(Number.isFinite)))
    return { isKept: false, because: "its numbers were not finite" };
  const chance = 1 / candidate[0].length;
  // An answer that changes to the wearer's own label overturns nothing.
  const agreement = mean(candidate.map((row, i) => Number([argMax(incumbent[i]), labels[i]].includes(argMax(row)))));
  // Which group of windows is which class is then a toss of a coin, and only the wearer can say.
  const overturns = agreement - chance < leastAgreement * (1 - chance);
  const z = standardised(gainsIn(heldOut, labels));
  const isKept = z + Math.max(-SIGNIFICANT, Math.min(overturns ? 0 : SIGNIFICANT, presumption)) > 0;
  if (z === 0 && overturns)
    return {
      isKept,
      because: "it overturned too many answers, with no labels to show it right; a few would settle it",
    };
  if (z === 0) return { isKept, because: isKept ? "nothing spoke against it" : "no labels showed a gain" };
  const outcome = z > 0 ? (isKept ? "better" : "too little better") : isKept ? "not clearly worse" : "worse";
  return {
    isKept,
    because: `it did ${outcome} on ${labels.filter((label) => label !== UNLABELLED).length} of your labels, held out`,
  };
}
