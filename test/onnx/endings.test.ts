// Sigmoids, and new heads on foreign networks, against ONNX Runtime on the foreign file itself.
import { readFileSync } from "node:fs";
import * as ort from "onnxruntime-web";
import { expect, test } from "vitest";
import { openBackend } from "../../src/compute/open.ts";
import { adopt } from "../../src/learn/models/adopt.ts";
import { withClasses } from "../../src/learn/models/with-classes.ts";
import { encodeModel } from "../../src/onnx/encode.ts";
import { withWeightsInside } from "../../src/onnx/external.ts";
import { decodeModel } from "../../src/onnx/file.ts";
import { provideRuntime } from "../../src/onnx/runtime.ts";
import { rowsOf, softmax } from "../../src/signal/statistics.ts";
import torch from "../fixtures/networks.json";
import { filterBank } from "../support/foreign.ts";
import { randomModel, runnerFor } from "../support/models.ts";
import { adoptExport, bytesOf, examplesFor, gradientProducts } from "../support/networks.ts";
import { expectClose } from "../support/numbers.ts";

provideRuntime(async () => ort);
const backend = await openBackend("wasm");
const info = { ...randomModel("compact", "workload", ["Fp1", "O1"]).info, classes: ["rest", "arithmetic"] };
const examples = examplesFor({ shape: [1, 2, 400] });
const adopted = (options) => adopt(backend, filterBank(options), "net.onnx", info, 0);
const read = async (model, key, given = examples) =>
  (await runnerFor(backend, model).read(model.weights, given)).flatMap(([reading]) => [...reading[key]]);

async function inRuntime(bytes) {
  const session = await ort.InferenceSession.create(bytes, { logSeverityLevel: 3 });
  const x = new ort.Tensor("float32", Float32Array.from(examples.flatMap(([window]) => [...window])), [2, 2, 400]);
  const results = await session.run({ [session.inputNames[0]]: x });
  await session.release();
  return (results["spindle.logits"] ?? results.logits ?? results.y).data;
}

test.each(["Sigmoid", "silu"])(
  "a %s trains, with ONNX Runtime's outputs and finite differences",
  async (activation) => {
    const { model, frozenBecause } = await adopted({ activation });
    expect(frozenBecause).toBeUndefined();
    const theirs = await inRuntime(filterBank({ activation }));
    expectClose(await read(model, "logits"), theirs, 1e-5);
    expectClose(await inRuntime(encodeModel(model)), theirs, 1e-5);

    // The slope along a scaling of the filters, which lie under the activation, is the sum of weight times gradient.
    const lossAt = async (scale) => {
      const change = (weights) => (weights.filters = weights.filters.map((weight) => scale * weight));
      const rows = rowsOf(await inRuntime(filterBank({ activation, change })), 2);
      return rows.reduce((total, row, label) => total - Math.log(softmax(row)[label]), 0);
    };
    const slope = ((await lossAt(1.01)) - (await lossAt(0.99))) / 0.02;
    const [products] = await gradientProducts(backend, model, examples);
    expect(Math.abs(slope)).toBeGreaterThan(0.01);
    expect(products.reduce((total, product) => total + product) / slope).toBeCloseTo(1, 2);
  },
);

test("a gate on another value stays frozen, and says why", async () => {
  expect((await adopted({ activation: "gate" })).frozenBecause).toMatch(/^Mul other than/);
});

test.each(["Identity", "Selu"])("after %s, a last Sigmoid keeps the network's confidence", async (activation) => {
  const single = { activation, outputs: 1, ending: "Sigmoid" };
  const { model, classifies, frozenBecause } = await adopted(single);
  expect([classifies, frozenBecause]).toEqual([true, activation === "Selu" ? "Selu" : undefined]);
  const second = await inRuntime(filterBank(single));
  expectClose(
    await read(model, "probabilities"),
    [...second].flatMap((p) => [1 - p, p]),
    1e-4,
  );

  const each = await adopted({ activation, ending: "Sigmoid" });
  expectClose(await read(each.model, "logits"), await inRuntime(filterBank({ activation })), 1e-4);
});

const CLASSES = ["left", "right", "feet"];
const reheaded = (model) => decodeModel(encodeModel(withClasses(model, CLASSES)), "The model");
const ascending = (values) => Float32Array.from(values).sort();

test.each(
  ["Elu", "Selu"].flatMap((activation) => [
    { activation, classifier: "Gemm", ending: "Softmax" },
    { activation, classifier: "MatMul" },
    { activation, classifier: "Conv" },
    { activation, outputs: 1, ending: "Sigmoid" },
    { activation, outputs: 0 },
  ]),
)("a new head on %o reads the features under the old one", async (options) => {
  const model = reheaded((await adopted(options)).model);
  expect(model.info.classes).toEqual(CLASSES);
  expect(Boolean(model.encoder)).toBe(options.activation === "Selu");
  const features = await inRuntime(filterBank({ activation: options.activation, outputs: 0 }));
  expectClose(ascending(await read(model, "embedding")), ascending(features), 1e-4);
  expect(await read(model, "logits")).toEqual(new Array(6).fill(0));

  const head = model.weights["spindle.personal.weight"].map((_, i) => Math.sin(i));
  const taught = { ...model, weights: { ...model.weights, "spindle.personal.weight": head } };
  expectClose(await inRuntime(encodeModel(taught)), await read(taught, "logits"), 1e-4);
  expectClose(await read(reheaded(taught), "embedding"), await read(model, "embedding"), 0);
});

test.each(["eegnet", "shallow"])("braindecode's %s gives a new head the same features, frozen or not", async (name) => {
  const exported = torch[name];
  const { model } = await adoptExport(backend, exported);
  const files = new Map([["net.onnx.data", bytesOf(exported.weights)]]);
  const encoder = withWeightsInside(bytesOf(exported.onnx), name, files);
  const head = { channels: 2, samples: 1, sequence: 1, layers: [], logits: "input", embedding: "input" };
  const given = examplesFor(exported);
  const [ours, frozen] = [model, { info: model.info, architecture: head, weights: {}, encoder }].map(reheaded);
  const features = await read(ours, "embedding", given);
  expect(features.length).toBeGreaterThan(100);
  expectClose(ascending(await read(frozen, "embedding", given)), ascending(features), 1e-4);
});

test("the shipped workload model takes a new head, and the stager refuses one", async () => {
  const [workload, sleep] = ["workload", "sleep"].map((name) => decodeModel(readFileSync(`models/${name}.onnx`), name));
  const given = examplesFor({ shape: [1, workload.architecture.channels, workload.architecture.samples] });
  expect(await read(reheaded(workload), "embedding", given)).toEqual(await read(workload, "embedding", given));
  expect(() => withClasses(sleep, CLASSES)).toThrow(/only sleep stages/);
});
