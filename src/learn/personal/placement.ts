// Where new recordings stand against the profile's last session, and what they are classified with meanwhile.
import { type AlignmentStatistics, accumulate, aligner, powerChange } from "../../signal/alignment.ts";
import { argMax } from "../../signal/statistics.ts";
import { inner, pick, thinned, weightedMean } from "../../signal/vectors.ts";
import type { Classifier } from "../profile/classifier.ts";
import type { DatedWindowSet, Learned } from "../profile/update-rule.ts";
import type { ModelRunner } from "../training/runner.ts";
import { samplesOf } from "../windows/window-set.ts";
import { againstBaseline } from "./baseline.ts";
import { centredOn, centredOnSession, featuresOf, headIn, populationOf, scoresFor, withHead } from "./head.ts";
import { classesPresent } from "./states.ts";

export interface Placement {
  /** Whether the recordings hold every class, and so make a session of their own. */
  readonly isWhole: boolean;
  /** The classes that they hold; none if there is nothing yet to tell by. */
  readonly classes: readonly number[];
  /** Whether they are read with the profile's alignment and centre, instead of their own. */
  readonly borrows: boolean;
  /** Whether they are another state than the earlier recordings, whose own state is not known. */
  readonly contrasts: boolean;
  /** Whether they are too short to show which classes they hold. */
  readonly isBrief?: boolean;
  readonly classifier: Classifier;
}

const MOST_WINDOWS = 400;
/** Windows for each class under which a mean is too noisy to be a centre. */
const FEWEST_WINDOWS = 3;
/** The root mean square change in the channels' log power past which this is another amplifier, or another unit. */
const MOST_POWER_CHANGE = 3;

/** Whether all that the profile has seen is one state, and nobody has said which. */
export const lacksContrast = ({ sessions }: Learned): boolean => sessions?.waiting?.classes.length === 0;

/** If a baseline is waiting, it says best how far this wearer's scores must move to mean another state. */
async function inSourceTerms(
  runner: ModelRunner,
  { weights, buffer, sessions }: Learned,
  scores: readonly Float32Array[],
): Promise<readonly Float32Array[]> {
  const waiting = sessions?.waiting;
  if (waiting?.classes.length !== 1) return scores;
  const exemplars = buffer.filter(({ session }) => session === waiting.id);
  if (!exemplars.some(({ partition }) => partition === "true")) return scores;
  const population = populationOf(runner.model);
  const head = headIn(weights, population);
  const features = await featuresOf(
    runner,
    exemplars.map(({ windows }) => windows[0]),
  );
  const baseline = features.map((row) => scoresFor(head, row));
  return againstBaseline(scores, baseline, waiting.classes[0], population);
}

export async function place(
  runner: ModelRunner,
  learned: Learned,
  windowSets: readonly DatedWindowSet[],
  known: readonly number[] = [],
): Promise<Placement> {
  const { info } = runner.model;
  const population = populationOf(runner.model);
  const { weights, sessions } = learned;
  const head = headIn(weights, population);
  const raw = samplesOf(windowSets);
  const chosen = thinned([...raw.keys()], MOST_WINDOWS);
  const own = accumulate(undefined, raw, info.channels.length);
  const featuresUnder = (alignment: AlignmentStatistics): Promise<Float32Array[]> =>
    featuresOf(runner, pick(raw, chosen).map(aligner(info.alignment, alignment)));

  // Recordings that are all that the profile has seen are no reference for themselves.
  const repeats =
    !sessions?.last && sessions?.waiting?.takes.every((id) => windowSets.some((windowSet) => windowSet.id === id));
  const reference =
    sessions && !repeats && learned.alignment && powerChange(own, learned.alignment) <= MOST_POWER_CHANGE
      ? learned.alignment
      : undefined;
  const features = await featuresUnder(reference ?? own);
  const scores = features.map((row) => scoresFor(head, row));
  const hasReference = reference !== undefined && !lacksContrast(learned);
  const isLabelled = known.some((label) => label >= 0);
  const isBrief = raw.length < FEWEST_WINDOWS * runner.classes && reference !== undefined && !isLabelled;
  const clues = hasReference ? await inSourceTerms(runner, learned, scores) : scores;
  const classes = isBrief
    ? [argMax(weightedMean(clues))]
    : classesPresent({ scores: clues, known, recordings: windowSets.length, hasReference }, population);
  const isWhole = classes.length === runner.classes;
  const named = isWhole || hasReference || isLabelled ? classes : [];

  if (reference && !isWhole) {
    const shift = weightedMean(scores);
    // Two classes lie the root of 2 separations apart; this is half of that.
    const contrasts = !hasReference && inner(shift, shift) > population.separation ** 2 / 2;
    const classifier = { weights, alignment: reference, lacksContrast: named.length === 0 && !contrasts };
    return { isWhole, classes: named, borrows: true, contrasts, isBrief, classifier };
  }
  const ownFeatures = reference ? await featuresUnder(own) : features;
  const ownHead = isWhole
    ? centredOnSession(head, ownFeatures, population)
    : centredOn(head.rows, weightedMean(ownFeatures));
  const centred = withHead(weights, ownHead, population);
  const classifier = { weights: centred, alignment: own, lacksContrast: named.length === 0 };
  return { isWhole, classes: named, borrows: false, contrasts: false, classifier };
}
