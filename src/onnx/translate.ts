// From a foreign ONNX graph to Spindle's layers.

import { dimsOf, strideOf } from "../model/axes.ts";
import { type Architecture, layersFor } from "../nn/architecture.ts";
import { parametersOf, type Weights } from "../nn/parameters.ts";
import type { Intake } from "./find-axes.ts";
import { OTHER_EXAMPLE, product, type Value } from "./positions.ts";
import type { OnnxModel, OnnxNode } from "./proto.ts";
import { fixedBatchOf, signalInput } from "./runtime.ts";
import { signalNodes, survey } from "./survey.ts";
import { layers } from "./translate-layers.ts";
import { computes, moves } from "./translate-moves.ts";
import { supported, Translator } from "./translator.ts";

const translations = { ...moves, ...layers };

/** Spindle applies its own softmax to the scores, so one at the end of the graph is left out. */
function withoutLastSoftmax(nodes: readonly OnnxNode[]): OnnxNode[] {
  const last = nodes.findLast(computes);
  return nodes.map((node) => (node === last && /^(Log)?Softmax$/.test(node.op) ? { ...node, op: "Identity" } : node));
}

/** Exporters write a SiLU as a value times its Sigmoid. */
function withSwishes(nodes: readonly OnnxNode[]): OnnxNode[] {
  const isGate = (gate: string, value: string): boolean =>
    nodes.some(({ op, inputs, outputs }) => op === "Sigmoid" && inputs[0] === value && outputs[0] === gate);
  return nodes.map((node) => {
    const gated = node.op === "Mul" && node.inputs.find((value, i) => isGate(node.inputs[1 - i], value));
    return gated ? { ...node, op: "Swish", inputs: [gated] } : node;
  });
}

function inputValue({ channels, samples, sequence, axes }: Intake, batch: number): Value {
  const sizes = { batch, epochs: sequence, channels, samples };
  const dims = dimsOf(axes.input, sizes);
  const [byEpoch, bySample, byChannel] = ["epochs", "samples", "channels"].map((name) =>
    strideOf(name, axes.input, sizes),
  );
  const positions = new Int32Array(product(dims)).fill(OTHER_EXAMPLE);
  let next = 0;
  for (let epoch = 0; epoch < sequence; epoch++)
    for (let sample = 0; sample < samples; sample++)
      for (let channel = 0; channel < channels; channel++)
        positions[epoch * byEpoch + sample * bySample + channel * byChannel] = next++;
  return { dims, positions };
}

/** The layer that has the graph's output as a row for each window. */
function outputLayer(translator: Translator, { positions }: Value, { sequence, axes }: Intake, batch: number): string {
  const features = positions.length / (batch * sequence);
  const [byEpoch, byFeature] = ["epochs", "features"].map((name) =>
    strideOf(name, axes.output, { batch, epochs: sequence, features }),
  );
  const rows = new Int32Array(sequence * features).map(
    (_, i) => positions[Math.floor(i / features) * byEpoch + (i % features) * byFeature],
  );
  return translator.gather(rows, { count: sequence, length: 1, channels: features }, true);
}

/**
 * The layers and weights of a foreign graph. Throws a plain error that names what has no twin. Rare attributes are
 * not read, so check the result against a runtime.
 */
export async function translate(
  bytes: Uint8Array,
  onnx: OnnxModel,
  intake: Intake,
): Promise<{ architecture: Architecture; weights: Weights }> {
  const { channels, samples, sequence } = intake;
  const nodes = withSwishes(withoutLastSoftmax(signalNodes(onnx)));
  const unknown = new Set(nodes.map(({ op }) => op).filter((op) => !Object.hasOwn(translations, op)));
  supported(unknown.size === 0, [...unknown].join(", "));

  const batch = fixedBatchOf(signalInput(onnx), intake.axes.input) ?? 1;
  const input = inputValue(intake, batch);
  const translator = new Translator(nodes, await survey(bytes, onnx, nodes, [...input.dims]), {
    count: sequence,
    length: samples,
    channels,
  });
  translator.values.set(signalInput(onnx).name, input);
  for (const node of nodes) {
    for (const [index, value] of [translations[node.op](translator, node)].flat().entries())
      if (node.outputs[index]) translator.values.set(node.outputs[index], value);
  }
  const output = translator.values.get(onnx.outputs[0].name);
  supported(output !== undefined, "an output that is a constant or an LSTM's cell state");

  const logits = outputLayer(translator, output, intake, batch);
  const all = { channels, samples, sequence, layers: translator.layers, logits, embedding: logits };
  const used = layersFor(all, [logits]);
  const features = used.findLast(({ op }) => op === "conv")?.input;
  const isRowAWindow =
    features !== undefined && translator.shapes[features].count * translator.shapes[features].length === sequence;
  const architecture = { ...all, layers: used, embedding: isRowAWindow ? features : logits };
  const weights = Object.fromEntries(parametersOf(architecture).map(({ name }) => [name, translator.weights[name]]));
  return { architecture, weights };
}
