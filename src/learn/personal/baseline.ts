// A baseline: one state that the wearer has labelled. Until the other states come, it alone says where the classes part.
import type { Population } from "../../model/model.ts";
import { deviation, mean } from "../../signal/statistics.ts";
import { minus, totalVariance, weightedMean } from "../../signal/vectors.ts";
import { type Head, scoresFor } from "./head.ts";

/** Standard deviations from a baseline's mean to the boundary, so that 95% of the state lies on its own side. */
const CLEARANCE = 1.64;
/** The source people's scatter counts for this many of the baseline's windows. */
const PRIOR_WINDOWS = 4;

/**
 * Moves the head's boundaries away from the baseline's windows, which are of class `label`: at least as far as that
 * class usually lies from them, and further for a wearer whose windows scatter widely.
 */
export function anchored(head: Head, features: readonly Float32Array[], label: number, separation: number): Head {
  const leads = features.map((row) => {
    const scores = scoresFor(head, row);
    return scores[label] - Math.max(...scores.filter((_, c) => c !== label));
  });
  const shortfall = Math.max(0, Math.max(separation, CLEARANCE * deviation(leads)) - mean(leads));
  const classes = head.bias.length;
  return { ...head, bias: head.bias.map((value, c) => value + shortfall * (Number(c === label) - 1 / classes)) };
}

/** `scores` as they would be for a typical source person, going by where the baseline's scores lie and how they scatter. */
export function againstBaseline(
  scores: readonly Float32Array[],
  baseline: readonly Float32Array[],
  label: number,
  { separation, scatter }: Population,
): Float32Array[] {
  const origin = weightedMean(baseline);
  const ownScatter =
    (baseline.length * totalVariance(baseline) + PRIOR_WINDOWS * scatter) / (baseline.length - 1 + PRIOR_WINDOWS);
  const gain = Math.sqrt(scatter / ownScatter);
  return scores.map((row) =>
    minus(row, origin).map((score, c) => gain * score + separation * (Number(c === label) - 1 / row.length)),
  );
}
