// Small ONNX networks, as another tool might have written them.
import { GraphWriter } from "../../src/onnx/graph-writer.ts";
import { encodeOnnx } from "../../src/onnx/proto.ts";
import { Random } from "../../src/random.ts";
import { rowsOf } from "../../src/signal/statistics.ts";
import { normalNoise, RATE, rhythm } from "../../src/simulate/waking.ts";

export const FILTERS = 12;
const TAPS = 25;

const ACTIVATIONS = {
  silu: (graph, x) => graph.node("Mul", [graph.node("Sigmoid", [x]), x]),
  gate: (graph, x) => graph.node("Mul", [x, graph.node("Sigmoid", [graph.node("Relu", [x])])]),
};

/**
 * The log power of a bank of filters, from 3 to 25 Hz at 100 Hz, through `activation`; then a random `classifier` with
 * `outputs`, unless that is 0; then `ending`. `change` may alter the weights, by their names.
 */
export function filterBank({
  channels = 2,
  samples = 400,
  activation = "Identity",
  classifier = "Gemm",
  outputs = 2,
  ending = "Identity",
  change = () => {},
} = {}) {
  const random = new Random(3);
  const graph = new GraphWriter();
  const weights = {
    filters: new Float32Array(FILTERS * channels * TAPS).map((_, i) => {
      const hz = 3 + 2 * Math.floor(i / (channels * TAPS));
      return (0.08 * Math.cos((2 * Math.PI * hz * (i % TAPS)) / 100) + 0.01 * random.normal()) / Math.sqrt(channels);
    }),
    classifier: new Float32Array(outputs * FILTERS * 2).map(() => 0.3 * random.normal()),
  };
  change(weights);
  const filtered = graph.node("Conv", ["x", graph.constant(weights.filters, [FILTERS, channels, TAPS])]);
  const half = { ints: [(samples - TAPS + 1) >> 1] };
  const power = graph.node("AveragePool", [graph.node("Mul", [filtered, filtered])], {
    kernel_shape: half,
    strides: half,
  });
  const level = graph.node("Log", [power]);
  const features = ACTIVATIONS[activation]?.(graph, level) ?? graph.node(activation, [level]);
  const flat = (x) => graph.node("Flatten", [x]);
  const bias = () => graph.constant(new Float32Array(outputs).fill(0.1));
  const classify = {
    Gemm: () =>
      graph.node("Gemm", [flat(features), graph.constant(weights.classifier, [outputs, 2 * FILTERS]), bias()], {
        transB: { int: 1 },
      }),
    MatMul: () =>
      graph.node("Add", [
        graph.node("MatMul", [flat(features), graph.constant(weights.classifier, [2 * FILTERS, outputs])]),
        bias(),
      ]),
    Conv: () => flat(graph.node("Conv", [features, graph.constant(weights.classifier, [outputs, FILTERS, 2]), bias()])),
  };
  graph.node(ending, [outputs ? classify[classifier]() : flat(features)], {}, "y");
  // Spindle's own names for values would clash with those of a head that it appends.
  const renamed = (name) => name.replace("#", "value").replace("$", "weight");
  return encodeOnnx({
    nodes: graph.nodes.map((node) => ({
      ...node,
      inputs: node.inputs.map(renamed),
      outputs: node.outputs.map(renamed),
    })),
    initializers: graph.initializers.map((tensor) => ({ ...tensor, name: renamed(tensor.name) })),
    opset: 13,
    metadata: {},
    inputs: [{ name: "x", dims: ["batch", channels, samples] }],
    outputs: [{ name: "y", dims: ["batch", outputs || 2 * FILTERS] }],
  });
}

export const STATES = ["slow", "fast"];

/** A person's recording of each state, at two channels: a rhythm at 7 or at 19 Hz, over a broad one. */
export const statesOf = (person, seconds) =>
  STATES.map((name, state) => {
    const noise = normalNoise(100 * person + state);
    const channel = () => {
      const wave = rhythm(noise, RATE * seconds, 7 + 12 * state, 0.95);
      return rhythm(noise, RATE * seconds, 1, 0.5).map((value, t) => 10 * value + 10 * wave[t]);
    };
    return { name, rate: RATE, channels: { O1: channel(), O2: channel() } };
  });

/** Twenty trials of 4 s from each person, with the states in turn. */
export function trialsOf(people) {
  const all = people.flatMap((person) => {
    const recordings = statesOf(person, 40);
    return Array.from({ length: 20 }, (_, index) => {
      const label = index % 2;
      const trial = Object.values(recordings[label].channels).map((row) => rowsOf(row, 10)[index >> 1]);
      return { trial, label, person };
    });
  });
  const [trials, labels, persons] = ["trial", "label", "person"].map((key) => all.map((each) => each[key]));
  return { trials, labels, people: persons, classes: STATES, channels: ["O1", "O2"], rate: RATE };
}

/** One recording with 40 s of each state, since every session among the trials holds both. */
export function bothStatesOf(person) {
  const [first, second] = statesOf(person, 40);
  const channels = Object.entries(first.channels).map(([name, values]) => [
    name,
    [...values, ...second.channels[name]],
  ]);
  return { ...first, channels: Object.fromEntries(channels) };
}
