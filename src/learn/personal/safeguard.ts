// Whether a new personal head may replace the last one.
import { argMax } from "../../signal/statistics.ts";
import { lostClass } from "../guard.ts";
import { confusionOf, scoresOf } from "../training/metrics.ts";
import type { Evidence, Fit } from "./self-training.ts";

/** Cohen's kappa between the last head and the new. Under it, which group is which class is a toss of a coin. */
const LEAST_AGREEMENT = 0.25;
/** Standard errors that count in a sign test on the wearer's labels. */
const SIGNIFICANT = 2;

/** How many of the wearer's labels only `ours` has right, and how many only `theirs`. */
function contest(
  evidence: readonly Evidence[],
  ours: readonly number[],
  theirs: readonly number[],
): { won: number; lost: number } {
  const outcomes = evidence.map(({ label, isTrue }, i) =>
    isTrue ? Number(ours[i] === label) - Number(theirs[i] === label) : 0,
  );
  return {
    won: outcomes.filter((outcome) => outcome > 0).length,
    lost: outcomes.filter((outcome) => outcome < 0).length,
  };
}

/**
 * Why a few labels on a session that has been learned already should leave its head as it is. Mistakes that cannot be
 * predicted from each other are noise, and fitting them harms the other windows as often as it helps.
 */
export function objectionToRevision(
  fit: Fit,
  present: readonly Evidence[],
  before: readonly number[],
): string | undefined {
  const labels = present.filter(({ isTrue }) => isTrue).length;
  if (labels === 0 || 2 * labels >= present.length) return undefined;
  if (present.every(({ label, isTrue }, i) => !isTrue || label === before[i]))
    return "It agrees with your labels already. They are kept, and will count in your next session.";
  const after = fit.heldOut.map(argMax);
  const { won } = contest(present, after, before);
  // Corrections are the settled head's mistakes, so it cannot win any, and any other head wins some by chance.
  const missed = present.filter(({ label, isTrue }, i) => isTrue && after[i] !== label).length;
  if (won > 0 && won - missed >= SIGNIFICANT * Math.sqrt(won + missed)) return undefined;
  return "Your labels are kept, and will count in your next session. They are too few yet to show a better model for the rest of this one.";
}

/**
 * Why `fit` must not be used, or undefined if it may. `evidence` is what it was fitted to, the present windows first,
 * and `before` holds the class that the last head gives each of those.
 */
export function objectionToHead(
  fit: Fit,
  evidence: readonly Evidence[],
  before: readonly number[],
  classes: readonly string[],
): string | undefined {
  if (!fit.rows.every((row) => row.every(Number.isFinite))) return "Training produced weights that are not finite.";
  const after = fit.heldOut.map(argMax);
  const truths = [...evidence.keys()].filter((i) => evidence[i].isTrue);
  const { won, lost } = contest(evidence, after, fit.source.map(argMax));
  if (lost - won > SIGNIFICANT * Math.sqrt(lost + won))
    return `With each of your ${truths.length} labels held out, the adapted model got ${lost - won} fewer right than the first model.`;

  // The wearer's word may overturn anything.
  if (truths.some((i) => i < before.length)) return undefined;
  const present = after.slice(0, before.length);
  const loss = lostClass(before, present, classes);
  if (loss) return loss;
  if (scoresOf(confusionOf(before, present, classes.length)).kappa >= LEAST_AGREEMENT) return undefined;
  return "The windows fall into groups that have little to do with the model's classes; a few labels would settle it.";
}
