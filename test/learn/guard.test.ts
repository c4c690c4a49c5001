import { expect, test } from "vitest";
import { openBackend } from "../../src/compute/open.ts";
import { fromSamples } from "../../src/formats/samples.ts";
import { objectionTo } from "../../src/learn/guard.ts";
import { personOf } from "../../src/learn/windows/person.ts";
import { readWindowSet } from "../../src/learn/windows/window-set.ts";
import { decodeModel } from "../../src/onnx/file.ts";
import { Random } from "../../src/random.ts";
import { simulate } from "../../src/simulate/waking.ts";
import { mapChannels } from "../support/edf.ts";
import { compactModel, newLearner, workloadModel } from "../support/learner.ts";
import { runnerFor } from "../support/models.ts";
import { normals } from "../support/numbers.ts";

const rest = simulate("rest", 96);
const arithmetic = simulate("arithmetic", 32);
const labels = [
  { recording: rest.name, label: "rest" },
  { recording: arithmetic.name, label: "arithmetic" },
];

const MODELS = { spectral: workloadModel, compact: compactModel };

async function established(model, options) {
  const learner = await newLearner({ model });
  expect((await learner.adapt([rest, arithmetic], options)).accepted).toBe(true);
  return { ...learner, before: await learner.store.load() };
}

test.each(["rest", "arithmetic"].flatMap((state) => Object.keys(MODELS).map((network) => [state, network])))(
  "a recording of %s alone leaves the %s network as it was, and says why",
  async (state, network) => {
    const { adapt, store, before } = await established(MODELS[network]);
    const { accepted, reason, recordings } = await adapt([simulate(state, 40, 4)]);
    expect({ accepted, reason }).toEqual({
      accepted: false,
      reason: expect.stringMatching(`(Nearly every window is|This seems to be) "${state}"`),
    });
    expect(recordings[0].windows.every(({ label }) => label === state)).toBe(true);
    expect((await store.load()).weights).toEqual(before.weights);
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

test("collapse, drift on the true partition and non-finite weights are each named", async () => {
  const { before } = await established(compactModel, { labels });
  const runner = runnerFor(await openBackend("wasm"), decodeModel(compactModel, "model"));
  const windowSets = await Promise.all(
    [rest, arithmetic].map((samples) => readWindowSet(fromSamples(samples), runner.model.info, runner.reporter)),
  );
  const context = { runner, person: personOf(windowSets, runner.model.info, 1, before.alignment) };
  const judge = (name, change) =>
    objectionTo({ ...before.weights, [name]: before.weights[name].map(change) }, before, context);
  expect(await judge("head.bias", (value) => value)).toBeUndefined();
  expect(await judge("head.bias", (_, c) => 100 * c)).toMatch(/collapsed.*"arithmetic"/);
  expect(await judge("head.weight", (value) => -value)).toMatch(/labelled examples fell from 100% to 0%/);
  expect(await judge("cpc.bias", () => Number.NaN)).toMatch(/not finite/);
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

test("a few windows are kept for later, and not taken for one state", async () => {
  const { adapt } = await established(workloadModel);
  const { accepted, reason } = await adapt([simulate("rest", 12, 4), simulate("arithmetic", 4, 4)]);
  expect({ accepted, reason }).toEqual({ accepted: false, reason: expect.stringMatching(/too short/) });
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
