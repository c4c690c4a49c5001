// Fit: the wearer's head, from the present windows, which label each other, and from the remembered ones. It is
// expectation-maximisation in which each window's class is guessed from the fit to all the others.
import type { Backend } from "../../compute/backend.ts";
import type { Contrast } from "../../model/model.ts";
import { oneHot } from "../../nn/objectives.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { argMax, softmax, sum } from "../../signal/statistics.ts";
import { addScaled, inner, minus, pick, positionsByKey, totalVariance, weightedMean } from "../../signal/vectors.ts";
import { type Encoded, type Head, scoresFor, sumOfHeads } from "../encoder.ts";
import type { Prior } from "../prior.ts";
import { locate, type Offset, offsetAtZero, spansClasses, surelyMixed } from "./offset.ts";
import { regression } from "./regression.ts";

/** What is known of a window, apart from its signal. */
export interface Note {
  readonly session: number;
  /** The id of the example that it belongs to. */
  readonly example: string;
  /** The wearer's class or a remembered guess; UNLABELLED for a present window that the wearer has not labelled. */
  readonly label: number;
  readonly isTrue: boolean;
  /** The probability of that class. */
  readonly confidence: number;
}

export type Evidence = Note & Encoded;

/** How the present sessions stand before the fit. Their windows come first among the evidence. */
export interface Start {
  /** Scores for each of those windows, which give the first guesses. */
  readonly scores: readonly Float32Array[];
  /** That a present session holds a mix, and then that it holds each class alone. */
  readonly chances: Float32Array;
  /** Of the offset in those scores. Absent if the remembered sessions are other people's, and so say nothing of it. */
  readonly variance?: number;
  /** For all the evidence, if the guesses have been made already and are to stand. */
  readonly targets?: readonly Float32Array[];
}

export interface Fit {
  /** Centred on the last present session. */
  readonly own: Head;
  /** For a session yet to come, with the variance of its offset and how its classes lie. */
  readonly lasting: Head & Contrast & Pick<Offset, "variance">;
  /** The start's scores, centred. */
  readonly first: readonly Float32Array[];
  /** For all the evidence: the class probabilities that were fitted. */
  readonly targets: readonly Float32Array[];
  /** Centred scores without each window's own label, and those of the source head. */
  readonly heldOut: readonly Float32Array[];
  readonly source: readonly Float32Array[];
  /** False if the evidence is all of one class. Only the offset has then been learned. */
  readonly hasContrast: boolean;
}

const ROUNDS = 5;
/** Against a present guess. An earlier session's are not looked at again, so their errors stay. */
const REMEMBERED_WEIGHT = 0.4;
/** Targets that vary less than this, as one window in a hundred would make them, are of one class. */
const LEAST_CONTRAST = 0.02;
/** The source people's separation and scatter count for this many of the wearer's windows. */
const PRIOR_WINDOWS = 20;
/** A fair sample of labels does not contradict a network this often. */
const CORRECTIONS = 0.8;

interface Session {
  /** Positions among the evidence. */
  readonly members: readonly number[];
  readonly known: readonly number[];
  readonly chances: Float32Array;
  readonly isPresent: boolean;
}

export function targetOf({ label, confidence }: Note, classes: number): Float32Array {
  return oneHot(label, classes).map((isLabel) => (isLabel ? confidence : (1 - confidence) / (classes - 1)));
}

/** Oldest first. */
function groupedBySession(evidence: readonly Evidence[], start: Start, { usualMix, isCalibrated }: Prior): Session[] {
  const classes = usualMix.length;
  const groups = positionsByKey(evidence.map(({ session }) => session));
  return groups
    .sort(([a], [b]) => evidence[a].session - evidence[b].session)
    .map((members) => {
      const notes = pick(evidence, members);
      const known = notes.map(({ label }) => label);
      const isPresent = members[0] < start.scores.length;
      if (isCalibrated || spansClasses(known)) return { members, known, isPresent, chances: surelyMixed(classes) };
      if (isPresent) return { members, known, isPresent, chances: start.chances };
      const alone = weightedMean(notes.map((note) => targetOf(note, classes)));
      return { members, known, isPresent, chances: Float32Array.of(0, ...alone) };
    });
}

