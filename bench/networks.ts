// The networks and inputs that Spindle and its peers are both given.

import { type Preset, presets } from "../src/learn/models/presets.ts";
import { infoFor, untrainedModel } from "../src/learn/models/untrained.ts";
import type { ModelData } from "../src/model/model.ts";
import type { Architecture } from "../src/nn/architecture.ts";
import { Builder } from "../src/nn/builder.ts";
import { trainablePart } from "../src/nn/head.ts";
import type { NetworkName } from "../src/nn/networks.ts";
import { initialWeights } from "../src/nn/parameters.ts";
import { Random } from "../src/random.ts";

/** A small training step that every peer can express. */
export const PROBE = { batch: 16, channels: 64, samples: 640, width: 32, taps: 7, classes: 4 };

export type Net = Pick<ModelData, "architecture" | "weights">;

export function probe(): Net {
  const { channels, samples, width, taps, classes } = PROBE;
  const net = new Builder();
  let x = net.linear("mix", { name: "input", length: samples, channels }, width);
  for (const i of [1, 2, 3]) x = net.norm(`norm${i}`, net.conv(`conv${i}`, x, width, taps, 2));
  net.linear("head", net.pool("embedding", x, "mean"), classes);
  const architecture = { channels, samples, sequence: 1, layers: net.layers, logits: "head", embedding: "embedding" };
  return { architecture, weights: initialWeights(architecture, new Random(1)) };
}

function modelOf(network: NetworkName, preset: Preset, channels: number, classes: number): ModelData {
  const names = (count: number): string[] => Array.from({ length: count }, (_, index) => String(index));
  return untrainedModel(
    infoFor({ name: network, preset, alignment: "none" }, { channels: names(channels), classes: names(classes) }),
    preset,
    network,
    new Random(1),
  );
}

export const compact = (): ModelData => modelOf("compact", presets.workload, 19, 2);

/** What models/workload.onnx trains on a wearer's device, for the peers to build. A test holds both to the file. */
export const WORKLOAD = {
  batch: 32,
  channels: 19,
  samples: 400,
  filters: 16,
  taps: 25,
  stride: 3,
  hop: 14,
  floor: 1e-3,
  features: 128,
  dropout: 0.4,
  classes: 2,
};

export function workload(): Net {
  const { architecture, weights } = modelOf("rhythm", presets.workload, WORKLOAD.channels, WORKLOAD.classes);
  return { architecture: trainablePart(architecture), weights };
}

export const paper = (windowSeconds = 30): ModelData =>
  modelOf("paper", { ...presets.emotion, windowing: { ...presets.emotion.windowing, windowSeconds } }, 32, 9);

export const INFERENCE = { "infer-compact": { model: compact, batch: 32 }, "infer-paper": { model: paper, batch: 2 } };

export function windowsFor({ channels, samples }: Architecture, count: number): Float32Array[] {
  const random = new Random(2);
  return Array.from({ length: count }, () => new Float32Array(channels * samples).map(() => random.normal()));
}
