// A network as an ONNX graph that any runtime can run. Activations are [batch, channels, time], as ONNX expects.

import { dimsOf } from "../model/axes.ts";
import {
  type Architecture,
  type Layer,
  NO_CEILING,
  type Shape,
  type Sliding,
  shapesOf,
  valuesIn,
} from "../nn/architecture.ts";
import { EPOCH_SAMPLES } from "../nn/epoch-summary.ts";
import { GATES, type Weights } from "../nn/parameters.ts";
import { writeCrossSpectrum } from "./export-cross-spectrum.ts";
import { writeStagerFeatures } from "./export-stager.ts";
import { swapGates } from "./gates.ts";
import { GraphWriter } from "./graph-writer.ts";
import type { OnnxModel, OnnxNode } from "./proto.ts";

const OPSET = 13;

const slidingAttributes = ({ taps, stride, pad }: Sliding): OnnxNode["attributes"] => ({
  kernel_shape: { ints: [taps] },
  strides: { ints: [stride] },
  pads: { ints: [pad, pad] },
});

/** The windowed DFT as one convolution, and the sums over bands as another. */
function writeSpectrum(
  graph: GraphWriter,
  layer: Extract<Layer, { op: "spectrum" }>,
  x: string,
  from: Shape,
  to: Shape,
): string {
  const { size, stride, edges, floor } = layer;
  const bands = edges.length - 1;
  const rows = 2 * (edges[edges.length - 1] - edges[0]);
  const binOf = (row: number): number => edges[0] + (row >> 1);
  const basis = new Float32Array(rows * size).map((_, i) => {
    const row = Math.floor(i / size);
    const angle = (2 * Math.PI * (i % size)) / size;
    return (0.5 - 0.5 * Math.cos(angle)) * (row % 2 ? Math.sin : Math.cos)(binOf(row) * angle);
  });
  const sums = new Float32Array(bands * rows).map((_, i) => {
    const band = Math.floor(i / rows);
    const bin = binOf(i % rows);
    return bin >= edges[band] && bin < edges[band + 1] ? 2 / (0.375 * size * size) : 0;
  });
  const channels = graph.reshape(x, [-1, 1, from.length]);
  const parts = graph.node("Conv", [channels, graph.constant(basis, [rows, 1, size])], { strides: { ints: [stride] } });
  const floors = graph.constant(new Float32Array(bands).fill(floor));
  const power = graph.node("Conv", [graph.node("Mul", [parts, parts]), graph.constant(sums, [bands, rows, 1]), floors]);
  return graph.reshape(graph.node("Log", [power]), [-1, to.channels, to.length]);
}

/** One Gather. The graph works its table out from the loops, since the table itself can outweigh all the weights. */
function writeRearrangement(
  graph: GraphWriter,
  { shape, moves }: Extract<Layer, { op: "rearrange" }>,
  x: string,
  from: Shape,
): string {
  const positions = (side: "from" | "to"): string => {
    const runs = moves.map((move) =>
      move.loops.reduce(
        (starts, [repeats, fromStride, toStride]) => {
          const steps = Array.from({ length: repeats }, (_, i) => i * (side === "from" ? fromStride : toStride));
          return graph.reshape(graph.node("Add", [starts, graph.constant(steps, [repeats, 1])]), [-1]);
        },
        graph.constant([move[side]]),
      ),
    );
    return graph.node("Concat", runs, { axis: { int: 0 } });
  };
  // A zero is put after each example, for the places that nothing moves to.
  const flat = graph.reshape(graph.transpose(x, [0, 2, 1]), [-1, valuesIn(from)]);
  const withZero = graph.node("Pad", [flat, graph.constant([0, 0, 0, 1])]);
  const blank = graph.node("Expand", [graph.constant([valuesIn(from)]), graph.constant([valuesIn(shape)])]);
  const table = graph.node("ScatterElements", [blank, positions("to"), positions("from")]);
  const moved = graph.node("Gather", [withZero, table], { axis: { int: 1 } });
  return graph.transpose(graph.reshape(moved, [-1, shape.length, shape.channels]), [0, 2, 1]);
}

