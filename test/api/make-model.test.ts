// Training and importing from the library.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { importModel, openProfile, SpindleError, trainModel } from "../../src/entries/node.ts";
import { encodeNpy, parseNpyList } from "../../src/formats/npy.ts";
import { decodeModel } from "../../src/onnx/file.ts";
import lists from "../fixtures/lists.json";
import torch from "../fixtures/networks.json";
import { scratchFolder, spindleJson } from "../support/cli.ts";
import { bothStatesOf, filterBank, STATES, trialsOf } from "../support/foreign.ts";
import { bytesOf } from "../support/networks.ts";
import { oddball, WAVE } from "../support/trials.ts";

const file = scratchFolder();
const cohort = trialsOf([1, 2, 3]);
const { channels } = cohort;
const QUICK = { preset: "workload", network: "spectral" };

async function refuses(call, cause) {
  const error = await call.catch((thrown) => thrown);
  expect(error).toBeInstanceOf(SpindleError);
  expect(error.message).toMatch(cause);
}

async function accuracyOf(model, options) {
  const profile = await openProfile(crypto.randomUUID(), model, options);
  const [{ windows }] = await profile.predict(bothStatesOf(7));
  const { buffer } = await profile.status();
  profile.close();
  const hits = windows.map(({ label, onset }) => label === STATES[Number(onset >= 40)]);
  return { accuracy: hits.filter(Boolean).length / hits.length, buffer };
}

test("arrays train a model that serves a new person, and a .npy file gives the same one", async () => {
  const stages = new Set();
  const model = await trainModel(cohort, { ...QUICK, pack: true, onProgress: ({ stage }) => stages.add(stage) });
  expect(model).toMatchObject({ classes: STATES, channels, rate: 100, windowSeconds: 4, warnings: [] });
  expect(model.validation.people).toHaveLength(1);
  expect(model.validation.balancedAcc).toBeGreaterThan(0.9);
  expect(stages).toContain("Reading the cohort");
  const { accuracy, buffer } = await accuracyOf(model, { pack: model.pack });
  expect(accuracy).toBeGreaterThan(0.9);
  expect(buffer.true.exemplars).toBeGreaterThan(0);

  const { trials, labels } = cohort;
  const data = Float32Array.from(trials.flat().flatMap((row) => [...row]));
  const asFiles = {
    ...cohort,
    trials: new Blob([encodeNpy({ shape: [trials.length, channels.length, trials[0][0].length], data })]),
    labels: encodeNpy({ shape: [labels.length], data: Float32Array.from(labels) }),
  };
  const again = await trainModel(asFiles, QUICK);
  expect([again.checksum, again.pack]).toEqual([model.checksum, undefined]);
});

test("labels that say nothing score at chance on the person left out", async () => {
  const labels = cohort.labels.map((_, index) => (index >> 1) % 2);
  expect((await trainModel({ ...cohort, labels }, QUICK)).validation.balancedAcc).toBeLessThan(0.75);
});

test("evoked trials in volts, which start before their markers, are cut as a recording is", async () => {
  const sessions = [1, 2].map((seed) => oddball(61, seed));
  const evoked = {
    trials: sessions.flatMap(({ channels, markers }) =>
      markers
        .slice(0, -2)
        .map(({ onset }) =>
          Object.values(channels).map((row) =>
            row.subarray(256 * onset - 128, 256 * onset + 160).map((uV) => uV / 1e6),
          ),
        ),
    ),
    labels: sessions.flatMap(({ markers }) => markers.slice(0, -2).map(({ label }) => label)),
    channels: Object.keys(WAVE),
    rate: 256,
    unit: "V",
    start: -0.5,
  };
  const model = await trainModel(evoked, { preset: "erp", network: "spectral" });
  // The preset's 0.8 s is more than is left after the marker.
  expect(model).toMatchObject({ trialDelay: 0, windowSeconds: 37 / 60, validation: undefined });
  const profile = await openProfile("evoked", model);
  const newcomer = oddball(61, 5);
  const [{ windows }] = await profile.predict({
    ...newcomer,
    markers: newcomer.markers.map(({ onset }) => ({ onset })),
  });
  profile.close();
  const hits = windows.filter(({ label }, index) => label === newcomer.markers[index].label);
  expect(hits.length / windows.length).toBeGreaterThan(0.85);
  await refuses(
    trainModel(evoked, { preset: "erp", trialDelay: -1 }),
    /from -1 to -0.2 s does not fit.* -0.5 to 0.625/,
  );
});

