// Small ONNX networks, as another tool might have written them.
import { GraphWriter } from "../../src/onnx/graph-writer.ts";
import { encodeOnnx } from "../../src/onnx/proto.ts";
import { Random } from "../../src/random.ts";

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
