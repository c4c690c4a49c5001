// Fitting the wearer's head to the present windows, which label each other, and to the remembered ones.
import { oneHot } from "../../nn/objectives.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { argMax, median, sum } from "../../signal/statistics.ts";
import { addScaled, inner, minus, pick, positionsByKey, weightedMean } from "../../signal/vectors.ts";
import { estimateMix, recentred } from "../head/offset.ts";
import { HeadRegression } from "../head/regression.ts";
import type { ModelRunner } from "../training/runner.ts";
import { headIn, populationOf } from "./head.ts";

export interface Evidence {
  readonly features: Float32Array;
  readonly session: number;
  /** UNLABELLED for a present window that the wearer has not labelled. */
  readonly label: number;
  /** Whether the label is the wearer's own. */
  readonly isTrue: boolean;
}

export interface Fit {
  readonly rows: Float32Array[];
  /** For the present windows and then the remembered: scores around the session's centre, without the window's own label. */
  readonly heldOut: Float32Array[];
  /** The same under the source head. */
  readonly source: Float32Array[];
}

const ROUNDS = 5;
/** A label that the model has only just guessed counts for less. */
const GUESS_WEIGHT = 0.7;
/** An earlier session's guesses count for less still: they are not looked at again, so their errors stay. */
const REMEMBERED_GUESS_WEIGHT = 0.3;
/** A window lies deep in its class if its margin is over this share of the median. */
const DEEP_MARGIN = 0.6;
/** Classes that lie well apart have this share of deep windows. One normal distribution cut in two has 69%. */
const CLEAR_SHARE = 0.85;

/** Applies `work` to the positions of each session, and puts its results back in order. */
function bySession<T>(evidence: readonly Evidence[], work: (positions: number[]) => readonly T[]): T[] {
  const results = new Array<T>(evidence.length);
  for (const positions of positionsByKey(evidence.map(({ session }) => session)))
    for (const [index, result] of work(positions).entries()) results[positions[index]] = result;
  return results;
}

function lessTheirMean(rows: readonly Float32Array[]): Float32Array[] {
  const mean = weightedMean(rows);
  return rows.map((row) => minus(row, mean));
}

function marginOf(scores: Float32Array): number {
  const [best, second] = scores.toSorted((a, b) => b - a);
  return best - second;
}

/**
 * Two classes that the model has told apart but named the wrong way round. Corrections always contradict the model,
 * so that alone shows nothing: the classes must lie well apart, and the contradicted windows deep within them.
 */
function swappedClasses(scores: readonly Float32Array[], labels: readonly number[]): [number, number] | undefined {
  const threshold = DEEP_MARGIN * median(scores.map(marginOf));
  const isDeep = (window: number): boolean => marginOf(scores[window]) > threshold;
  const windows = [...scores.keys()];
  if (windows.filter(isDeep).length < CLEAR_SHARE * windows.length) return undefined;
  const labelled = windows.filter((window) => labels[window] !== UNLABELLED);
  const contradicted = labelled.filter((window) => isDeep(window) && argMax(scores[window]) !== labels[window]);
  for (const first of contradicted) {
    const pair: [number, number] = [labels[first], argMax(scores[first])];
    const concerned = labelled.filter((window) => pair.includes(labels[window]));
    const against = contradicted.filter(
      (window) => concerned.includes(window) && pair.includes(argMax(scores[window])),
    );
    if (against.length >= 2 && against.length >= 0.75 * concerned.length) return pair;
  }
  return undefined;
}

/**
 * The present windows are first labelled by the head with `startRows`. Then, in turns, a head is fitted to all the
 * labels, and each present window is labelled again by the fit to the others.
 */
export async function selfTrain(
  runner: ModelRunner,
  present: readonly Evidence[],
  remembered: readonly Evidence[],
  startRows: readonly Float32Array[],
): Promise<Fit> {
  const { classes, reporter } = runner;
  const population = populationOf(runner.model);
  const sourceRows = headIn(runner.model.weights, population).rows;
  const evidence = [...present, ...remembered];
  const labels = evidence.map(({ label }) => label);
  await reporter.tick("Adapting", 0);
  const features = bySession(evidence, (positions) => lessTheirMean(positions.map((i) => evidence[i].features)));
  const regression = await HeadRegression.of(
    runner,
    evidence.map(({ session, isTrue }, i) => ({
      features: features[i],
      session,
      isPresent: i < present.length,
      weight: isTrue ? 1 : i < present.length ? GUESS_WEIGHT : REMEMBERED_GUESS_WEIGHT,
    })),
  );
  await reporter.tick("Adapting", 0.5);

  const scoresUnder = (rows: readonly Float32Array[]): Float32Array[] =>
    features.map((own) => Float32Array.from(rows, (row) => inner(row, own)));
  const sourceScores = scoresUnder(sourceRows);
  const around = (scores: readonly Float32Array[], known?: readonly number[]): Float32Array[] =>
    bySession(evidence, (at) => recentred(pick(scores, at), population.mixStrength, known && pick(known, at)));
  const targetsFor = (scores: readonly Float32Array[], known: readonly number[]): Float32Array[] =>
    bySession(evidence, (at) =>
      lessTheirMean(
        at[0] < present.length
          ? estimateMix(pick(scores, at), population.mixStrength, pick(known, at)).memberships
          : at.map((i) => oneHot(labels[i], classes)),
      ),
    );
  /** The source head is no prior for a wearer whose classes run against it. */
  const trustIn = (targets: readonly Float32Array[]): number =>
    Number(sum(targets.map((target, i) => inner(target, sourceScores[i]))) > 0);

  const settle = (start: readonly Float32Array[], known: readonly number[]) => {
    let scores = start;
    let trust = 1;
    let residuals: Float32Array[] = [];
    for (let round = 0; round < ROUNDS; round++) {
      const targets = targetsFor(scores, known);
      trust = trustIn(targets);
      residuals = targets.map((target, i) => addScaled(target, -trust, sourceScores[i]));
      scores = regression.leftOut(residuals).map((row, i) => addScaled(row, trust, sourceScores[i]));
    }
    return { scores, trust, residuals };
  };

  let start = scoresUnder(startRows);
  if (present.some(({ isTrue }) => isTrue)) {
    const unaided = around(settle(start, []).scores).slice(0, present.length);
    const pair = swappedClasses(unaided, labels);
    const swap = (row: Float32Array, [a, b]: [number, number]): Float32Array => row.with(a, row[b]).with(b, row[a]);
    if (pair) start = start.map((row, i) => (i < present.length ? swap(unaided[i], pair) : row));
  }
  const { scores, trust, residuals } = settle(start, labels);
  return {
    rows: regression.weightChanges(residuals).map((change, c) => addScaled(change, trust, sourceRows[c])),
    heldOut: around(scores, labels),
    source: around(sourceScores, labels),
  };
}