test("a frozen network from elsewhere gets a trained head", async () => {
  const from = filterBank({ activation: "Selu", outputs: 0 });
  const model = await trainModel(cohort, { preset: "workload", from, validation: 0 });
  expect(model.frozenBecause).toBe("Selu");
  expect((await accuracyOf(model)).accuracy).toBeGreaterThan(0.9);
});

test("the library and the command import the same model, with weights from a second file", async () => {
  const [graph, weights] = [torch.shallow.onnx, torch.shallow.weights].map(bytesOf);
  const options = { preset: "workload", classes: ["a", "b"], channels: ["C3", "Cz", "C4"], band: [4, 38] };
  await refuses(importModel(graph, options), /weights in net.onnx.data; give both/);
  const model = await importModel({ graph: file("net.onnx", graph), weights }, options);
  file("net.onnx.data", weights);
  const flags = "--preset workload --classes a,b --channels C3,Cz,C4 --band 4,38 --out".split(" ");
  await spindleJson("import", file("net.onnx"), ...flags, file("out.onnx"));
  expect(readFileSync(file("out.onnx")).equals(model.bytes)).toBe(true);
  expect(decodeModel(model.bytes, "").info.windowing.band).toEqual([4, 38]);
});

test("training can be cancelled", async () => {
  const controller = new AbortController();
  const options = { preset: "workload", signal: controller.signal, onProgress: () => controller.abort("enough") };
  await expect(trainModel(cohort, options)).rejects.toBe("enough");
});

test("bad trials, options and descriptions are refused by name", async () => {
  const { trials, labels } = cohort;
  for (const [change, cause] of [
    [{ trials: "X.npy" }, /trials are given as an address/],
    [{ trials: [] }, /must be a .npy file, or an array/],
    [{ trials: encodeNpy({ shape: [2, 2], data: new Float32Array(4) }) }, /shape \(2, 2\), not/],
    [{ trials: trials.with(3, [trials[3][0]]) }, /Trial 3 is not an array of 2 channels/],
    [{ trials: trials.with(3, [trials[3][0], null]) }, /Channel O2 of trial 3 is not an array of 500/],
    [{ trials: trials.with(3, [trials[3][0].with(9, Number.NaN), trials[3][1]]) }, /O1 of trial 3 .* NaN/],
    [{ labels: labels.slice(1) }, /are 60 trials, but 59 labels/],
    [{ labels: undefined }, /but 0 labels/],
    [{ labels: labels.map((label) => label + 1) }, /label 2, but the classes are 0 to 1/],
    [{ labels: labels.map(() => 0) }, /No trial has the class "fast"/],
    [{ labels: labels.map(() => "a"), classes: undefined }, /only the class "a"/],
    [{ people: cohort.people.with(5, null) }, /people, that of trial 5/],
    [{ channels: ["O1", "O1"] }, /channels must be a list/],
    [{ rate: undefined }, /sampling rate of undefined/],
    [{ unit: "T" }, /unit must be/],
  ])
    await refuses(trainModel({ ...cohort, ...change }, QUICK), cause);
  for (const [change, cause] of [
    [{ preset: undefined }, /no preset/],
    [{ network: "eegnet" }, /no network "eegnet"/],
    [{ alignment: "none at all" }, /no alignment/],
    [{ epochs: "3" }, /epochs must be a number/],
    [{ validation: 1 }, /validation must be a number from 0 to 0.9/],
    [{ band: 8 }, /two rising frequencies/],
    [{ windowSeconds: 5 }, /does not fit in the trials/],
    [{ from: filterBank() }, /either a network or/],
  ])
    await refuses(trainModel(cohort, { ...QUICK, ...change }), cause);
  await refuses(trainModel(), /channels must be/);
  await refuses(importModel(), /not an ONNX model/);
  await refuses(importModel(filterBank()), /channels must be/);
  await refuses(importModel(filterBank(), { ...QUICK, channels, classes: ["a", "b", "c"] }), /leave the classes out/);
  await refuses(importModel(filterBank(), { ...QUICK, channels, windowSeconds: 2 }), /takes \[batch, 2, 400\]/);
});

test("lists are read as NumPy saves them", () => {
  const { objects, table, ...readable } = lists;
  const read = ({ file }) => parseNpyList(bytesOf(file), "y.npy");
  for (const list of Object.values(readable)) expect(read(list)).toEqual(list.values);
  expect(() => read(objects)).toThrow(/astype\(str\)/);
  expect(() => read(table)).toThrow(/not a list/);
});
