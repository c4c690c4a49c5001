import { expect, test } from "vitest";
import { WORKLOAD, workload } from "../../bench/networks.ts";
import { layersFor } from "../../src/nn/architecture.ts";
import { trainablePart } from "../../src/nn/head.ts";
import { decodeModel } from "../../src/onnx/file.ts";
import { workloadModel } from "../support/learner.ts";

test("the benchmark's workload network, and its peers' figures, are those of the shipped model", () => {
  const shipped = trainablePart(decodeModel(workloadModel, "workload").architecture);
  const trained = (architecture) => layersFor(architecture, [architecture.logits]);
  expect(trained(workload().architecture)).toEqual(trained(shipped));
  const { channels, samples, filters, taps, stride, hop, floor, features, dropout, classes } = WORKLOAD;
  expect(shipped).toMatchObject({ channels, samples });
  expect(trained(shipped)).toMatchObject([
    { op: "conv", channels: filters, taps, stride, bias: false },
    { kind: "square" },
    { kind: "mean", taps: 2 * hop, stride: hop },
    { kind: "clamp", constant: floor },
    { kind: "log" },
    { op: "rearrange", shape: { channels: features } },
    { op: "norm" },
    { op: "dropout", rate: dropout },
    { op: "conv", channels: classes },
  ]);
});
