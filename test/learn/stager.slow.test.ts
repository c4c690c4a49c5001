// The sleep stager. Simulated nights show that it behaves; only the real ones say how well.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { excerptOf, kappaOf, NIGHTS, openNight, recallOf, stagesOf } from "../../bench/sleep/nights.ts";
import { fromSamples } from "../../src/formats/samples.ts";
import { Random } from "../../src/random.ts";
import { simulatedStages, simulateNight } from "../../src/simulate/night.ts";
import { simulateSleep } from "../../src/simulate/sleep.ts";
import { scratchFolder, spindleJson } from "../support/cli.ts";
import { mapChannels } from "../support/edf.ts";
import { newLearner } from "../support/learner.ts";
import { normals } from "../support/numbers.ts";
import { realData } from "../support/real.ts";

const file = scratchFolder();
const ucddb = realData("ucddb");
const shipped = readFileSync("models/sleep.onnx");
const night = simulateNight(3);
const truth = simulatedStages(3).map((label) => ({ label }));

async function stage(input, model = shipped) {
  const { learner } = await newLearner({ model });
  return stagesOf(await learner.predict([input.read ? input : fromSamples(input)]));
}

const differences = (a, b) => a.filter((stage, epoch) => stage !== b[epoch]).length;

test("away from the scoring sites, the stages depend on neither gain nor polarity", async () => {
  const bipolar = { ...night, channels: { "Fpz-Cz": night.channels.C4 } };
  const stages = await stage(bipolar);
  expect(new Set(stages).size).toBeGreaterThan(3);
  for (const gain of [-1, 0.25, 2])
    expect(differences(await stage(mapChannels(bipolar, (values) => values.map((v) => gain * v))), stages)).toBe(0);
});

test("a recording of wake and deep sleep alone is not spread over five stages", async () => {
  const epoch = 30 * night.rate;
  const kept = [...truth.keys()].filter((index) => ["W", "N3"].includes(truth[index].label));
  const stages = await stage(
    mapChannels(night, (values) =>
      new Float32Array(kept.length * epoch).map((_, i) => values[kept[Math.floor(i / epoch)] * epoch + (i % epoch)]),
    ),
  );
  const scoring = kept.map((index) => truth[index]);
  for (const name of ["W", "N3"]) expect(recallOf(scoring, stages, name)).toBeGreaterThan(0.8);
});

test("a headband is staged by whichever of its channels are good", async () => {
  const sleeper = simulateSleep({ seed: 5, hours: 2, age: 30, sites: ["AF7", "AF8"], rate: 100, faults: false });
  const { samples: count } = sleeper.signals[0];
  const [left, right] = [0, 1].map((signal) => Float32Array.from(sleeper.samples({ signal, from: 0, count })));
  const headband = (AF7, AF8) => ({ name: "headband", rate: 100, channels: { AF7, AF8 } });
  const sound = await stage(headband(left, right));
  // One electrode is off in the first hour, and the other is loose in the second.
  const size = Math.sqrt(right.reduce((total, value) => total + value ** 2, 0) / count);
  const loose = right.slice();
  loose.set(normals(new Random(1), count / 4, size), 0.75 * count);
  const faulty = await stage(headband(left.slice().fill(0, 0, count / 4), loose));
  expect(faulty).not.toContain(null);
  expect(differences(faulty, sound)).toBeLessThan(0.12 * sound.length);
});

test("a night without labels refits the head, and does its stages no harm", async () => {
  const { adapt } = await newLearner({ model: shipped });
  const { trained, recordings } = await adapt([night]);
  expect(trained).toEqual(["head"]);
  expect(kappaOf(truth, stagesOf(recordings))).toBeGreaterThan(kappaOf(truth, await stage(night)) - 0.02);
});

test("a clip is compared with the nights in the buffer", async () => {
  const clip = fromSamples(simulateNight(0.2, 2));
  const answersWith = async (budget) => {
    const { adapt, learner } = await newLearner({ model: shipped, budget });
    await adapt([night]);
    return learner.predict([clip]);
  };
  const alone = await (await newLearner({ model: shipped })).learner.predict([clip]);
  expect(await answersWith({ pseudo: { timepoints: 0 } })).toEqual(alone);
  expect(await answersWith(undefined)).not.toEqual(alone);
});

test("corrections that are spread over a night are learned", async () => {
  const { adapt, learner } = await newLearner({ model: shipped });
  const before = stagesOf((await adapt([night])).recordings);
  const mistakes = [...before.keys()].filter((epoch) => before[epoch] !== truth[epoch].label);
  const labels = mistakes.map((epoch) => ({ recording: night.name, onset: 30 * epoch, duration: 30, ...truth[epoch] }));
  await adapt([night], { labels });
  const after = stagesOf(await learner.predict([fromSamples(night)]));
  expect(mistakes.filter((epoch) => after[epoch] === truth[epoch].label).length).toBeGreaterThan(mistakes.length / 2);
  expect(kappaOf(truth, after)).toBeGreaterThan(kappaOf(truth, before));
});

test("correcting every mistake in one recording does not spoil the sleeper's next", async () => {
  const recording = simulateSleep({ seed: 9006, hours: 7, rate: 100, faults: false, sites: ["C3"] });
  const [first, next] = [0, 420].map((start) => ({
    recording: excerptOf({ recording }, start, start + 420),
    scoring: recording.stages
      .slice(start, start + 420)
      .map((label, epoch) => ({ label, onset: 30 * epoch, duration: 30 })),
  }));
  const { learner } = await newLearner({ model: shipped });
  const stages = async (part) => stagesOf(await learner.predict([part.recording]));
  const before = kappaOf(next.scoring, await stages(next));
  const guessed = await stages(first);
  const labels = first.scoring
    .filter(({ label }, epoch) => label !== guessed[epoch])
    .map((span) => ({ ...span, recording: first.recording.name }));
  expect((await learner.adapt([first.recording], { labels })).accepted).toBe(true);
  expect(kappaOf(next.scoring, await stages(next))).toBeGreaterThan(before - 0.03);
});

test("one command trains a stager from simulation alone", async () => {
  await spindleJson("train", "--preset", "sleep", "--simulated", 24, "--out", file("small.onnx"));
  expect(kappaOf(truth, await stage(night, readFileSync(file("small.onnx"))))).toBeGreaterThan(0.5);
});

ucddb.test.each([
  ["018", 0.84],
  ["022", 0.77],
])("the shipped model keeps its kappa on the real night %s", async (id, floor) => {
  const { recording, scoring } = await openNight(id);
  expect(kappaOf(scoring, await stage(recording))).toBeGreaterThan(floor);
});

ucddb.test(
  "it finds four fifths of the wake and of the deep sleep in real nights that it was not tuned on",
  async () => {
    const nights = await Promise.all(NIGHTS.heldOut.map(openNight));
    const stages = [];
    for (const { recording } of nights) stages.push(...(await stage(recording)));
    const scoring = nights.flatMap((each) => each.scoring);
    for (const name of ["W", "N3"]) expect(recallOf(scoring, stages, name)).toBeGreaterThan(0.8);
  },
);
