// What a profile classifies a session with before it has learned from it.
import type { ModelData, Outlook } from "../../model/model.ts";
import type { Weights } from "../../nn/parameters.ts";
import { type Exemplar, UNLABELLED } from "../../replay/exemplar.ts";
import { type AlignmentStatistics, accumulate, powerChange } from "../../signal/alignment.ts";
import { minus, pick, thinned } from "../../signal/vectors.ts";
import type { Session } from "../../store/state.ts";
import { headIn, scoresOfLogits, tensorsOf } from "../encoder.ts";
import { chancesOf, locate, offsetAtZero, surelyMixed, VAGUE } from "../head/offset.ts";
import type { Arrival, ProfileMethod, ReplayPolicy } from "../method.ts";
import { priorOf } from "../prior.ts";
import { ENOUGH_EPOCHS, replayedEpochs } from "../sleep/remembered.ts";
import type { ModelRunner } from "../training/runner.ts";
import { personOf, recordingIdOf } from "../windows/person.ts";
import { sessionsAmong } from "../windows/sessions.ts";
import type { WearerWindowSet } from "../windows/wearer.ts";
import { goodWindows, samplesOf } from "../windows/window-set.ts";
import type { Classifier } from "./classifier.ts";

/** A model, and the way in which a profile adapts it. */
export interface Course {
  readonly runner: ModelRunner;
  readonly method: ProfileMethod;
  readonly policy: ReplayPolicy;
}

/** By the id of the window set. */
export type Classifiers = ReadonlyMap<string, Classifier>;

/** A classifier for each window set. One that has none, since it was not learned from, goes with the last that has. */
export function classifiersFor(windowSets: readonly WearerWindowSet[], byId: Classifiers): Classifier[] {
  const last = [...byId.values()][byId.size - 1];
  return windowSets.map(({ id }) => byId.get(id) ?? last);
}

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
export const MOST_POWER_CHANGE = 3;
/** A session of one class is placed if that class has this much of the chance. */
const PLACED = 0.75;

/** `own` with the weight `share`, and `past` with the rest. */
export function blended(own: AlignmentStatistics, past: AlignmentStatistics, share: number): AlignmentStatistics {
  const pastWeight = ((1 - share) * own.windows) / past.windows;
  return { ...own, covariance: own.covariance.map((value, i) => share * value + pastWeight * past.covariance[i]) };
}

/**
 * A session is whitened by its own statistics as far as it is likely to hold a mix of classes. Whitening would erase the
 * class of one that does not, so that takes the last session's. Its head is then centred by the offset's posterior.
 */
export async function arrive(
  { runner, method }: Course,
  learned: Learned,
  windowSets: readonly WearerWindowSet[],
  known: readonly number[] = [],
): Promise<Omit<Arrival, "session"> & { classifier: Classifier }> {
  const { model, classes } = runner;
  const { info } = model;
  const ownAlignment = (): AlignmentStatistics => accumulate(undefined, samplesOf(windowSets), info.channels.length);
  // The stored weights stand for the last session, and for any other until a model that was not measured has an outlook.
  const isSettled = isOfLastSession(learned, windowSets) || !(info.population || learned.outlook);
  const outlook = isSettled ? undefined : learned.outlook;
  const weights = { ...learned.weights, ...outlook?.head };
  const prior = { ...priorOf(model), ...outlook };
  if (method !== "default" || prior.isCalibrated) {
    const isShort = model.architecture.stager && windowSets.some(({ windows }) => windows.length < ENOUGH_EPOCHS);
    const earlier = learned.buffer.filter(({ id }) => !windowSets.some((each) => each.id === recordingIdOf(id)));
    const remembered = isShort ? await replayedEpochs(runner.backend, earlier) : undefined;
    const classifier = { weights, alignment: learned.alignment ?? ownAlignment(), lacksContrast: false, remembered };
    return { classifier, chances: surelyMixed(classes), variance: VAGUE };
  }

  const own = ownAlignment();
  const isComparable =
    outlook &&
    learned.alignment &&
    outlook.variance < VAGUE &&
    powerChange(own, learned.alignment) <= MOST_POWER_CHANGE;
  const past = isSettled || isComparable ? learned.alignment : undefined;
  const before = offsetAtZero(classes, past ? (learned.outlook?.variance ?? prior.variation) : VAGUE);
  const all = windowSets.flatMap(goodWindows);
  const chosen = thinned([...all.keys()], MOST_WINDOWS);
  const sessionUnder = async (alignment: AlignmentStatistics) => {
    const block = { id: "", windows: pick(all, chosen), whole: all };
    const readings = await runner.classify(weights, personOf([block], info, 1, alignment));
    const scores = readings.map(({ logits }) => scoresOfLogits(logits, prior.sharpness));
    return { scores, known: chosen.map((window) => known[window] ?? UNLABELLED) };
  };
  let session = await sessionUnder(past ?? own);
  const chances = chancesOf(session, before, windowSets.length, prior);
  const { variance } = before;
  const lacksContrast = info.population
    ? chances[0] < 0.5 && Math.max(...chances.subarray(1)) < PLACED * (1 - chances[0])
    : new Set([...learned.seen, ...windowSets.map(({ id }) => id)]).size === 1;
  if (isSettled) return { classifier: { weights, alignment: past ?? own, lacksContrast }, chances, variance };

  const alignment = past ? blended(own, past, chances[0]) : own;
  if (past) session = await sessionUnder(alignment);
  const { rows, bias } = headIn(model, weights);
  const centred = tensorsOf(model, { rows, bias: minus(bias, locate(session, before, chances, prior).mean) });
  return {
    classifier: { weights: { ...weights, ...centred }, alignment, lacksContrast },
    chances,
    variance,
  };
}

/** The paper's method has no sessions: it takes all that it is given as one person, under one alignment. */
export function sessionsIn({ runner, method }: Course, windowSets: readonly WearerWindowSet[]): WearerWindowSet[][] {
  const usable = windowSets.filter((windowSet) => goodWindows(windowSet).length > 0);
  // A night that was spent off the head is still reported on.
  if (usable.length === 0) return [[...windowSets]];
  return method === "default" ? sessionsAmong(usable, runner.model) : [usable];
}

/** What the profile classifies each window set with, before it learns from them. It reads no labels. */
export async function classifiersOf(
  course: Course,
  learned: Learned,
  windowSets: readonly WearerWindowSet[],
): Promise<Classifiers> {
  const found = new Map<string, Classifier>();
  for (const session of sessionsIn(course, windowSets)) {
    const { classifier } = await arrive(course, learned, session);
    for (const { id } of session) found.set(id, classifier);
  }
  return found;
}
