import { expect, test } from "vitest";
import { fromSamples } from "../../src/formats/samples.ts";
import { Random } from "../../src/random.ts";
import { simulate } from "../../src/simulate/waking.ts";
import { mapChannels } from "../support/edf.ts";
import { compactModel, newLearner, workloadModel } from "../support/learner.ts";
import { normals } from "../support/numbers.ts";

const rest = simulate("rest", 96);
const arithmetic = simulate("arithmetic", 32);
const labels = [
  { recording: rest.name, label: "rest" },
  { recording: arithmetic.name, label: "arithmetic" },
];

const MODELS = { shipped: workloadModel, compact: compactModel };

async function established(model, options) {
  const learner = await newLearner({ model });
  expect((await learner.adapt([rest, arithmetic], options)).accepted).toBe(true);
  return { ...learner, before: await learner.store.load() };
}

test.each(["rest", "arithmetic"].flatMap((state) => Object.keys(MODELS).map((network) => [state, network])))(
  "a recording of %s alone is read as that by the %s network, and spoils no other answer",
  async (state, network) => {
    const { adapt, learner } = await established(MODELS[network]);
    const { recordings } = await adapt([simulate(state, 40, 4)]);
    expect(recordings[0].windows.every(({ label }) => label === state)).toBe(true);
    for (const other of ["rest", "arithmetic"]) {
      const [{ windows }] = await learner.predict([fromSamples(simulate(other, 40, 5))]);
      expect(windows.every(({ label }) => label === other)).toBe(true);
    }
  },
);

test("pure noise gets a warning and no confident prediction, and nothing of it is stored", async () => {
  const { adapt, store, before } = await established(workloadModel);
  const random = new Random(1);
  const noise = { ...mapChannels(rest, ({ length }) => normals(random, length, 20)), name: "noise" };
  const { accepted, recordings } = await adapt([noise]);
  expect(accepted).toBe(false);
  expect(recordings[0].warnings).toEqual([expect.stringMatching(/noise is unlike the model's training data/)]);
  expect(Math.max(...recordings[0].windows.flatMap(({ probabilities }) => probabilities))).toBeLessThan(0.61);
  expect(await store.load()).toBe(before);

  await adapt([rest, arithmetic, noise]);
  expect((await store.load()).alignment).toEqual(before.alignment);
});

test("a wearer's labels fill the true partition, and one that fits nothing is refused", async () => {
  const { adapt, store } = await newLearner();
  await expect(adapt([rest], { labels: [{ recording: rest.name, label: "asleep" }] })).rejects.toThrow(
    /"asleep" is not one of/,
  );
  await expect(adapt([rest], { labels: [{ ...labels[0], onset: 500 }] })).rejects.toThrow(
    /labels for Simulated rest cover none/,
  );
  await adapt([rest, arithmetic], { labels: [{ ...labels[1], onset: 4, duration: 8 }] });
  const truths = (await store.load()).buffer.filter(({ partition }) => partition === "true");
  expect(truths.map((exemplar) => [exemplar.id.split(":")[1], ...exemplar.labels])).toEqual([
    ["4", 1],
    ["8", 1],
  ]);
});

test("a few windows are read by the past, and not split among the classes", async () => {
  const { adapt } = await established(workloadModel);
  const [{ windows }] = (await adapt([simulate("rest", 12, 4)])).recordings;
  expect(windows.map(({ label }) => label)).toEqual(["rest", "rest", "rest"]);
});

test.each(Object.keys(MODELS))("a few labels overrule the %s network", async (network) => {
  const { adapt } = await newLearner({ model: MODELS[network] });
  const swapped = labels.map((label, i) => ({ ...label, label: labels[1 - i].label, duration: 12 }));
  const { accepted, recordings } = await adapt([rest, arithmetic], { labels: swapped });
  expect(accepted).toBe(true);
  for (const [i, { windows }] of recordings.entries()) {
    expect(windows.filter(({ label }) => label === swapped[i].label).length / windows.length).toBeGreaterThan(0.8);
  }
});
