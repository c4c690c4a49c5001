// Each step of the paper's method, seen from outside. adacore.browser.test.ts holds the whole to PyTorch.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { timepointsOf } from "../../src/codec/coded.ts";
import { brainuicl } from "../../src/evaluate/baselines/brainuicl.ts";
import { adacore } from "../../src/learn/adacore/adacore.ts";
import { inPartition, UNLABELLED } from "../../src/replay/exemplar.ts";
import { argMax, meanRow } from "../../src/signal/statistics.ts";
import { simulateNight } from "../../src/simulate/night.ts";
import { simulate } from "../../src/simulate/waking.ts";
import { model, newRunner, people, source, turnsOf } from "../support/adaptation.ts";
import { newLearner } from "../support/learner.ts";
import { expectClose } from "../support/numbers.ts";

const runner = newRunner();
const turns = await turnsOf(adacore);
const { person, before, after, trainings } = turns[1];
const [teacher, student] = [trainings[0], trainings.at(-1)];
const taught = await runner.probabilities(teacher.to, person);
const indexOf = ({ id }) => Number(id.split(":")[1]);
const arrivalsIn = ({ buffer }) => buffer.filter(({ id }) => id.startsWith("c:"));
const exemplarOf = ({ windows }) => before.buffer.find((exemplar) => exemplar.windows[0] === windows[0]);

test("the teacher is the source model, refined by CPC on this person alone", () => {
  expect(teacher.from).toBe(model.weights);
  expect(new Set(teacher.batches.flat().map(({ windows }) => windows[0]))).toEqual(new Set(person.windows));
  for (const name of ["stem.weight", "cpc.weight"]) expect(teacher.to[name]).not.toEqual(model.weights[name]);
  expect(teacher.to["head.weight"]).toEqual(model.weights["head.weight"]);
});

test("the teacher's batch-norm statistics are frozen", () => {
  for (const name of ["norm.mean", "norm.variance"]) expect(teacher.to[name]).toEqual(model.weights[name]);
});

test("the latest model learns the teacher's labels, on the windows where the teacher is over 0.9 sure", () => {
  const learned = new Map(
    student.batches
      .flat()
      .filter((example) => !exemplarOf(example))
      .map(({ windows, targets }) => [person.windows.indexOf(windows[0]), argMax(targets[0].probabilities)]),
  );
  const sure = taught.flatMap((row, window) => (Math.max(...row) > 0.9 ? [[window, argMax(row)]] : []));
  expect(sure.length).toBeLessThan(person.windows.length);
  expect(learned).toEqual(new Map(sure));
  expect(student.from).toBe(before.weights);
  expect(after.weights).toBe(student.to);
});

test("half of each batch is replayed under its stored labels, 8 true to 2 pseudo", () => {
  for (const batch of student.batches) expect(batch.filter(exemplarOf).length).toBe(16);
  const replayed = student.batches.flat().filter(exemplarOf);
  for (const example of replayed) expect(argMax(example.targets[0].probabilities)).toBe(exemplarOf(example).labels[0]);
  expect(inPartition(replayed.map(exemplarOf), "true").length / replayed.length).toBe(0.8);
});

test("every second epoch's replay is held to the answers of two epochs before", async () => {
  const anchored = student.batches.map((batch) => batch.filter(({ anchors }) => anchors));
  expect(anchored.map(({ length }) => length)).toEqual(Array(5).fill([0, 0, 16, 16]).flat());
  expect(anchored.flat().every(exemplarOf)).toBe(true);
  const answersOf = async (weights, batch) => {
    const examples = batch.map(({ windows }) => windows);
    return (await runner.read(weights, examples)).map(([{ probabilities }]) => probabilities[0]);
  };
  const anchorsOf = (batch) => batch.map(({ anchors }) => anchors[0].probabilities[0]);
  expectClose(anchorsOf(anchored[2]), await answersOf(before.weights, anchored[2]), 1e-6);
  expect(anchorsOf(anchored[6])).not.toEqual(await answersOf(before.weights, anchored[6]));
});

test("the buffer takes the teacher's labels and confidences, through the gate", () => {
  expect(arrivalsIn(after).map((exemplar) => [indexOf(exemplar), exemplar.labels, exemplar.confidence])).toEqual(
    taught.flatMap((row, window) => (Math.max(...row) > 0.9 ? [[window, [argMax(row)], Math.max(...row)]] : [])),
  );
});

