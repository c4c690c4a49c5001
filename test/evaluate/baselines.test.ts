// What sets TS-TCC, UCL-GV, ConDA and ReSNT apart. The losses' values and gradients are PyTorch's.
import { describe, expect, test, vi } from "vitest";
import { reconstruct } from "../../src/codec/batch.ts";
import { conda, mixUp } from "../../src/evaluate/baselines/conda.ts";
import { informationLoss, rowOf } from "../../src/evaluate/baselines/host-losses.ts";
import { evolve, resnt } from "../../src/evaluate/baselines/resnt.ts";
import { clusterLabels } from "../../src/evaluate/baselines/source-free.ts";
import { contextualContrast, permuted, temporalContrast, tstcc } from "../../src/evaluate/baselines/tstcc.ts";
import { prototypeContrast, uclgv } from "../../src/evaluate/baselines/uclgv.ts";
import { Random } from "../../src/random.ts";
import { argMax, dot, mean, rowsOf } from "../../src/signal/statistics.ts";
import losses from "../fixtures/losses.json";
import { model, newRunner, people, source, turnsOf } from "../support/adaptation.ts";
import { expectClose, floats, normals } from "../support/numbers.ts";

/** The host's loss in the latest training step. */
const latest = vi.hoisted(() => ({ loss: undefined }));
vi.mock("../../src/evaluate/baselines/host-training.ts", async (original) => {
  const real = await original();
  const watched = (plan) => async (step, network) => Object.assign(latest, await plan.draw(step, network));
  return {
    ...real,
    trainWithHostLoss: (runner, weights, plan) =>
      real.trainWithHostLoss(runner, weights, { ...plan, draw: watched(plan) }),
  };
});

const randomRows = (count, width) => rowsOf(normals(new Random(width), count * width), count).map(rowOf);
const changedLayers = ({ from, to }) => [
  ...new Set(Object.keys(from).flatMap((name) => (from[name].join() === to[name].join() ? [] : name.split(".")[0]))),
];

/** A person with `count` examples, which repeat the windows of another. */
function enlarged({ windows }, name, count) {
  const examples = Array.from({ length: count }, (_, i) => ({ id: `${name}:${i}`, members: [i] }));
  return { windows: examples.map((_, i) => windows[i % windows.length]), examples };
}

const axes = [0, 1].map((label) => ({
  labels: [label, label],
  embeddings: [1, -1].map((side) => Float32Array.of(2 - 2 * label, 2 * label, side, 0)),
}));

test.each([
  ["information", 6, 1, informationLoss],
  ["contextual", 6, 1, contextualContrast],
  ["temporal", 30, 1, (forecasts, features) => temporalContrast(forecasts, features, 3)],
  ["prototypes", 6, 0.3, (embeddings) => prototypeContrast(embeddings, [0, 1, 0, 1, 0, 1], axes)],
])("the %s loss and its gradient", (name, count, weight, loss) => {
  const inputs = losses[name].values.map((values) => rowsOf(floats(values), count).map(rowOf));
  expect(loss(...inputs) / weight).toBeCloseTo(losses[name].loss, 4);
  for (const [index, rows] of inputs.entries()) {
    const slopes = rows.flatMap(({ slope }) => Array.from(slope, (value) => value / weight));
    expectClose(slopes, floats(losses[name].slopes[index]), 1e-4);
  }
});

test("clustering gives a window the class of those that it lies among, and no window an empty class", () => {
  // biome-ignore format: a row for each window
  const readings = [[1, 0, 0.9], [1, 0.1, 0.9], [9, 1, 0.4], [0, 1, 0.1], [0.1, 1, 0.1]].map(([x, y, first]) => ({
    embedding: Float32Array.of(x, y),
    probabilities: Float32Array.of(first, 1 - first, 0),
  }));
  expect(clusterLabels(readings)).toEqual([0, 0, 0, 1, 1]);
});

describe("TS-TCC", () => {
  test("the strong view shuffles a few segments, alike in every channel", () => {
    const ramps = Float32Array.from({ length: 200 }, (_, i) => i);
    const [first, second] = rowsOf(permuted(ramps, 2, 0, new Random(1)), 2);
    const jumps = first.filter((value, t) => t > 0 && value !== first[t - 1] + 1).length;
    expect(first.toSorted()).toEqual(ramps.subarray(0, 100));
    expect(second).toEqual(first.map((value) => value + 100));
    expect(jumps).toBeGreaterThan(0);
    expect(jumps).toBeLessThan(12);
  });

  test("the encoder learns from two views by both contrasts, and then the head alone from labels", async () => {
    const [{ person, trainings }] = await turnsOf(tstcc, { stream: [people[0]] });
    expect(trainings.map(changedLayers)).toEqual([["stem", "norm", "gru", "cpc"], ["head"]]);
    const views = trainings[0].batches[0].map(({ windows }) => windows[0]);
    const keepsSigns = (view) => person.windows.some((window) => window.every((value, i) => value * view[i] >= 0));
    expect(views.map(keepsSigns)).toEqual([...Array(16).fill(true), ...Array(16).fill(false)]);
    const [embeddings, forecasts, features] = [randomRows(32, 6), randomRows(320, 24), randomRows(320, 8)];
    expect(latest.loss([embeddings, forecasts, features])).toBeCloseTo(
      contextualContrast(embeddings) + temporalContrast(forecasts, features, 16),
    );
  });
});