/** The centre of each session's `rows`: its own mean if it holds a mix, and otherwise that of the session before. */
function centresOf(rows: readonly Float32Array[], sessions: readonly Session[]): Float32Array[] {
  const centres: Float32Array[] = [];
  for (const { members, chances } of sessions) {
    const own = weightedMean(pick(rows, members));
    centres.push(weightedMean([own, centres.at(-1) ?? own], [chances[0], 1 - chances[0]]));
  }
  return centres;
}

/** Puts what `work` gives for the members of each session back in the order of the evidence. */
function bySession<T>(sessions: readonly Session[], work: (session: Session, index: number) => readonly T[]): T[] {
  const results: T[] = [];
  for (const [index, session] of sessions.entries())
    for (const [place, result] of work(session, index).entries()) results[session.members[place]] = result;
  return results;
}

function lessCentres(rows: readonly Float32Array[], sessions: readonly Session[]): Float32Array[] {
  const centres = centresOf(rows, sessions);
  return bySession(sessions, ({ members }, index) => members.map((i) => minus(rows[i], centres[index])));
}

/** How the classes lie among these scores, by least squares, drawn towards the source people's contrast. */
function contrastIn(
  scores: readonly Float32Array[],
  targets: readonly Float32Array[],
  sessions: readonly Session[],
  prior: Prior,
): Contrast {
  const [ys, xs] = [scores, targets].map((rows) => {
    const centred = lessCentres(rows, sessions);
    const mean = weightedMean(centred);
    return centred.map((row) => minus(row, mean));
  });
  const weight = PRIOR_WINDOWS * (1 - 1 / prior.usualMix.length);
  const covariance = sum(xs.map((x, i) => inner(x, ys[i]))) + weight * prior.separation;
  const separation = Math.max(1e-3, covariance / (sum(xs.map((x) => inner(x, x))) + weight));
  const errors = totalVariance(ys.map((y, i) => addScaled(y, -separation, xs[i])));
  const scatter = (ys.length * errors + PRIOR_WINDOWS * prior.scatter) / (ys.length + PRIOR_WINDOWS);
  if (totalVariance(targets) > LEAST_CONTRAST) return { separation, scatter };
  // One class shows no separation, but a wearer whose scores scatter widely has that much more.
  return { separation: prior.separation * Math.max(1, Math.sqrt(scatter / prior.scatter)), scatter };
}

/**
 * Labels that nearly all contradict a calibrated network are corrections: the wearer has looked through the session, and has
 * let its other answers stand. Those then count as labels do, or the corrections would drag the boundaries.
 */
function guessWeightAmong(present: readonly Evidence[], { guessWeight, isCalibrated }: Prior): number {
  const labelled = present.filter(({ isTrue }) => isTrue);
  const contradicted = labelled.filter(({ label, scores }) => label !== argMax(scores)).length / labelled.length;
  return isCalibrated && contradicted > CORRECTIONS ? 1 : guessWeight;
}

