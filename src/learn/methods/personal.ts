import { UNLABELLED } from "../../replay/exemplar.ts";
import { argMax, softmax } from "../../signal/statistics.ts";
import { pick, positionsByKey, thinned, weightedMean } from "../../signal/vectors.ts";
import { estimateMix, recentred } from "../head/offset.ts";
import { nextSession, recall, remember } from "../memory.ts";
import type { Context, LearnerState } from "../method.ts";
import { centredOn, featuresOf, type Head, headIn, populationOf, scoresFor, withHead } from "../personal/head.ts";
import { objectionToHead, objectionToRevision } from "../personal/safeguard.ts";
import { type Evidence, selfTrain } from "../personal/self-training.ts";
import { confusionOf, scoresOf } from "../training/metrics.ts";
import type { Person } from "../windows/person.ts";

/** Bounds the regression. A longer session is sampled evenly, with the wearer's labels first. */
const MOST_WINDOWS = 400;
/** Windows for each class under which a session cannot label itself. */
const FEWEST_WINDOWS = 3;
/** Cohen's kappa with the source head under which the wearer's head means other things by the classes. */
const OVERRULED = 0.5;

function sampled(person: Person, known: readonly number[]): number[] {
  const windows = [...person.windows.keys()];
  const labelled = windows.filter((window) => known[window] !== UNLABELLED);
  const others = windows.filter((window) => known[window] === UNLABELLED);
  const chosen = thinned(labelled, Math.max(0.75 * MOST_WINDOWS, MOST_WINDOWS - others.length));
  return [...chosen, ...thinned(others, MOST_WINDOWS - chosen.length)].sort((a, b) => a - b);
}

/** Refits the spectral network's head to the person's sessions and the replay buffer, and centres it on the last. */
export async function adaptHead(state: LearnerState, context: Context): Promise<LearnerState> {
  const { runner, person, resumes = false, session: firstSession = nextSession(state.buffer) } = context;
  const { weights: sourceWeights, info } = runner.model;
  const population = populationOf(runner.model);
  const known = context.known ?? person.windows.map(() => UNLABELLED);
  const chosen = sampled(person, known);
  const sample = { windows: pick(person.windows, chosen), examples: pick(person.examples, chosen) };
  const features = await featuresOf(runner, sample.windows);
  const present = chosen.map(
    (window, index): Evidence => ({
      features: features[index],
      session: firstSession + (person.sessions?.[window] ?? 0),
      label: known[window],
      isTrue: known[window] !== UNLABELLED,
    }),
  );
  const labels = present.map(({ label }) => label);
  const sessions = positionsByKey(present.map(({ session }) => session));
  const centredScores = (head: Head): Float32Array[] => {
    const scores = features.map((row) => scoresFor(head, row));
    for (const at of sessions)
      for (const [index, row] of recentred(pick(scores, at), population.mixStrength, pick(labels, at)).entries())
        scores[at[index]] = row;
    return scores;
  };

  const remembered = await recall(runner, state.buffer);
  const source = headIn(sourceWeights, population);
  const last = headIn(state.weights, population);
  const classesUnder = (head: Head): number[] => centredScores(head).map(argMax);
  // A session starts from the source head, so that the model's errors are not handed down, unless the wearer's labels
  // have overruled that head.
  const isOverruled =
    remembered.some(({ isTrue }) => isTrue) &&
    scoresOf(confusionOf(classesUnder(source), classesUnder(last), runner.classes)).kappa < OVERRULED;
  const start = resumes || isOverruled ? last : source;
  let rows = start.rows;
  let scores = centredScores(start);
  let objection: string | undefined = "There are too few windows to learn from.";
  if (present.length >= FEWEST_WINDOWS * runner.classes) {
    const fit = await selfTrain(runner, present, remembered, rows);
    const settled = features.map((row) => argMax(scoresFor(last, row)));
    objection =
      (resumes ? objectionToRevision(fit, present, settled) : undefined) ??
      objectionToHead(fit, [...present, ...remembered], scores.map(argMax), info.classes);
    if (!objection) {
      rows = fit.rows;
      scores = fit.heldOut.slice(0, present.length);
    }
  }

  const newest = sessions[sessions.length - 1];
  const { balancing } = estimateMix(pick(scores, newest), population.mixStrength, pick(labels, newest));
  const head = centredOn(rows, weightedMean(pick(features, newest), balancing));
  const memos = present.map(({ session, label, isTrue }, index) => ({
    session,
    isTrue,
    label: isTrue ? label : argMax(scores[index]),
    confidence: Math.max(...softmax(scores[index].map((score) => population.sharpness * score))),
  }));
  return {
    weights: resumes && objection ? state.weights : withHead(sourceWeights, head, population),
    buffer: await remember(state.buffer, { ...context, person: sample }, memos),
    objection,
  };
}
