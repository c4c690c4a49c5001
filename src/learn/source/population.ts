// Training the spectral network on labelled people, and measuring what adaptation needs to know of them.

import type { ModelData, Population } from "../../model/model.ts";
import { oneHot } from "../../nn/objectives.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { mean, softmax, sum } from "../../signal/statistics.ts";
import {
  addScaled,
  inner,
  minus,
  pick,
  positionsByKey,
  times,
  totalVariance,
  weightedMean,
} from "../../signal/vectors.ts";
import { byFeature, featureGroups, featuresOf, type Head, scoresFor, withHead } from "../personal/head.ts";
import { balancingWeights } from "../training/loop.ts";
import type { LabelledPerson } from "../training/pretrain.ts";
import { ModelRunner } from "../training/runner.ts";
import { recordingIdOf } from "../windows/person.ts";
import { relevanceOf, type Sample } from "./relevance.ts";
import { solveRidge } from "./ridge.ts";

/** Against the mean squared error, with the relevances of all features adding up to 1. */
const PENALTY = 0.01;
const FOLDS = 4;
/** With fewer people, consecutive parts of their recordings stand in for people. */
const FEWEST_PEOPLE = 3;
/** However regular the source sessions were, a wearer's may differ, so the prior on the mix stays within these. */
const MIX_STRENGTHS = { least: 2, most: 24 };
const MOST_ONE_STATE_SHARE = 0.85;
const MOST_SHARPNESS = 40;
/** One recording of each state can be told apart almost without error, which another day will not repeat. */
const LEAST_VARIANCE = 0.005;

/** The labelled windows' features, each less the class-balanced mean of its session. */
async function centredSample(
  runner: ModelRunner,
  { person, labels }: LabelledPerson,
): Promise<Sample & { centres: Float32Array[]; mixes: Float32Array[] }> {
  const labelled = [...labels.keys()].filter((window) => labels[window] !== UNLABELLED);
  const rows = await featuresOf(runner, pick(person.windows, labelled));
  const own = pick(labels, labelled);
  const centres: Float32Array[] = [];
  const mixes: Float32Array[] = [];
  for (const session of positionsByKey(labelled.map((window) => person.sessions?.[window]))) {
    const inSession = pick(own, session);
    const centre = weightedMean(pick(rows, session), pick(balancingWeights(inSession, runner.classes), inSession));
    for (const row of pick(rows, session)) addScaled(row, -1, centre);
    centres.push(centre);
    mixes.push(weightedMean(inSession.map((label) => oneHot(label, runner.classes))));
  }
  return { rows, labels: own, centres, mixes };
}

/** One variance for each group: a group's features are alike, and their own variances would be noisier. */
function groupVariances(rows: readonly Float32Array[], groups: readonly number[]): number[] {
  const squares = new Float32Array(rows[0].length);
  for (const row of rows) addScaled(squares, 1 / rows.length, times(row, row));
  let end = 0;
  return groups.map((size) => {
    end += size;
    return sum(squares.subarray(end - size, end)) / size + 1e-6;
  });
}

function inParts({ rows, labels }: Sample): Sample[] {
  const parts = Array.from({ length: FOLDS }, (): number[] => []);
  for (const windows of positionsByKey(labels))
    for (const [rank, window] of windows.entries()) parts[Math.floor((FOLDS * rank) / windows.length)].push(window);
  return parts
    .filter((part) => part.length > 0)
    .map((part) => ({ rows: pick(rows, part), labels: pick(labels, part) }));
}

async function fitHead(runner: ModelRunner, people: readonly Sample[]): Promise<Head> {
  const { classes, reporter } = runner;
  const groups = featureGroups(runner.model.architecture);
  const rows = people.flatMap((person) => person.rows);
  const labels = people.flatMap((person) => person.labels);
  const weights = pick(balancingWeights(labels, classes), labels).map((weight) => weight / rows.length);
  const spread = byFeature(relevanceOf(people, groups, classes).shared, groups).map((value) =>
    Math.sqrt(value / PENALTY),
  );
  const solved: Float32Array[] = [];
  for (let c = 0; c < classes - 1; c++) {
    const targets = labels.map((label) => Number(label === c) - 1 / classes);
    solved.push(await solveRidge(rows, targets, weights, spread, reporter));
  }
  // The targets add up to zero, and so do the solutions.
  const last = solved.reduce((total, row) => addScaled(total, -1, row), new Float32Array(spread.length));
  return { rows: [...solved, last], bias: new Float32Array(classes) };
}

