// Training a model with fixed features on labelled people, and measuring what the learner needs to know of them.
import type { ModelData } from "../../model/model.ts";
import { byFeature, featureGroups, trainablePart } from "../../nn/head.ts";
import type { Weights } from "../../nn/parameters.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { rowsOf, sum } from "../../signal/statistics.ts";
import { addScaled, inner, joined, minus, pick, positionsByKey, times, weightedMean } from "../../signal/vectors.ts";
import { type Head, scoresOfLogits, tensorsOf } from "../encoder.ts";
import { balancingWeights } from "../training/loop.ts";
import { type LabelledPerson, type Pretraining, pretrain } from "../training/pretrain.ts";
import type { ModelRunner } from "../training/runner.ts";
import { centresBySession, type Layout, measurePopulation, sharpnessOf } from "./measures.ts";
import { relevanceOf } from "./relevance.ts";
import { solveRidge } from "./ridge.ts";
import { tune } from "./tuning.ts";

/** Against the mean squared error, with the relevances of all features adding up to 1. */
const PENALTY = 0.01;
const FOLDS = 3;
/** With fewer people, consecutive parts of their recordings stand in for people. */
const FEWEST_PEOPLE = 3;
/** Passes times windows, after which the branch, which is small, gains no more. */
const MOST_DRAWS = 32_000;
/** The shares of the scores that the branch may have. */
const BRANCH_SHARES = [0, 0.125, 0.25, 0.375, 0.5, 0.625, 0.75];

/** The labelled windows of all the source people, in one list. */
interface Source extends Layout {
  readonly people: readonly LabelledPerson[];
  /** For each window: its index in its person, and the person or the part that it is held out with. */
  readonly windows: readonly number[];
  readonly units: readonly number[];
  /** With the fixed features standardised. */
  readonly weights: Weights;
  readonly fixed: readonly Float32Array[];
}

/** What was fitted to some of the source, with the scores that each half of it gives every window. */
interface Fitted {
  readonly weights: Weights;
  readonly ridge: readonly Float32Array[];
  readonly ridgeScores: readonly Float32Array[];
  readonly branchScores: readonly Float32Array[];
  readonly personalRelevance: number[];
}

/** The output of one layer, for each labelled window. */
async function outputsOf(
  runner: ModelRunner,
  weights: Weights,
  people: readonly LabelledPerson[],
  layers: { logits: string; embedding: string },
) {
  const { model } = runner;
  const reader = runner.silent().withModel({ ...model, architecture: { ...model.architecture, ...layers } });
  const readings = [];
  for (const [index, { person, labels }] of people.entries()) {
    await runner.reporter.tick("Measuring features", index / people.length);
    const labelled = person.windows.filter((_, window) => labels[window] !== UNLABELLED).map((window) => [window]);
    readings.push(...(await reader.read(weights, labelled)).flat());
  }
  return readings;
}

const centredByLabels = (rows: readonly Float32Array[], layout: Layout): Float32Array[] =>
  centresBySession(rows, layout).map((centre, i) => minus(rows[i], centre));

/** The sizes of the groups of fixed features. */
const fixedGroups = ({ architecture }: ModelData): number[] => featureGroups({ ...architecture, branch: undefined });

async function sourceOf(runner: ModelRunner, people: readonly LabelledPerson[]): Promise<Source> {
  const { model, classes } = runner;
  const all = people.flatMap(({ person, labels }, owner) =>
    labels.flatMap((label, window) =>
      label === UNLABELLED ? [] : { owner, window, label, session: `${owner} ${person.sessions?.[window]}` },
    ),
  );
  const owners = all.map(({ owner }) => owner);
  const layout = {
    classes,
    owners,
    labels: all.map(({ label }) => label),
    sessions: all.map(({ session }) => session),
  };
  const units = [...owners];
  if (people.length < FEWEST_PEOPLE)
    for (const cell of positionsByKey(all.map(({ owner, label }) => `${owner} ${label}`)))
      for (const [rank, i] of cell.entries()) units[i] = FOLDS * owners[i] + Math.floor((FOLDS * rank) / cell.length);

  const [{ name: features }, { name: norm }] = model.architecture.layers;
  const readings = await outputsOf(runner, model.weights, people, { logits: features, embedding: features });
  const fixed = readings.map(({ embedding }) => embedding);
  const mean = weightedMean([...new Set(centresBySession(fixed, layout))]);
  // One variance for each group: a group's features are alike, and their own variances would be noisier.
  const squares = new Float32Array(mean.length);
  for (const row of centredByLabels(fixed, layout)) addScaled(squares, 1 / fixed.length, times(row, row));
  const groups = fixedGroups(model);
  let end = 0;
  const variances = groups.map((size) => {
    end += size;
    return sum(squares.subarray(end - size, end)) / size + 1e-6;
  });
  const variance = byFeature(variances, groups);
  const scale = variance.map((value) => 1 / Math.sqrt(value));
  for (const row of fixed) row.set(times(minus(row, mean), scale));
  const weights = { ...model.weights, [`${norm}.mean`]: mean, [`${norm}.variance`]: variance };
  return { ...layout, people, windows: all.map(({ window }) => window), units, weights, fixed };
}

