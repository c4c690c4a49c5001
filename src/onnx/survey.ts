// What a translation must know of a foreign graph: which nodes carry the signal, their shapes, and their constants.
import { concatenated } from "./fields.ts";
import { GraphWriter } from "./graph-writer.ts";
import { encodeOnnx, type OnnxModel, type OnnxNode } from "./proto.ts";
import { runGraph, signalInput } from "./runtime.ts";

export interface Constant {
  readonly dims: readonly number[];
  /** Integers too are float32 here, which is exact up to 2^24. */
  readonly data: Float32Array;
}

export interface Survey {
  /** Of each value that carries the signal. */
  readonly dims: ReadonlyMap<string, readonly number[]>;
  /** Every other input of a node that does. */
  readonly constants: ReadonlyMap<string, Constant>;
}

/** The nodes on a path from the input's values to the first output. A shape is no value. */
export function signalNodes(onnx: OnnxModel): OnnxNode[] {
  const carriers = new Set([signalInput(onnx).name]);
  const downstream = onnx.nodes.filter(({ op, inputs, outputs }) => {
    // The branches of these read values that they do not list.
    const carries = ["If", "Loop", "Scan"].includes(op) || inputs.some((name) => carriers.has(name));
    if (!carries || op === "Shape" || op === "Size") return false;
    for (const name of outputs) if (name) carriers.add(name);
    return true;
  });
  const needed = new Set([onnx.outputs[0].name]);
  const kept = downstream.toReversed().filter(({ inputs, outputs }) => {
    if (!outputs.some((name) => name && needed.has(name))) return false;
    for (const name of inputs) needed.add(name);
    return true;
  });
  return kept.reverse();
}

/**
 * Runs the graph once with more outputs. Exporters compute shapes, and even weights, with all manner of operators,
 * and this way none of those needs a translation.
 */
export async function survey(
  bytes: Uint8Array,
  onnx: OnnxModel,
  nodes: readonly OnnxNode[],
  inputDims: number[],
): Promise<Survey> {
  const input = signalInput(onnx).name;
  const carriers = new Set([input, ...nodes.flatMap(({ outputs }) => outputs.filter(Boolean))]);
  const others = new Set(nodes.flatMap(({ inputs }) => inputs.filter((name) => name && !carriers.has(name))));
  const constants = new Map<string, Constant>();
  for (const { name, dims, data } of onnx.initializers)
    if (data instanceof Float32Array && others.delete(name)) constants.set(name, { dims, data });

  const graph = new GraphWriter();
  const expose = (value: string, name: string) => {
    const floats = graph.node("Cast", [value], { to: { int: 1 } }, `${name} as floats`);
    return { name: graph.node("Flatten", [floats], { axis: { int: 0 } }, name), dims: [1, `size of ${name}`] };
  };
  const outputs = [
    ...[...carriers, ...others].map((name) =>
      expose(graph.node("Shape", [name], {}, `shape of ${name}`), `dims of ${name}`),
    ),
    ...[...others].map((name) => expose(name, `data of ${name}`)),
  ];
  // Protobuf merges messages that follow each other.
  const addition = encodeOnnx({ metadata: {}, nodes: graph.nodes, initializers: [], inputs: [], outputs });
  const extended = concatenated([bytes, addition]);
  const silence = new Float32Array(inputDims.reduce((size, length) => size * length));
  const results = await runGraph(extended, input, silence, inputDims);
  const dimsOf = (name: string): number[] => Array.from(results[`dims of ${name}`].data as Float32Array);
  for (const name of others)
    constants.set(name, { dims: dimsOf(name), data: results[`data of ${name}`].data as Float32Array });
  return { dims: new Map([...carriers].map((name) => [name, dimsOf(name)])), constants };
}
