// Changing where a foreign graph ends.
import { asField, concatenated, fieldsOf, MODEL_GRAPH, rewritten } from "./fields.ts";
import { GraphWriter } from "./graph-writer.ts";
import { product, range } from "./positions.ts";
import { decodeOnnx, encodeOnnx, type OnnxModel, type OnnxNode } from "./proto.ts";
import { signalNodes } from "./survey.ts";
import { computes } from "./translate-moves.ts";
import { integers, text } from "./translator.ts";

// Field numbers of onnx.proto.
const GRAPH_NODE = 1;
const GRAPH_OUTPUT = 12;
const NODE_OP = 4;

/** The graph with its scores as they are before a last Sigmoid, if it ends in one. */
export function withoutLastSigmoid(bytes: Uint8Array, onnx: OnnxModel): Uint8Array | undefined {
  const last = signalNodes(onnx).findLast(computes);
  if (last?.op !== "Sigmoid") return undefined;
  // Of a field that is given twice, the second counts.
  const identity = asField(NODE_OP, [new TextEncoder().encode("Identity")]);
  let index = 0;
  const replaced = (node: Uint8Array): Uint8Array[] => (onnx.nodes[index++] === last ? [node, ...identity] : [node]);
  return concatenated(rewritten(bytes, MODEL_GRAPH, (graph) => rewritten(graph, GRAPH_NODE, replaced)));
}

/** Whether a convolution is a linear layer, if its kernel spans its input. */
const isDense = (node: OnnxNode): boolean =>
  ["strides", "dilations", "group"].every((name) => (integers(node, name) ?? []).every((value) => value === 1)) &&
  (integers(node, "pads") ?? []).every((size) => size === 0) &&
  !text(node, "auto_pad")?.startsWith("SAME");

/**
 * For a graph that gives `scores` values for each lone window: the graph that gives the `width` inputs of its last
 * linear layer instead. Undefined if it does not end in such a layer.
 */
export function withoutClassifier(bytes: Uint8Array, scores: number): { bytes: Uint8Array; width: number } | undefined {
  const onnx = decodeOnnx(bytes);
  const weightsOf = (name: string): number[] | undefined => onnx.initializers.find((each) => each.name === name)?.dims;
  const follows = (node: OnnxNode): boolean =>
    !computes(node) || /^(Log)?Softmax$/.test(node.op) || (node.op === "Add" && node.inputs.some(weightsOf));
  const nodes = signalNodes(onnx);
  const last = nodes.findLast((node) => !follows(node));
  const dims = last && weightsOf(last.inputs[1]);
  if (!last || !dims) return undefined;
  const isLinear =
    last.op === "Conv" ? isDense(last) : /^(Gemm|MatMul)$/.test(last.op) && !integers(last, "transA")?.[0];
  const outputs = last.op === "Conv" || integers(last, "transB")?.[0] ? dims[0] : dims[1];
  // With a step picked out afterwards, a matrix may have read several rows of a window.
  const picks = nodes.slice(nodes.indexOf(last)).some(({ op }) => /^(Gather|Slice|Split)$/.test(op));
  if (!isLinear || outputs !== scores || (picks && last.op !== "Conv")) return undefined;

  const width = product(dims) / scores;
  const graph = new GraphWriter();
  const shape = graph.constant(last.op === "Conv" ? [0, -1] : [-1, width], [2], "spindle.shape");
  const rows = graph.node("Reshape", [last.inputs[0], shape], {}, "spindle.rows");
  // braindecode picks a convolution's only step. Were there more steps, this would still leave `width` features.
  const first = graph.constant(range(width), [width], "spindle.first");
  const name = graph.node("Gather", [rows, first], { axis: { int: 1 } }, "spindle.features");
  const ending = encodeOnnx({ ...graph, metadata: {}, inputs: [], outputs: [{ name, dims: ["windows", width] }] });
  const withoutOutputs = (content: Uint8Array): Uint8Array[] =>
    fieldsOf(content).flatMap(({ number, whole }) => (number === GRAPH_OUTPUT ? [] : [whole]));
  return { bytes: concatenated([...rewritten(bytes, MODEL_GRAPH, withoutOutputs), ending]), width };
}
