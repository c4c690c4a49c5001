// What an adaptation says of itself, against what it stored and what the profile answers afterwards.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { fromSamples } from "../../src/formats/samples.ts";
import { encodeModel } from "../../src/onnx/encode.ts";
import { decodeModel } from "../../src/onnx/file.ts";
import { simulateNight } from "../../src/simulate/night.ts";
import { scratchFolder } from "../support/cli.ts";
import { newLearner } from "../support/learner.ts";
import { accuracyOf, CLASSES, labelsOf, TASKS, trainedOn, trials, wear } from "../support/wearers.ts";

const source = decodeModel(await trainedOn(scratchFolder(), "alpha", TASKS.alpha, { people: 3 }), "model");
const tuned = (tuning) =>
  encodeModel({
    ...source,
    info: { ...source.info, population: { ...source.info.population, guessWeight: 0.7, ...tuning } },
  });
const untrained = tuned({ trainingGain: [-2, -2] });
const [first, second, third] = [0, 1, 2].map((day) => wear(TASKS.alpha, trials([12, 12], day), { day }));

const answersOf = async ({ learner }, ...recordings) =>
  (await learner.predict(recordings.map(fromSamples))).map(({ windows }) =>
    windows.map(({ probabilities }) => probabilities),
  );
const changedIn = ({ weights }, before = source.weights) =>
  Object.keys(before).filter((name) => weights[name].some((value, i) => value !== before[name][i]));

test("where training helped the source people, a recording without labels trains the network, with replay", async () => {
  const { adapt, store } = await newLearner({ model: tuned({ trainingGain: [3, 3] }) });
  await adapt([first]);
  const before = await store.load();
  const stages = new Set();
  const { trained, steps } = await adapt([second], { onProgress: ({ stage }) => stages.add(stage) });
  expect(trained).toEqual(["head", "network"]);
  expect(stages).toContain("Training the network");
  expect(changedIn(await store.load(), before.weights)).toContain("learned.filters.weight");
  const replayed = before.buffer.filter(({ confidence }) => confidence > 0.9).length;
  expect(replayed).toBeGreaterThan(0);
  expect(steps).toEqual([
    expect.stringMatching(`24 new windows and ${before.buffer.length} from memory, 0 of them labelled`),
    expect.stringMatching(`trained on 24 new examples and ${replayed} from memory, and kept`),
  ]);
});

test("where it did not, only the head changes, and it says so", async () => {
  const { adapt, store } = await newLearner({ model: untrained });
  const { trained, steps } = await adapt([first]);
  expect(trained).toEqual(["head"]);
  expect(steps[1]).toMatch(/not trained: that has not been shown to help/);
  expect(changedIn(await store.load())).toEqual(["head.weight", "head.bias"]);
});

test("where guesses harmed the source people, nothing is counted and no answer changes until there are labels", async () => {
  const profile = await newLearner({ model: tuned({ guessWeight: 0 }) });
  const before = await answersOf(profile, first, third);
  expect(await profile.adapt([first])).toMatchObject({
    accepted: false,
    reason: expect.stringMatching(/without labels harmed/),
  });
  expect(await answersOf(profile, first, third)).toEqual(before);
  expect((await profile.learner.status()).adaptations).toBe(0);
  // The labels must then show a gain, as they do for a sign that the source people lack.
  const own = wear(TASKS.beta, trials([20, 20]), { day: 1 });
  expect((await profile.adapt([own], { labels: labelsOf(own) })).accepted).toBe(true);
  expect(await answersOf(profile, first, third)).not.toEqual(before);
});

test("the same recording and labels are learned from once", async () => {
  const { adapt, store } = await newLearner({ model: untrained });
  await adapt([first]);
  const { weights } = await store.load();
  expect(await adapt([first])).toMatchObject({ accepted: false, reason: expect.stringMatching(/already/) });
  expect(await store.load()).toMatchObject({ weights, adaptations: 1 });
});

test("a corrected window takes its correction, however sure the model is", async () => {
  const { adapt } = await newLearner({ model: untrained });
  const label = CLASSES[1 - first.sides[5]];
  const { recordings } = await adapt([first], { labels: [{ ...labelsOf(first)[5], label }] });
  expect(recordings[0].windows[5].label).toBe(label);
  expect(accuracyOf(recordings, [first], [5])).toBeGreaterThan(0.9);
});

test("a session whose labels are swapped gets a warning, and spoils nothing", async () => {
  const profile = await newLearner({ model: untrained });
  await profile.adapt([first], { labels: labelsOf(first) });
  const { buffer } = await profile.store.load();
  const before = await answersOf(profile, third);
  const labels = labelsOf({ ...second, sides: second.sides.map((side) => 1 - side) });
  expect(await profile.adapt([second], { labels })).toMatchObject({
    accepted: false,
    warnings: [expect.stringMatching(/contradict your earlier ones.*"left" and "right"|"right" and "left"/)],
  });
  expect(await answersOf(profile, third)).toEqual(before);
  expect((await profile.store.load()).buffer).toEqual(buffer);
});

test("so does a recording of one state that is given the other's name", async () => {
  const { adapt } = await newLearner({ model: untrained });
  await adapt([first], { labels: labelsOf(first) });
  const [right, wrong] = [1, 2].map((take) => wear(TASKS.alpha, trials([12, 0]), { take }));
  expect((await adapt([right], { labels: labelsOf(right) })).warnings).toEqual([]);
  const { warnings } = await adapt([wrong], { labels: [{ recording: wrong.name, label: CLASSES[1] }] });
  expect(warnings).toEqual([expect.stringMatching(/may contradict your earlier ones.* of 12/)]);
});

test("a labelled exemplar has a place to be measured from its class's prototype", async () => {
  const { adapt, store } = await newLearner({ model: untrained, budget: { true: { timepoints: 12_000 } } });
  const all = await newLearner({ model: untrained });
  for (const each of [adapt, all.adapt]) await each([first], { labels: labelsOf(first) });
  const kept = new Set((await store.load()).buffer.map(({ id }) => id));
  const ofClass = (await all.store.load()).buffer.filter(({ labels }) => labels[0] === 0);
  const prototype = ofClass.reduce((total, { feature }) => total + feature[0] / ofClass.length, 0);
  const isKept = ofClass
    .sort((a, b) => Math.abs(a.feature[0] - prototype) - Math.abs(b.feature[0] - prototype))
    .map(({ id }) => kept.has(id));
  expect(new Set(isKept).size).toBe(2);
  expect(isKept).toEqual(isKept.toSorted().reverse());
});

const oneState = wear(TASKS.alpha, trials([12, 0]), { day: 1, take: 1 });
const night = simulateNight(0.5);

test.each([
  ["a task", tuned({ trainingGain: [3, 3] }), [first, second], [second, oneState, third]],
  ["sleep", readFileSync("models/sleep.onnx"), [night], [night, simulateNight(2, 2)]],
])("a profile made from an exported model of %s predicts the same", async (_, model, learned, asked) => {
  const profile = await newLearner({ model });
  for (const recording of learned) await profile.adapt([recording]);
  const copy = await newLearner({ model: await profile.learner.exportModel() });
  const fresh = await newLearner({ model });
  for (const recording of asked) expect(await answersOf(copy, recording)).toEqual(await answersOf(profile, recording));
  expect(await answersOf(fresh, asked[0])).not.toEqual(await answersOf(profile, asked[0]));
});
