// The head during a session: the one that it arrives with, and the fit to its corrections. Both are scaled to the source
// head's spread, since a fit to guesses pulls the classes apart without being right more often.
import type { Contrast } from "../../model/model.ts";
import { oneHot } from "../../nn/objectives.ts";
import { addScaled, minus, totalVariance, weightedMean } from "../../signal/vectors.ts";
import { type Encoded, type Head, headIn, scoresFor, sumOfHeads } from "../encoder.ts";
import { type Evidence, fitHead, targetOf } from "../head/fit.ts";
import { surelyMixed } from "../head/offset.ts";
import { priorOf } from "../prior.ts";
import type { Learned } from "../profile/arrival.ts";
import { judgeHead } from "../steps.ts";
import type { ModelRunner } from "../training/runner.ts";

/** Here a head is held as its change from the source head. */
export const scoresUnder = (change: Head, { features, scores }: Encoded): Float32Array =>
  addScaled(scoresFor(change, features), 1, scores);

const scaledChange = (head: Head, scale: number, source: Head): Head =>
  sumOfHeads(sumOfHeads(head, scale - 1, head), -1, source);

export function arrivingChange({ model, classes }: ModelRunner, { weights, outlook }: Learned): Head {
  const prior = priorOf(model);
  const spread = ({ separation, scatter }: Contrast): number => separation ** 2 * (1 - 1 / classes) + scatter;
  const scale = outlook && !prior.isCalibrated ? Math.sqrt(spread(prior) / spread(outlook)) : 1;
  return scaledChange(headIn(model, { ...weights, ...outlook?.head }), scale, headIn(model));
}

export interface Material {
  /** The session's corrected windows and its latest mix of classes, each with the class probabilities that it was given. */
  readonly present: readonly (Evidence & { readonly membership: Float32Array })[];
  readonly remembered: readonly Evidence[];
  /** The windows whose mean score the fit must not move: the offset is the tracker's. */
  readonly anchors: readonly Encoded[];
  readonly hasMix: boolean;
  /** Whether a correction names a class that was added since teaching. */
  readonly hasNewClass: boolean;
  readonly arrived: Head;
  /** Of the offset when the session began. */
  readonly variance: number;
}

/** The new head, and the present windows' scores without their own labels. Undefined if the guard refuses it. */
export async function refit(
  { model, backend, classes }: ModelRunner,
  { present, remembered, anchors, hasMix, hasNewClass, arrived, variance }: Material,
): Promise<{ change: Head; heldOut: Float32Array[] } | undefined> {
  const prior = priorOf(model);
  const source = headIn(model);
  const start = {
    scores: present.map((each) => scoresUnder(arrived, each)),
    chances: hasMix ? surelyMixed(classes) : oneHot(1 + present[0].label, classes + 1),
    variance,
    // Guessing again, as after a session, lost a point on ssvep: a session's first windows are too few for it.
    targets: prior.isCalibrated
      ? undefined
      : [
          ...present.map((each) => (each.isTrue ? targetOf(each, classes) : each.membership)),
          ...remembered.map((each) => targetOf(each, classes)),
        ],
  };
  const fit = await fitHead(backend, source, [...present, ...remembered], start, prior);
  // The old head cannot give that class, so it is no rival and no yardstick. Held out, its first window would seem a drift.
  if (hasNewClass) return { change: scaledChange(fit.own, 1, source), heldOut: [] };
  if (!judgeHead(model, prior, present, fit).isKept) return undefined;
  const heldOut = fit.heldOut.slice(0, present.length);
  if (prior.isCalibrated) return { change: scaledChange(fit.own, 1, source), heldOut };

  const scale = hasMix ? Math.sqrt((totalVariance(start.scores) + 1e-9) / (totalVariance(heldOut) + 1e-9)) : 1;
  const { rows, bias } = scaledChange(fit.own, scale, source);
  const [before, after] = [arrived, { rows, bias }].map((head) =>
    weightedMean(anchors.map((each) => scoresUnder(head, each))),
  );
  const shift = minus(before, after);
  return {
    change: { rows, bias: addScaled(bias, 1, shift) },
    heldOut: heldOut.map((row) => addScaled(shift.slice(), scale, row)),
  };
}
