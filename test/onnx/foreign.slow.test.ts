import { readFileSync } from "node:fs";
import * as ort from "onnxruntime-web";
import { expect, test } from "vitest";
import { openBackend } from "../../src/compute/open.ts";
import { adopt } from "../../src/learn/models/adopt.ts";
import { hardTargets } from "../../src/learn/training/loop.ts";
import { encodeModel } from "../../src/onnx/encode.ts";
import { decodeModel } from "../../src/onnx/file.ts";
import { decodeOnnx, encodeOnnx } from "../../src/onnx/proto.ts";
import { provideRuntime } from "../../src/onnx/runtime.ts";
import { rowsOf, softmax } from "../../src/signal/statistics.ts";
import { simulate } from "../../src/simulate/waking.ts";
import torch from "../fixtures/foreign.json";
import { expectRefusal, scratchFolder, simulatedCohort, spindleJson } from "../support/cli.ts";
import { edfBytes } from "../support/edf.ts";
import { randomModel, runnerFor } from "../support/models.ts";
import { expectClose, floats } from "../support/numbers.ts";

provideRuntime(async () => ort);
const backend = await openBackend("wasm");
const info = { ...randomModel("compact", "workload", ["Fp1", "O1"]).info, classes: ["rest", "arithmetic"] };
const bytesOf = (name) => Buffer.from(torch[name].onnx, "base64");
/** The export with an activation that has no trainable twin. */
function withSelu(name) {
  const onnx = decodeOnnx(bytesOf(name));
  const activation = onnx.nodes.find(({ op }) => op === "Elu" || op === "Relu");
  Object.assign(activation, { op: "Selu", attributes: { alpha: { float: 1 }, gamma: { float: 1 } } });
  return encodeOnnx(onnx);
}
const examples = rowsOf(floats(torch.x), 2).map((window) => [window]);

const outputs = async (model, key) =>
  (await runnerFor(backend, model).read(model.weights, examples)).flatMap(([reading]) => [...reading[key]]);
const torchProbabilities = (name) => rowsOf(floats(torch[name].output), 2).flatMap((row) => [...softmax(row)]);

async function trained(model) {
  const trainingExamples = examples.map((windows, label) => ({ windows, targets: hardTargets([label], 2) }));
  return {
    ...model,
    weights: await runnerFor(backend, model).train(model.weights, {
      steps: 5,
      batch: 2,
      learningRate: 0.01,
      draw: () => trainingExamples,
    }),
  };
}

/** The exported file, whole, in ONNX Runtime, one window at a time since some graphs have a fixed batch. */
async function expectExportAgrees(model) {
  const bytes = encodeModel(model);
  const session = await ort.InferenceSession.create(bytes, { logSeverityLevel: 3 });
  const theirs = [];
  for (const [window] of examples) {
    const results = await session.run({ [session.inputNames[0]]: new ort.Tensor("float32", window, [1, 2, 400]) });
    theirs.push(...(results["spindle.logits"] ?? results.logits).data);
  }
  expectClose(await outputs(decodeModel(bytes, "export"), "logits"), theirs, 1e-4);
}

test.each(["mean", "last", "final", "flat", "elu"])(
  "PyTorch's %s network imports with its outputs, trains throughout and exports",
  async (name) => {
    const { model, frozenBecause, classifies } = await adopt(backend, bytesOf(name), name, info, 0);
    expect({ frozenBecause, classifies }).toEqual({ frozenBecause: undefined, classifies: true });
    expectClose(await outputs(model, "probabilities"), torchProbabilities(name), 1e-5);
    const after = await trained(model);
    for (const key in after.weights) expect(after.weights[key], key).not.toEqual(model.weights[key]);
    await expectExportAgrees(after);
  },
);

test("a network with other layers runs frozen, keeps its outputs, and exports with the head it learned", async () => {
  const { model, frozenBecause } = await adopt(backend, withSelu("elu"), "elu", info, 0);
  expect(frozenBecause).toBe("Selu");
  expectClose(await outputs(model, "probabilities"), torchProbabilities("elu"), 1e-4);
  const after = await trained(model);
  expect(await outputs(after, "logits")).not.toEqual(await outputs(model, "logits"));
  await expectExportAgrees(after);
});

test("a translation that would differ from ONNX Runtime is not used", async () => {
  const onnx = decodeOnnx(bytesOf("flat"));
  onnx.nodes.find(({ op }) => op === "Gemm").attributes.alpha = { float: 3 };
  expect((await adopt(backend, encodeOnnx(onnx), "scaled", info, 0)).frozenBecause).toMatch(/inexactly/);
});

const file = scratchFolder();
const onDisk = (name) => file(`${name}.onnx`, bytesOf(name));
const described = ["--preset", "workload", "--channels", "Fp1,O1", "--out", file("model.onnx")];
const person = Object.entries({ rest: 96, arithmetic: 48 }).map(([state, seconds]) =>
  file(`${state}.edf`, edfBytes(simulate(state, seconds, 9))),
);

test.each([
  ["encoder", undefined, bytesOf("encoder")],
  ["grouped encoder", undefined, bytesOf("groupedEncoder")],
  ["encoder with a SELU", "Selu", withSelu("groupedEncoder")],
])(
  "train --from puts a head on PyTorch's %s, and the result adapts with replay",
  async (_name, frozenBecause, bytes) => {
    const result = await spindleJson(
      "train",
      simulatedCohort(file, 4),
      "--from",
      file("from.onnx", bytes),
      ...described,
    );
    expect(result.trainable).toBe(!frozenBecause);
    expect(result.frozenBecause).toBe(frozenBecause);
    expect(result.balancedAcc).toBeGreaterThan(0.8);
    const adapted = await spindleJson(
      "adapt",
      ...person,
      "--model",
      file("model.onnx"),
      "--export",
      file("adapted.onnx"),
    );
    expect(adapted).toMatchObject({ accepted: true, buffer: { true: { exemplars: 72 } } });
    await expectExportAgrees(decodeModel(readFileSync(file("adapted.onnx")), "adapted"));
  },
);

test("import describes a classifier, and refuses what does not fit", async () => {
  const classes = ["--classes", "rest,arithmetic"];
  expect(await spindleJson("import", onDisk("mean"), ...described, ...classes)).toMatchObject({ trainable: true });
  await expectRefusal(["import", onDisk("encoder"), ...described, ...classes], /does not give 2 class scores/);
  await expectRefusal(
    ["import", onDisk("mean"), ...described, ...classes, "--window", 2],
    /takes \[batch, 2, 400\].* 200 samples/,
  );
  await expectRefusal(["adapt", ...person, "--model", onDisk("mean")], /"spindle import" adds them/);
});
