// A scorer tells N3 from N2 in microvolts: waves of over 75 µV must fill a fifth of the epoch. The network sees no gain,
// so where microvolts are known, its odds between the two are weighed together with the size of the slow waves.
import type { DepthRule } from "../../model/model.ts";
import { GAIN_WEIGHTS } from "../../nn/epoch-features.ts";
import { BANDS, type Summary, TRACES, weigh } from "../../nn/epoch-summary.ts";
import { SLEEP_STAGES } from "../../signal/stages.ts";
import { dot, mean, median, softmax } from "../../signal/statistics.ts";
import type { Reading } from "../windows/reading.ts";

export const [N2, N3] = ["N2", "N3"].map((stage) => SLEEP_STAGES.indexOf(stage));
/** The first trace after the bands is the log power of the slow waves. */
const SLOW = BANDS;
/** About its level where N3 begins, which only keeps the fit well scaled. */
const USUAL_LEVEL = 12;

export const gainOf = (summaries: readonly Summary[]): number =>
  median(summaries.map((summary) => weigh(GAIN_WEIGHTS, summary)));

/** For each epoch: one, the network's log odds of N3 against N2, its slow waves' level and peaks, and the level around it. */
export function depthEvidence(summaries: readonly Summary[], readings: readonly Reading[]): number[][] {
  const levels = summaries.map((summary) => summary[SLOW] - USUAL_LEVEL);
  return readings.map(({ logits }, epoch) => [
    1,
    logits[N3] - logits[N2],
    levels[epoch],
    summaries[epoch][TRACES + SLOW],
    mean(levels.slice(Math.max(0, epoch - 2), epoch + 3)),
  ]);
}

/** One channel's readings, with probability moved from N3 to N2 where the slow waves are too small. */
export function byMicrovolts(
  { weights, gains: [least, most] }: DepthRule,
  summaries: readonly Summary[],
  readings: readonly Reading[],
): readonly Reading[] {
  const gain = gainOf(summaries);
  if (gain < least || gain > most) return readings;
  const softplus = (x: number): number => Math.max(0, x) + Math.log1p(Math.exp(-Math.abs(x)));
  return depthEvidence(summaries, readings).map((evidence, epoch) => {
    const logits = readings[epoch].logits.slice();
    // Size is needed for N3, but is not enough: sweat, K-complexes and too high a gain all make large waves.
    const odds = Math.min(dot(weights, evidence), logits[N3] - logits[N2]);
    logits[N2] += softplus(logits[N3] - logits[N2]) - softplus(odds);
    logits[N3] = logits[N2] + odds;
    return { ...readings[epoch], logits, probabilities: softmax(logits) };
  });
}