/** Appends a layer and returns the name of its output. Weights keep their own names, which is how they are read back. */
function writeLayer(
  graph: GraphWriter,
  layer: Layer,
  values: Map<string, string>,
  shapes: Record<string, Shape>,
  weights: Weights,
): string {
  const x = values.get(layer.input) ?? "";
  const from = shapes[layer.input];
  const to = shapes[layer.name];
  const weight = (part: string, dims?: number[]): string => {
    const name = `${layer.name}.${part}`;
    return graph.constant(layer.op === "gru" ? swapGates(weights[name]) : weights[name], dims, name);
  };
  const finish = (value: string, { residual, relu }: { residual?: string; relu: boolean }): string => {
    const sum = residual === undefined ? value : graph.node("Add", [value, values.get(residual) ?? ""]);
    return relu ? graph.node("Relu", [sum]) : sum;
  };
  switch (layer.op) {
    case "conv": {
      const parts = [
        weight("weight", [to.channels, from.channels / (layer.groups ?? 1), layer.taps]),
        ...(layer.bias ? [weight("bias")] : []),
      ];
      return graph.node("Conv", [x, ...parts], { ...slidingAttributes(layer), group: { int: layer.groups ?? 1 } });
    }
    case "norm": {
      const parts = ["gamma", "beta", "mean", "variance"].map((part) => weight(part));
      return finish(graph.node("BatchNormalization", [x, ...parts], { epsilon: { float: layer.epsilon } }), layer);
    }
    case "add":
      return finish(x, layer);
    case "pool":
      if (layer.kind === "max") return graph.node("MaxPool", [x], slidingAttributes(layer));
      return graph.node("AveragePool", [x], { ...slidingAttributes(layer), count_include_pad: { int: 1 } });
    case "spectrum":
      return writeSpectrum(graph, layer, x, from, to);
    case "crossSpectrum":
      return writeCrossSpectrum(graph, layer, x, from);
    case "dropout":
      return x;
    case "last":
      return graph.node("Gather", [x, graph.constant([from.length - 1])], { axis: { int: 2 } });
    case "join":
      return graph.transpose(
        graph.reshape(graph.transpose(x, [0, 2, 1]), [to.length < 0 ? 1 : -1, to.length, to.channels]),
        [0, 2, 1],
      );
    case "activation":
      if (layer.kind === "elu") return graph.node("Elu", [x], { alpha: { float: layer.constant } });
      if (layer.kind === "clamp") {
        const bounds = [layer.constant, layer.ceiling ?? NO_CEILING].map((bound) =>
          graph.constant(Float32Array.of(bound), []),
        );
        return graph.node("Clip", [x, ...bounds]);
      }
      if (layer.kind === "sigmoid") return graph.node("Sigmoid", [x]);
      if (layer.kind === "silu") return graph.node("Mul", [x, graph.node("Sigmoid", [x])]);
      return layer.kind === "log" ? graph.node("Log", [x]) : graph.node("Mul", [x, x]);
    case "rearrange":
      return writeRearrangement(graph, layer, x, from);
    case "gru":
    case "lstm": {
      const gates = GATES[layer.op] * to.channels;
      const matrices = [
        weight("inputWeight", [1, gates, from.channels]),
        weight("stateWeight", [1, gates, to.channels]),
      ];
      const bias = graph.node("Concat", [weight("inputBias", [1, gates]), weight("stateBias", [1, gates])], {
        axis: { int: 1 },
      });
      const attributes = {
        hidden_size: { int: to.channels },
        ...(layer.op === "gru" && { linear_before_reset: { int: 1 } }),
      };
      const states = graph.node(layer.op.toUpperCase(), [graph.transpose(x, [2, 0, 1]), ...matrices, bias], attributes);
      return graph.transpose(graph.node("Squeeze", [states, graph.constant([1])]), [1, 2, 0]);
    }
  }
}

/** A frozen encoder's output with its features last. */
function writeByWindow(graph: GraphWriter, output: string, { encoderAxes, sequence, channels }: Architecture): string {
  if (!encoderAxes) return output;
  const order = encoderAxes.output;
  const dims = dimsOf(order, { batch: -1, epochs: sequence, features: channels });
  return graph.transpose(
    graph.reshape(output, dims),
    ["batch", "epochs", "features"].map((name) => order.indexOf(name)),
  );
}

/**
 * The input `eeg` is [windows, channels, samples], in whole sequences. The outputs are `logits` and `embedding`, a row
 * for each window, and `forecast` if the network has a CPC head. A head that comes `after` another graph's output has
 * no input of its own, and "spindle." before its outputs' names.
 */
export function toGraph(architecture: Architecture, weights: Weights, after?: string): Omit<OnnxModel, "metadata"> {
  const graph = new GraphWriter();
  const shapes = shapesOf(architecture);
  const features = architecture.stager
    ? writeStagerFeatures(graph, "eeg")
    : after && writeByWindow(graph, after, architecture);
  const values = new Map([["input", features ? graph.reshape(features, [-1, architecture.channels, 1]) : "eeg"]]);
  // A stager reads all the windows as one sequence.
  for (const layer of architecture.layers)
    if (architecture.stager && layer.op === "join") shapes[layer.name] = { ...shapes[layer.name], length: -1 };
  for (const layer of architecture.layers) values.set(layer.name, writeLayer(graph, layer, values, shapes, weights));
  const prefix = after ? "spindle." : "";
  const { logits, embedding, cpc, channels, samples } = architecture;
  const outputs = Object.entries({ logits, embedding, ...(cpc && { forecast: cpc.forecast }) }).map(([name, layer]) => {
    const width = shapes[layer].channels;
    graph.reshape(graph.transpose(values.get(layer) ?? "", [0, 2, 1]), [-1, width], prefix + name);
    return { name: prefix + name, dims: [name === "forecast" ? "steps" : "windows", width] };
  });
  const { nodes, initializers } = graph;
  if (after) return { nodes, initializers, inputs: [], outputs };
  const inputs = [
    { name: "eeg", dims: architecture.stager ? ["windows", 1, EPOCH_SAMPLES] : ["windows", channels, samples] },
  ];
  return { opset: OPSET, nodes, initializers, inputs, outputs };
}
