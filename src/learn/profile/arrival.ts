// What a profile classifies a session with before it has learned from it.
import type { ModelData, Outlook } from "../../model/model.ts";
import type { Weights } from "../../nn/parameters.ts";
import { type Exemplar, UNLABELLED } from "../../replay/exemplar.ts";
import { type AlignmentStatistics, accumulate, powerChange } from "../../signal/alignment.ts";
import { minus, pick, thinned } from "../../signal/vectors.ts";
import type { Session } from "../../store/state.ts";
import { headIn, scoresOfLogits, tensorsOf } from "../encoder.ts";
import { chancesOf, locate, offsetAtZero, surelyMixed, VAGUE } from "../head/offset.ts";
import type { Arrival } from "../method.ts";
import { priorOf } from "../prior.ts";
import type { ModelRunner } from "../training/runner.ts";
import { personOf } from "../windows/person.ts";
import type { WearerWindowSet } from "../windows/wearer.ts";
import { goodWindows, samplesOf } from "../windows/window-set.ts";
import type { Classifier } from "./classifier.ts";

/** What a profile has learned. */
export interface Learned {
  /** These and the alignment classify the `last` session. */
  readonly weights: Weights;
  readonly alignment: AlignmentStatistics | undefined;
  readonly last?: Session;
  readonly outlook?: Outlook;
  readonly buffer: readonly Exemplar[];
  /** Fingerprints of the recordings that it has learned from. */
  readonly seen: readonly string[];
}

/** A model that has met nobody, or one that was exported with its wearer's calibration. */
export function learnedBy({ weights, info: { calibration } }: ModelData): Learned {
  const { alignment, takes = [], outlook } = calibration ?? {};
  return { weights, alignment, outlook, last: calibration && { id: 0, takes }, buffer: [], seen: takes };
}

export const isOfLastSession = ({ last }: Learned, windowSets: readonly WearerWindowSet[]): boolean =>
  windowSets.every(({ id }) => last?.takes.includes(id));

const MOST_WINDOWS = 400;
/** The root mean square change in the channels' log power past which this is another amplifier, or another unit. */
const MOST_POWER_CHANGE = 3;
/** A session of one class is placed if that class has this much of the chance. */
const PLACED = 0.75;

/** `own` with the weight `share`, and `past` with the rest. */
function blended(own: AlignmentStatistics, past: AlignmentStatistics, share: number): AlignmentStatistics {
  const pastWeight = ((1 - share) * own.windows) / past.windows;
  return { ...own, covariance: own.covariance.map((value, i) => share * value + pastWeight * past.covariance[i]) };
}

/**
 * A session is whitened by its own statistics as far as it is likely to hold a mix of classes. Whitening would erase the
 * class of one that does not, so that takes the last session's. Its head is then centred by the offset's posterior.
 */
export async function arrive(
  runner: ModelRunner,
  learned: Learned,
  windowSets: readonly WearerWindowSet[],
  known: readonly number[] = [],
): Promise<Omit<Arrival, "session"> & { classifier: Classifier }> {
  const { model, classes } = runner;
  const { info } = model;
  const own = accumulate(undefined, samplesOf(windowSets), info.channels.length);
  const resumes = learned.alignment && isOfLastSession(learned, windowSets);
  const outlook = resumes ? undefined : learned.outlook;
  const weights = { ...learned.weights, ...outlook?.head };
  const prior = { ...priorOf(model), ...outlook };
  if (prior.isCalibrated || !(info.population || learned.outlook)) {
    const classifier = { weights, alignment: learned.alignment ?? own, lacksContrast: false };
    return { classifier, chances: surelyMixed(classes), variance: VAGUE };
  }

  const past = resumes ? learned.alignment : outlook?.alignment;
  const leans =
    past && (resumes || (outlook && outlook.variance < VAGUE && powerChange(own, past) <= MOST_POWER_CHANGE));
  const before = offsetAtZero(classes, leans ? (outlook ?? learned.outlook)?.variance : VAGUE);
  const all = windowSets.flatMap(goodWindows);
  const chosen = thinned([...all.keys()], MOST_WINDOWS);
  const sessionUnder = async (alignment: AlignmentStatistics) => {
    const block = { id: "", windows: pick(all, chosen), whole: all };
    const readings = await runner.classify(weights, personOf([block], info, 1, alignment));
    const scores = readings.map(({ logits }) => scoresOfLogits(logits, prior.sharpness));
    return { scores, known: chosen.map((window) => known[window] ?? UNLABELLED) };
  };
  let session = await sessionUnder(leans ? past : own);
  const chances = chancesOf(session, before, windowSets.length, prior);
  const lacksContrast = chances[0] < 0.5 && Math.max(...chances.subarray(1)) < PLACED * (1 - chances[0]);
  if (resumes && past)
    return { classifier: { weights, alignment: past, lacksContrast }, chances, variance: before.variance };

  const alignment = leans ? blended(own, past, chances[0]) : own;
  if (leans) session = await sessionUnder(alignment);
  const { rows, bias } = headIn(model, weights);
  const centred = tensorsOf(model, { rows, bias: minus(bias, locate(session, before, chances, prior).mean) });
  return {
    classifier: { weights: { ...weights, ...centred }, alignment, lacksContrast },
    chances,
    variance: before.variance,
  };
}
