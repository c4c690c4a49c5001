// What a wearer is promised, each on simulated people who show the difference clearly.
import { expect, test } from "vitest";
import { openBackend } from "../../src/compute/open.ts";
import { fromSamples } from "../../src/formats/samples.ts";
import { Learner } from "../../src/learn/profile/learner.ts";
import { learnOwnTask } from "../../src/learn/profile/own-task.ts";
import { mean } from "../../src/signal/statistics.ts";
import { MemoryStore } from "../../src/store/memory.ts";
import { scratchFolder } from "../support/cli.ts";
import { newLearner } from "../support/learner.ts";
import { accuracyOf, CLASSES, labelsOf, TASKS, trainedOn, trials, wear } from "../support/wearers.ts";

const file = scratchFolder();
const NO_BUFFER = { true: { timepoints: 0 }, pseudo: { timepoints: 0 } };
const interleaved = await trainedOn(file, "interleaved", TASKS.alpha);
const apart = await trainedOn(file, "apart", TASKS.alpha, { apart: true });

const fainter = (share) => (side, noise) =>
  TASKS.alpha(side, noise).map(([channel, size, wave]) => [channel, share * size, wave]);

const scoreOf = async ({ adapt }, recordings, options) =>
  accuracyOf((await adapt(recordings, options)).recordings, recordings);

test.each([
  ["narrow lines", "lines"],
  ["what channels share", "coupling"],
])("the same recipe reads %s", async (_, task) => {
  const profile = await newLearner({ model: await trainedOn(file, task, TASKS[task]) });
  expect(await scoreOf(profile, [wear(TASKS[task], trials([20, 20]))])).toBeGreaterThan(0.9);
});

test("remembering beats a new profile, though the electrodes sit differently each day", async () => {
  const remembering = await newLearner({ model: interleaved });
  const scores = { remembering: [], fresh: [] };
  for (let day = 0; day < 6; day++) {
    const session = [wear(TASKS.ownWay, trials(day === 0 ? [40, 40] : [8, 8], day), { day, drift: 0.5 })];
    scores.remembering.push(await scoreOf(remembering, session));
    scores.fresh.push(await scoreOf(await newLearner({ model: interleaved }), session));
  }
  expect(mean(scores.remembering.slice(1))).toBeGreaterThan(mean(scores.fresh.slice(1)) + 0.03);
});

test("a labelled first day carries over to the next, for a wearer who is like nobody in the source", async () => {
  const [first, next] = [0, 1].map((day) => wear(TASKS.beta, trials([20, 20], day), { day, drift: 0.5 }));
  const profile = await newLearner({ model: interleaved });
  await profile.adapt([first], { labels: labelsOf(first) });
  expect(await scoreOf(profile, [next])).toBeGreaterThan(0.9);
});

test("one part of a class to five of the other is not split down the middle", async () => {
  const task = fainter(0.65);
  const profile = await newLearner({ model: await trainedOn(file, "skewed", task, { apart: true }) });
  const recordings = [trials([10, 0]), trials([0, 50])].map((sides, take) => wear(task, sides, { take }));
  expect(await scoreOf(profile, recordings)).toBeGreaterThan(0.95);
});

test("after a labelled minute of one state, files of one state each are read rightly", async () => {
  const [baseline, ...later] = [trials([15, 0]), trials([30, 0]), trials([0, 15])].map((sides, take) =>
    wear(TASKS.alpha, sides, { take }),
  );
  const profile = await newLearner({ model: apart });
  await profile.adapt([baseline], { labels: labelsOf(baseline) });
  for (const recording of later) expect(await scoreOf(profile, [recording])).toBeGreaterThan(0.9);
});

test("a taught model reads recordings of one state, and learns from them together", async () => {
  const alone = (side, day) => wear(TASKS.alpha, new Array(20).fill(side), { day, take: side });
  const backend = await openBackend("wasm");
  const store = new MemoryStore();
  const trainingExamples = [alone(0, 0), alone(1, 0)];
  await learnOwnTask(backend, store, trainingExamples.map(fromSamples), {
    classes: CLASSES,
    labels: trainingExamples.flatMap((one) => labelsOf(one)),
  });
  const learner = new Learner(backend, store, await store.load());

  for (const side of [0, 1]) {
    const { recordings } = await learner.adapt([fromSamples(alone(side, 1))]);
    expect(accuracyOf(recordings, [alone(side, 1)])).toBeGreaterThan(0.9);
  }
  expect((await learner.status()).adaptations).toBe(3);
});

test("true corrections are learned, and leave the rest of a recording no worse", async () => {
  const faint = fainter(0.33);
  const model = await trainedOn(file, "faint", faint);
  const gains = [];
  for (let person = 0; person < 8; person++) {
    const recording = wear(faint, trials([24, 24], person), { person });
    const { adapt } = await newLearner({ model });
    const before = (await adapt([recording])).recordings;
    const corrected = [...recording.sides.keys()]
      .filter((trial) => before[0].windows[trial].label !== CLASSES[recording.sides[trial]])
      .slice(0, 3);
    const { accepted, recordings: after } = await adapt([recording], { labels: labelsOf(recording, corrected) });
    expect(accepted).toBe(true);
    gains.push(accuracyOf(after, [recording], corrected) - accuracyOf(before, [recording], corrected));
  }
  expect(gains.some((gain) => gain !== 0)).toBe(true);
  expect(mean(gains)).toBeGreaterThanOrEqual(0);
});

test("the buffer keeps what a labelled day taught, through days on which that sign is absent", async () => {
  const labelled = wear(TASKS.ownWay, trials([20, 20]));
  const backAgain = async (budget) => {
    const profile = await newLearner({ model: interleaved, budget });
    await profile.adapt([labelled], { labels: labelsOf(labelled) });
    for (const day of [1, 2]) await profile.adapt([wear(TASKS.alpha, trials([20, 20], day), { day })]);
    const back = wear(TASKS.ownWay, trials([30, 30], 3), { day: 3 });
    return accuracyOf(await profile.learner.predict([fromSamples(back)]), [back]);
  };
  const replayed = await backAgain(undefined);
  const forgotten = await backAgain(NO_BUFFER);
  expect(replayed).toBeGreaterThan(forgotten + 0.1);
});

test("agreement is scored before a label is learned from, and only once", async () => {
  const [first, next] = [0, 1].map((day) => wear(TASKS.beta, trials([20, 20], day), { day }));
  const { adapt, learner } = await newLearner({ model: interleaved });
  for (const recording of [first, first, next]) await adapt([recording], { labels: labelsOf(recording) });
  const [before, after, ...more] = (await learner.status()).agreement;
  expect(more).toEqual([]);
  expect(before).toMatchObject({ recording: first.name, labels: 40, own: before.first });
  expect(before.own).toBeLessThan(28);
  expect(after.first).toBeLessThan(28);
  expect(after.own).toBeGreaterThan(35);
});

test("the first model is given the session's statistics too, so that they do not pass for learning", async () => {
  const session = [trials([20, 0]), trials([0, 20])].map((sides, take) => wear(TASKS.alpha, sides, { take }));
  const { adapt, learner } = await newLearner({ model: apart });
  await adapt(session);
  await adapt([session[1]], { labels: labelsOf(session[1]) });
  expect((await learner.status()).agreement).toMatchObject([{ labels: 20, first: 20, own: 20 }]);
});