/** How far apart the classes lie for people whom the head has not seen. */
async function crossValidate(
  runner: ModelRunner,
  people: readonly Sample[],
): Promise<Pick<Population, "separation" | "scatter" | "variation" | "sharpness">> {
  const { classes } = runner;
  const scores: Float32Array[] = [];
  const labels: number[] = [];
  const owners: number[] = [];
  for (let fold = 0; fold < Math.min(FOLDS, people.length); fold++) {
    const others = people.filter((_, index) => index % FOLDS !== fold);
    const head = await fitHead(runner, others.length > 0 ? others : people);
    for (const person of people.filter((_, index) => index % FOLDS === fold)) {
      for (const [window, row] of person.rows.entries()) {
        scores.push(scoresFor(head, row));
        labels.push(person.labels[window]);
        owners.push(people.indexOf(person));
      }
    }
  }
  const weights = balancingWeights(labels, classes);
  const balancedMean = (value: (row: Float32Array, label: number) => number): number =>
    mean(scores.map((row, window) => weights[labels[window]] * value(row, labels[window])));
  const separation = Math.max(1e-3, balancedMean((row, label) => row[label]) / (1 - 1 / classes));
  const cells = positionsByKey(owners.map((owner, window) => `${owner} ${labels[window]}`));
  const scatter =
    sum(cells.map((cell) => cell.length * totalVariance(pick(scores, cell)))) /
    Math.max(1, scores.length - cells.length);
  const departures = cells.map((cell) => {
    const expected = oneHot(labels[cell[0]], classes).map((value) => separation * (value - 1 / classes));
    return minus(weightedMean(pick(scores, cell)), expected);
  });
  const variation = mean(departures.map((departure) => inner(departure, departure)));
  const lossAt = (sharpness: number): number =>
    balancedMean((row, label) => -Math.log(softmax(row.map((score) => sharpness * score))[label] + 1e-9));
  let sharpness = classes;
  while (1.1 * sharpness < MOST_SHARPNESS && lossAt(1.1 * sharpness) < lossAt(sharpness)) sharpness *= 1.1;
  return { separation, scatter: scatter + LEAST_VARIANCE, variation: variation + LEAST_VARIANCE, sharpness };
}

/** By Laplace's rule of succession. */
function oneStateShareOf(people: readonly LabelledPerson[]): number {
  const classCounts = people.flatMap(({ person, labels }) =>
    positionsByKey(person.examples.map(({ id }) => recordingIdOf(id))).map(
      (windows) => new Set(pick(labels, windows).filter((label) => label !== UNLABELLED)).size,
    ),
  );
  const labelled = classCounts.filter((count) => count > 0);
  return Math.min(MOST_ONE_STATE_SHARE, (labelled.filter((count) => count === 1).length + 1) / (labelled.length + 2));
}

/** The symmetric Dirichlet distribution that strays as far from even shares as `mixes` do. */
function mixStrengthOf(mixes: readonly Float32Array[], classes: number): number {
  const unevenness = mean(mixes.map((mix) => inner(mix, mix) - 1 / classes));
  const strength = ((1 - 1 / classes) / Math.max(unevenness, 1e-9) - 1) / classes;
  return Math.min(MIX_STRENGTHS.most, Math.max(MIX_STRENGTHS.least, strength));
}

/** The runner's spectral network, trained on `people`, who are aligned session by session. */
export async function trainOnPopulation(given: ModelRunner, people: readonly LabelledPerson[]): Promise<ModelData> {
  const { backend, model, reporter, random, classes } = given;
  const groups = featureGroups(model.architecture);
  const runner = new ModelRunner(backend, model, reporter.silent(), random);
  const samples = [];
  for (const [index, person] of people.entries()) {
    await reporter.tick("Measuring features", index / people.length);
    samples.push(await centredSample(runner, person));
  }
  const allRows = samples.flatMap(({ rows }) => rows);
  const variance = byFeature(groupVariances(allRows, groups), groups);
  const scale = variance.map((value) => 1 / Math.sqrt(value));
  for (const row of allRows) row.set(times(row, scale));

  const units = samples.length >= FEWEST_PEOPLE ? samples : samples.flatMap(inParts);
  await reporter.tick("Training", 0);
  const contrast = await crossValidate(runner, units);
  await reporter.tick("Training", FOLDS / (FOLDS + 1));
  const head = await fitHead(runner, units);
  const oneStateShare = oneStateShareOf(people);
  const mixes = samples.flatMap((sample) => sample.mixes);
  const population = {
    ...contrast,
    personalRelevance: relevanceOf(samples, groups, classes).personal,
    oneStateShare,
    // Where each state is recorded by itself, their lengths are the wearer's whim.
    mixStrength: oneStateShare >= 0.5 ? MIX_STRENGTHS.least : mixStrengthOf(mixes, classes),
  };
  const statistics = {
    "embedding.mean": weightedMean(samples.flatMap(({ centres }) => centres)),
    "embedding.variance": variance,
  };
  return {
    ...model,
    info: { ...model.info, population },
    weights: withHead({ ...model.weights, ...statistics }, head, population),
  };
}
