import { afterAll, expect, test } from "vitest";
import { importModel, openProfile, SpindleError, trainModel } from "../../src/index.ts";
import { filterBank, STATES, trialsOf } from "../support/foreign.ts";
import { expectWrongSourcesRefused } from "../support/wrong-sources.ts";

const cohort = trialsOf([1, 2]);
// A call must outlive the collection of all that its caller no longer holds.
const collecting = setInterval(gc, 200);
afterAll(() => clearInterval(collecting));

test("a model is trained in the worker, and its refusals arrive whole", async () => {
  const stages = new Set();
  const options = { preset: "workload", network: "spectral", onProgress: ({ stage }) => stages.add(stage) };
  expect((await trainModel(cohort, options)).validation.balancedAcc).toBeGreaterThan(0.9);
  expect(stages).toContain("Reading the cohort");
  for (const trials of [[], new URL("file:///X.npy")])
    await expect(trainModel({ ...cohort, trials }, options)).rejects.toBeInstanceOf(SpindleError);
});

test("a network is imported in the worker, and its profile refuses what is not a recording", async () => {
  const description = { preset: "workload", classes: STATES, channels: cohort.channels, backend: "webgpu" };
  const model = await importModel(new Blob([filterBank({ activation: "silu" })]), description);
  expect(model).toMatchObject({ classes: STATES, frozenBecause: undefined });
  const profile = await openProfile(crypto.randomUUID(), model, { backend: "wasm" });
  await expectWrongSourcesRefused(profile, SpindleError);
  profile.close();
});
