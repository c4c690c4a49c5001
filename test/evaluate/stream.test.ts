import { expect, test } from "vitest";
import { openBackend } from "../../src/compute/open.ts";
import { predictCausally } from "../../src/evaluate/causal.ts";
import { loadCohort } from "../../src/evaluate/load-cohort.ts";
import { methods } from "../../src/evaluate/methods.ts";
import { smoothingWarnings } from "../../src/evaluate/smoothing.ts";
import { trainSourceModel } from "../../src/evaluate/source-model.ts";
import { runStream } from "../../src/evaluate/stream.ts";
import { aligned } from "../../src/evaluate/subjects.ts";
import { policyOf } from "../../src/evaluate/variants.ts";
import { fromSamples } from "../../src/formats/samples.ts";
import { presets } from "../../src/learn/models/presets.ts";
import { ProgressReporter } from "../../src/progress.ts";
import { Random } from "../../src/random.ts";
import { simulate } from "../../src/simulate/waking.ts";
import { runnerFor } from "../support/models.ts";

const backend = await openBackend("wasm");
const reporter = new ProgressReporter();
const split = { source: ["1", "2"], stream: ["3", "4"], heldOut: ["5"] };

/** Simulated people, with an annotation for each window. `relabel` may change a person's list of labels. */
function cohortWith(relabel) {
  const entries = ["1", "2", "3", "4", "5"].flatMap((subject) => {
    const labels = relabel(subject, [...Array(12).fill("rest"), ...Array(6).fill("arithmetic")]);
    return Object.entries({ rest: 12, arithmetic: 6 }).map(([state, count]) => {
      const annotations = labels.splice(0, count).map((text, i) => ({ onset: 4 * i, duration: 4, text }));
      return {
        subject,
        open: async () => ({ ...fromSamples(simulate(state, 4 * count, Number(subject))), annotations }),
      };
    });
  });
  return loadCohort({ entries }, { ...presets.workload, channels: ["Fp1", "F4", "Cz", "O1"] }, reporter);
}

async function prepare(cohort) {
  const design = { name: "test", preset: presets.workload, network: "compact", alignment: "euclidean" };
  const model = await trainSourceModel(backend, design, cohort, cohort.subjects.slice(0, 2), { seed: 0, reporter });
  const people = new Map(cohort.subjects.map((subject) => [subject.id, { ...subject, ...aligned(subject, model) }]));
  const run = (method, ablation, setup) =>
    runStream(
      { backend, model, reporter },
      { name: method, method, ...ablation },
      { split, people, seed: 0, ...setup },
      async () => {},
    );
  return { model, people, run };
}

const honest = await prepare(await cohortWith((_, labels) => labels));
const scrambled = await prepare(
  await cohortWith((id, labels) => (split.source.includes(id) ? labels : new Random(Number(id)).shuffled(labels))),
);

test.each(Object.keys(methods))(
  "%s ends with identical weights when the stream's labels are scrambled",
  async (method) => {
    const first = await honest.run(method);
    const second = await scrambled.run(method);
    expect(second.state).toEqual(first.state);
    expect(second.steps[0].adapted.acc).toBeLessThan(first.steps[0].adapted.acc);
    if (method !== "frozen") expect(first.state.weights).not.toEqual(honest.model.weights);
  },
);

test("labels that a wearer gives do reach the default method, and are not scored", async () => {
  const first = await honest.run("default", {}, { labelsPerClass: 2 });
  const second = await scrambled.run("default", {}, { labelsPerClass: 2 });
  expect(second.state.buffer).not.toEqual(first.state.buffer);
  // Two people give two labels of each class. As in a shipped profile, the source people are not in the buffer.
  expect(first.state.buffer.filter(({ partition }) => partition === "true").length).toBe(8);
  expect(first.steps[0].confusion.flat().reduce((a, b) => a + b)).toBe(18 - 4);
});

test("a person's score before their turn is that of the earlier steps' models", async () => {
  const { steps } = await scrambled.run("adabn", {}, { split: { ...split, stream: ["3", "4", "5"], heldOut: [] } });
  const [first, second, third] = steps;
  const thirdUnderFirst = 2 * first.future.acc - second.ahead.acc;
  expect(first.ahead).toBeUndefined();
  expect(third.ahead.acc).toBeCloseTo((thirdUnderFirst + second.future.acc) / 2, 12);
});

test("only files of one class count towards the warning on smoothing", () => {
  const warningsOn = (ids) =>
    smoothingWarnings(
      ids.map((id) => scrambled.people.get(id)),
      { sequence: 20 },
    );
  expect(warningsOn(["3"])).toEqual([]);
  expect(warningsOn(["1", "3"])).toEqual([expect.stringContaining("2 of the 4 recordings")]);
});

test("EWC stays nearer the source than plain self-training", async () => {
  const distance = async (method) => {
    const { weights } = (await honest.run(method)).state;
    return weights["stem.weight"].reduce(
      (total, value, i) => total + (value - honest.model.weights["stem.weight"][i]) ** 2,
      0,
    );
  };
  expect(await distance("ewc")).toBeLessThan(await distance("selftrain"));
});

test("each compression ablation stores what its name says", async () => {
  const stored = async (ablation) =>
    (await honest.run("adacore", ablation)).state.buffer.flatMap(({ windows }) => windows);
  const sizes = (windows) =>
    ["lowRate", "keyframes"].map((part) => Math.max(...windows.map((window) => window[part].values.length / 4)));
  expect(sizes(await stored({ compression: "none" }))).toEqual([400, 0]);
  expect(sizes(await stored({ compression: "linear" }))).toEqual([0, 60]);
  expect(sizes(await stored({ compression: "polyphase" }))).toEqual([58, 2]);
  const clean = await stored({ compression: "keyframes" });
  expect(sizes(clean)[1]).toBe(20);
  expect(await stored({ noiseDb: 5, noiseMode: "compress_only" })).not.toEqual(clean);
});

test("a causal prediction does not depend on any later window", async () => {
  const predict = (windowSets) => {
    const context = { runner: runnerFor(backend, honest.model), policy: policyOf({ method: "default" }, honest.model) };
    return predictCausally(
      methods.default,
      { weights: honest.model.weights, buffer: [] },
      context,
      windowSets,
      "recorded",
    );
  };
  const [rest, arithmetic] = honest.people.get("3").windowSets;
  const loud = {
    ...arithmetic,
    windows: arithmetic.windows.map((window) => ({
      ...window,
      data: window.data.map((value, i) => (i < 400 ? 0.01 : 50) * value),
    })),
  };
  const usual = await predict([rest, arithmetic]);
  const changed = await predict([rest, loud]);
  expect(changed.slice(0, 12)).toEqual(usual.slice(0, 12));
  expect(changed.slice(12)).not.toEqual(usual.slice(12));
});