test("exemplars are compressed to the keep ratio, with keyframes", () => {
  expect(after.buffer.length).toBeGreaterThan(48);
  for (const { windows } of after.buffer) {
    expect(timepointsOf(windows[0])).toBe(0.5 * 400);
    expect(windows[0].keyframes.values.length).toBe(0.05 * 400);
  }
});

test("a full buffer keeps each class's exemplar nearest its prototype, and its surest guess", async () => {
  const budget = { true: { timepoints: 400 }, pseudo: { timepoints: 400 } };
  const [{ after: tight }] = await turnsOf(adacore, { stream: [people[0]], budget });
  const embeddings = (await runner.classify(model.weights, source.person)).map(({ embedding }) => embedding);
  const best = [0, 1].flatMap((label) => {
    const prototype = meanRow(embeddings.filter((_, window) => source.labels[window] === label));
    const distance = (exemplar) => Math.hypot(...embeddings[indexOf(exemplar)].map((value, i) => value - prototype[i]));
    const offered = turns[0].after.buffer.filter(({ labels }) => labels[0] === label);
    return [
      inPartition(offered, "true").sort((a, b) => distance(a) - distance(b))[0].id,
      inPartition(offered, "pseudo").sort((a, b) => b.confidence - a.confidence)[0].id,
    ];
  });
  expect(tight.buffer.map(({ id }) => id)).toEqual(best.sort());
});

test("a wearer's labels overrule the teacher's, and are never stored as guesses", async () => {
  const told = taught.findIndex((row) => row[0] > 0.95);
  const known = person.windows.map((_, window) => (window === told ? 1 : UNLABELLED));
  const stored = async (budget) => {
    const [turn] = await turnsOf(adacore, { stream: [person], known, budget });
    const drawn = turn.trainings.at(-1).batches.flat();
    const learned = drawn.filter(({ windows }) => windows[0] === person.windows[told]);
    expect(new Set(learned.map(({ targets }) => argMax(targets[0].probabilities)))).toEqual(new Set([1]));
    return arrivalsIn(turn.after).filter((exemplar) => indexOf(exemplar) === told);
  };
  expect(await stored()).toMatchObject([{ partition: "true", labels: [1] }]);
  expect(await stored({ true: { timepoints: 0 }, pseudo: {} })).toEqual([]);
});

test("with the shipped model, labels change the weights and fill the true-labelled partition", async () => {
  const states = ["rest", "arithmetic"];
  const recordings = states.map((state) => ({ ...simulate(state, 32), name: state }));
  const adapted = async (names) => {
    const { adapt, store } = await newLearner({ method: "adacore" });
    await adapt(recordings, { labels: names.map((label, index) => ({ recording: states[index], label })) });
    return store.load();
  };
  const [right, swapped, none] = await Promise.all([states, states.toReversed(), []].map(adapted));
  expect(swapped.weights).not.toEqual(right.weights);
  expect([right, swapped, none].map(({ buffer }) => inPartition(buffer, "true").length)).toEqual([16, 16, 0]);
});

test("with the shipped stager, a scored stretch enters the true-labelled partition", async () => {
  const { adapt, store } = await newLearner({ method: "adacore", model: readFileSync("models/sleep.onnx") });
  const labels = [{ recording: "night", label: "N2", onset: 0, duration: 90 }];
  await adapt([{ ...simulateNight(0.25), name: "night", annotations: [] }], { labels });
  const [exemplar] = inPartition((await store.load()).buffer, "true");
  expect(exemplar.labels.slice(0, 4)).toEqual([2, 2, 2, UNLABELLED]);
});

test("BrainUICL's teacher is the latest model with moving statistics, and its student fills the buffer", async () => {
  const [, turn] = await turnsOf(brainuicl);
  const [{ from, to }] = turn.trainings;
  expect(from).toBe(turn.before.weights);
  expect(to["norm.mean"]).not.toEqual(from["norm.mean"]);
  const rows = await runner.probabilities(turn.after.weights, person);
  expect(arrivalsIn(turn.after).map(({ confidence }) => confidence)).toEqual(
    rows.map((row) => Math.max(...row)).filter((confidence) => confidence > 0.9),
  );
});