describe("UCL-GV", () => {
  test("it has no source data and a fixed head, and its buffer is first in, first out", async () => {
    const stream = [enlarged(people[0], "b", 100), enlarged(people[1], "c", 50)];
    const turns = await turnsOf(uclgv, { stream });
    const ids = stream.flatMap(({ examples }) => examples.map(({ id }) => id));
    expect(turns[0].before.buffer).toEqual([]);
    expect(changedLayers(turns[1].trainings[0])).toEqual(["stem", "norm", "gru"]);
    expect(turns[1].after.buffer.map(({ id }) => id)).toEqual(ids.slice(-135));
  });

  test("it replays the buffer, and contrasts with its prototypes once there is one", async () => {
    const rows = [randomRows(32, 2), randomRows(32, 6)];
    await turnsOf(uclgv, { stream: [people[0]] });
    expect(latest.loss(rows)).toBe(informationLoss(rows[0]));
    const [, { trainings }] = await turnsOf(uclgv);
    expect(latest.loss(rows)).toBeGreaterThan(informationLoss(rows[0]) + 0.1);
    expect(new Set(trainings[0].batches.flat().map(({ windows }) => windows[0])).size).toBe(48);
  });
});

describe("ConDA", () => {
  test("mixup blends windows and labels by the same share", () => {
    const batch = [0, 1, 0, 1, 0, 1].map((label) => ({ windows: [Float32Array.of(label)], labels: [label] }));
    const mixed = mixUp(batch, 2, new Random(1));
    expect(mixed.map(({ targets }) => targets[0].probabilities[1])).toEqual(mixed.map(({ windows }) => windows[0][0]));
    expect(mixed.some(({ windows }) => windows[0][0] % 1 > 0)).toBe(true);
  });

  test("it trains on blends, and keeps each class's surest arrivals before any old exemplar", async () => {
    const stream = [enlarged(people[0], "b", 200), people[1]];
    const [first, second] = await turnsOf(conda, { stream });
    const blends = first.trainings[0].batches[0].filter(({ targets }) => targets[0].probabilities[0] % 1 > 0.01);
    expect(blends.length).toBeGreaterThan(5);
    expect(changedLayers(first.trainings[0])).toEqual(["stem", "norm", "gru"]);
    expect(first.after.weights["norm.variance"][0]).toBeGreaterThan(first.trainings[0].to["norm.variance"][0]);
    const logits = randomRows(32, 2);
    expect(latest.loss([logits])).toBe(informationLoss(logits));

    const rows = await newRunner().probabilities(first.after.weights, first.person);
    for (const label of [0, 1]) {
      const kept = ({ after }) => after.buffer.filter(({ labels }) => labels[0] === label);
      const offered = rows.filter((row) => argMax(row) === label).map((row) => row[label]);
      expect(kept(first).map(({ confidence }) => confidence)).toEqual(offered.sort((a, b) => b - a).slice(0, 67));
      expect(kept(second).length).toBe(67);
    }
    expect(second.after.buffer.filter(({ id }) => id.startsWith("c:")).length).toBe(24);
  });
});

describe("ReSNT", async () => {
  const runner = newRunner();
  const [{ before, after, trainings }] = await turnsOf(resnt, { stream: [people[0]] });

  test("an exemplar evolves towards a higher loss, and stays like itself at the same power", async () => {
    const evolved = await evolve(before.buffer, model.weights, { runner, policy: resnt.replay(model) });
    const examples = [before.buffer, evolved].map((buffer) => buffer.map(({ windows }) => windows));
    const [old, present] = await Promise.all(examples.map((each) => runner.read(model.weights, each)));
    const isHarder = source.labels.map(
      (label, i) => present[i][0].probabilities[label] < old[i][0].probabilities[label],
    );
    expect(mean(isHarder.map(Number))).toBeGreaterThan(0.7);
    for (const [index, window] of (await reconstruct(runner.backend, examples[1].flat())).entries()) {
      const original = source.person.windows[index];
      expect(dot(window, window) / dot(original, original)).toBeCloseTo(1, 3);
      expect(dot(window, original) / dot(original, original)).toBeGreaterThan(0.9);
    }
  });

  test("each round replays newly evolved exemplars, and the last of them are what it stores", () => {
    const replayed = trainings.map(({ batches }) => batches.flatMap((batch) => batch.slice(16)));
    const rounds = replayed.map((examples) => new Set(examples.map(({ windows }) => windows[0])));
    const original = before.buffer.map(({ windows }) => windows[0]);
    expect(new Set([...original, ...rounds.flatMap((round) => [...round])]).size).toBe(24 * (1 + 5));
    expect(after.buffer.filter(({ windows }) => rounds[4].has(windows[0])).length).toBe(24);
  });
});