export async function fitHead(
  backend: Backend,
  source: Head,
  evidence: readonly Evidence[],
  start: Start,
  prior: Prior,
): Promise<Fit> {
  const { isCalibrated, sharpness } = prior;
  const classes = source.bias.length;
  const present = start.scores.length;
  const guessWeight = guessWeightAmong(evidence.slice(0, present), prior);
  const sessions = groupedBySession(evidence, start, prior);
  const chain = sessions.filter(({ isPresent }) => isPresent || start.variance !== undefined);
  const features = evidence.map((each) => each.features);
  const sourceScores = evidence.map(({ scores }) => scores);

  /** Follows the offset through the wearer's sessions. */
  const locateAll = (scores: readonly Float32Array[], contrast: Contrast = prior) => {
    // With no session remembered, all that is known of the offset is where the start put these windows.
    const shift = minus(weightedMean(scores.slice(0, present)), weightedMean(start.scores));
    let offset =
      chain.length === 1 && start.variance ? { mean: shift, variance: start.variance } : offsetAtZero(classes);
    const targets = evidence.map((note) => targetOf(note, classes));
    const centred = lessCentres(scores, sessions);
    for (const { members, known, chances } of chain) {
      const location = locate({ scores: pick(scores, members), known }, offset, chances, { ...prior, ...contrast });
      offset = location;
      for (const [place, i] of members.entries()) {
        centred[i] = minus(scores[i], location.mean);
        if (known[place] === UNLABELLED) targets[i] = location.memberships[place];
      }
    }
    return { offset, targets, centred };
  };

  const inputs = lessCentres(features, sessions);
  const solve = await regression(
    backend,
    bySession(sessions, ({ members, chances, isPresent }) =>
      members.map((i) => ({
        ...evidence[i],
        features: inputs[i],
        isPresent,
        // The intercept of a mix takes up its unknown shares. That of one class is the drift, so its class can teach.
        interceptVariance: chances[0] + (1 - chances[0]) * prior.drift,
        weight: evidence[i].isTrue ? 1 : (i < present ? guessWeight : REMEMBERED_WEIGHT * prior.guessWeight) + 1e-6,
      })),
    ),
    prior,
  );
  const expected = isCalibrated
    ? sourceScores.map((row) => softmax(row.map((score) => sharpness * score)))
    : lessCentres(sourceScores, sessions);
  const centre = centresOf(features, sessions)[sessions.findLastIndex(({ isPresent }) => isPresent)];
  const scoresUnder = (change: Head): Float32Array[] =>
    features.map((row, i) => addScaled(scoresFor(change, row), 1, sourceScores[i]));

  // A head that is added to the network's own scores starts at zero, and cannot take those away.
  const isSourceWhole = source.rows.some((row) => row.some((weight) => weight !== 0));
  const fitTo = (targets: readonly Float32Array[]) => {
    const hasContrast = isCalibrated || totalVariance(targets) > LEAST_CONTRAST;
    // The source head is no prior for a wearer whose classes run against it, so the change starts by taking it away.
    const isOverruled = sum(lessCentres(targets, sessions).map((row, i) => inner(row, expected[i]))) < 0;
    const trust = isOverruled && hasContrast && !isCalibrated && isSourceWhole ? 0 : 1;
    const level = isCalibrated ? 0 : 1 / classes;
    const residuals = targets.map((row, i) =>
      row.map((target, c) => (hasContrast ? target - level - trust * expected[i][c] : 0)),
    );
    const solution = solve(residuals);
    const [own, lasting] = [solution.own, solution.lasting].map(({ rows, bias }) =>
      sumOfHeads({ rows, bias: bias.map((value, c) => value - inner(rows[c], centre)) }, trust - 1, source),
    );
    // Held-out scores include each session's intercept. They are moved to where the head puts that session.
    const fitted = scoresUnder(own);
    const leftOut = solution.leftOut.map((row, i) => addScaled(row, trust, sourceScores[i]));
    const heldOut = bySession(sessions, ({ members }) => {
      const shift = minus(weightedMean(pick(leftOut, members)), weightedMean(pick(fitted, members)));
      return members.map((i) => minus(leftOut[i], shift));
    });
    const contrast = contrastIn(heldOut, targets, sessions, prior);
    return { own, lasting, hasContrast, ...locateAll(heldOut, contrast) };
  };

  const first = [...start.scores];
  const guesses = evidence.map((note) => targetOf(note, classes));
  for (const { members, chances } of sessions.filter(({ isPresent }) => isPresent)) {
    const own = members.filter((i) => i < present);
    const session = { scores: pick(start.scores, own), known: own.map((i) => evidence[i].label) };
    const { mean, memberships } = locate(session, offsetAtZero(classes, start.variance), chances, prior);
    for (const [place, i] of own.entries()) {
      first[i] = minus(first[i], mean);
      guesses[i] = session.known[place] === UNLABELLED ? memberships[place] : guesses[i];
    }
  }
  let fit = fitTo(start.targets ?? guesses);
  // Answers that the wearer has let stand are not guessed again.
  const settled = start.targets ?? (guessWeight > prior.guessWeight ? guesses : undefined);
  for (let round = 1; round < ROUNDS && !settled; round++) fit = fitTo(fit.targets);

  const targets = settled ?? fit.targets;
  const centredHead = (change: Head, { mean }: Offset): Head =>
    sumOfHeads({ rows: change.rows, bias: minus(change.bias, mean) }, 1, source);
  const lastingScores = scoresUnder(fit.lasting);
  const contrast = contrastIn(lastingScores, targets, sessions, prior);
  const { separation, scatter } = contrast;
  const { offset } = locateAll(lastingScores, contrast);
  return {
    own: centredHead(fit.own, fit.offset),
    lasting: { ...centredHead(fit.lasting, offset), separation, scatter, variance: offset.variance },
    first,
    targets,
    heldOut: fit.centred,
    source: locateAll(sourceScores).centred,
    hasContrast: fit.hasContrast,
  };
}