/** Fits the ridge regression and trains the branch, each by itself, on the windows `shown`. */
async function fitTo(
  runner: ModelRunner,
  source: Source,
  shown: readonly number[],
  settings: Pretraining,
): Promise<Fitted> {
  const { model, classes, reporter } = runner;
  const labels = pick(source.labels, shown);
  const relevanceAmong = (rows: readonly Float32Array[], groups: readonly number[]) =>
    relevanceOf(
      positionsByKey(pick(source.units, shown)).map((unit) => ({ rows: pick(rows, unit), labels: pick(labels, unit) })),
      groups,
      classes,
    );
  const rows = pick(centredByLabels(source.fixed, source), shown);
  const { shared, personal } = relevanceAmong(rows, fixedGroups(model));
  const spread = byFeature(shared, fixedGroups(model)).map((value) => Math.sqrt(value / PENALTY));
  const balance = pick(balancingWeights(labels, classes), labels).map((weight) => weight / rows.length);
  const ridge: Float32Array[] = [];
  for (let c = 0; c < classes - 1; c++) {
    const targets = labels.map((label) => Number(label === c) - 1 / classes);
    ridge.push(await solveRidge(rows, targets, balance, spread, reporter));
  }
  // The targets add up to zero, and so do the solutions.
  ridge.push(ridge.reduce((total, row) => addScaled(total, -1, row), new Float32Array(spread.length)));
  const ridgeScores = source.fixed.map((features) => Float32Array.from(ridge, (row) => inner(row, features)));
  if (!model.architecture.branch)
    return { weights: source.weights, ridge, ridgeScores, branchScores: ridgeScores, personalRelevance: personal };

  const people = source.people.map(({ person }) => ({ person, labels: person.windows.map(() => UNLABELLED) }));
  for (const i of shown) people[source.owners[i]].labels[source.windows[i]] = source.labels[i];
  const architecture = trainablePart(model.architecture);
  const epochs = Math.min(settings.epochs, MOST_DRAWS / shown.length);
  const student = runner.withModel({ ...model, architecture, weights: source.weights });
  const weights = await pretrain(student, people, { ...settings, epochs });
  const readings = await outputsOf(runner, weights, source.people, architecture);
  const learned = centredByLabels(
    readings.map(({ embedding }) => embedding),
    source,
  );
  const both = rows.map((row, place) => joined([row, learned[shown[place]]]));
  const branchScores = readings.map(({ logits }) => scoresOfLogits(logits, 1));
  const personalRelevance = relevanceAmong(both, featureGroups(model.architecture)).personal;
  return { weights, ridge, ridgeScores, branchScores, personalRelevance };
}

/** The one head that gives `ofRidge` times the ridge's scores and `ofBranch` times the branch's. */
function headOfBoth(
  { architecture }: ModelData,
  { weights, ridge }: Fitted,
  [ofRidge, ofBranch]: readonly number[],
): Head {
  const own = architecture.branch && rowsOf(weights[`${architecture.branch.logits}.weight`], ridge.length);
  const rows = ridge.map((row, c) =>
    joined([
      row.map((value) => ofRidge * value),
      ...(own ? [minus(own[c], weightedMean(own)).map((value) => ofBranch * value)] : []),
    ]),
  );
  return { rows, bias: new Float32Array(ridge.length) };
}

/** The runner's model, trained on `people`, who are aligned session by session. */
export async function trainOnPopulation(
  runner: ModelRunner,
  people: readonly LabelledPerson[],
  settings: Pretraining,
): Promise<ModelData> {
  const { model } = runner;
  const source = await sourceOf(runner, people);
  const everyone = [...source.units.keys()];
  const foldOf = (i: number): number => source.units[i] % FOLDS;
  const folds: Fitted[] = [];
  for (let fold = 0; fold < FOLDS; fold++) {
    const others = everyone.filter((i) => foldOf(i) !== fold);
    folds.push(await fitTo(runner, source, others.length > 0 ? others : everyone, settings));
  }

  // The branch gets the share under which people who were held out are classified best.
  const halves = (["ridgeScores", "branchScores"] as const).map((half) =>
    everyone.map((i) => folds[foldOf(i)][half][i]),
  );
  const [ridgeSize, branchSize] = halves.map((scores) =>
    Math.sqrt(sum(centredByLabels(scores, source).map((row) => inner(row, row)))),
  );
  const [{ factors, scores }] = (model.architecture.branch ? BRANCH_SHARES : [0])
    .map((share) => {
      const factors = [1 - share, (share * ridgeSize) / (branchSize + 1e-9)];
      const scores = halves[0].map((row, i) =>
        row.map((score, c) => factors[0] * score + factors[1] * halves[1][i][c]),
      );
      return { factors, scores, loss: sharpnessOf(centredByLabels(scores, source), source).loss };
    })
    .sort((a, b) => a.loss - b.loss);
  const measured = measurePopulation(scores, source, people);
  const modelOf = (fitted: Fitted): ModelData => {
    const population = { ...measured, personalRelevance: fitted.personalRelevance };
    const described = { ...model, info: { ...model.info, population } };
    return {
      ...described,
      weights: { ...fitted.weights, ...tensorsOf(described, headOfBoth(model, fitted, factors)) },
    };
  };

  const final = modelOf(await fitTo(runner, source, everyone, settings));
  if (people.length < FEWEST_PEOPLE) return final;
  const models = folds.map(modelOf);
  const tuning = await tune(
    runner,
    people.map((person, owner) => ({ ...person, model: models[owner % FOLDS] })),
  );
  return {
    ...final,
    info: { ...final.info, population: final.info.population && { ...final.info.population, ...tuning } },
  };
}
