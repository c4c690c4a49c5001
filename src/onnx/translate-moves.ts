// The ONNX operators that only move values about.
import { joined, picked, range, transposed, withZeros } from "./positions.ts";
import type { OnnxNode } from "./proto.ts";
import { axisAt, integers, supported, type Translation, text } from "./translator.ts";

const reshape: Translation = (translator, node) => ({ ...translator.signal(node), dims: translator.outputDims(node) });

export const moves: Readonly<Record<string, Translation>> = {
  Identity: reshape,
  Dropout: reshape,
  Flatten: reshape,
  Reshape: reshape,
  Squeeze: reshape,
  Unsqueeze: reshape,

  Cast(translator, node) {
    supported(integers(node, "to")?.[0] === 1, "Cast to a type other than float32");
    return translator.signal(node);
  },

  Transpose(translator, node) {
    const x = translator.signal(node);
    return transposed(x, integers(node, "perm") ?? range(x.dims.length).reverse());
  },

  Concat(translator, node) {
    const parts = node.inputs.map((_, index) => translator.signal(node, index));
    return joined(parts, axisAt(parts[0], integers(node, "axis")?.[0] ?? 0));
  },

  Split(translator, node) {
    const x = translator.signal(node);
    const axis = axisAt(x, integers(node, "axis")?.[0] ?? 0);
    const remaining = range(x.dims[axis]);
    return node.outputs.map((_, index) =>
      picked(x, axis, remaining.splice(0, translator.outputDims(node, index)[axis])),
    );
  },

  Gather(translator, node) {
    const x = translator.signal(node);
    const axis = axisAt(x, integers(node, "axis")?.[0] ?? 0);
    const indices = (translator.integers(node, "indices") ?? []).map((index) =>
      index < 0 ? index + x.dims[axis] : index,
    );
    return { ...picked(x, axis, indices), dims: translator.outputDims(node) };
  },

  Slice(translator, node) {
    const starts = translator.integers(node, "starts") ?? [];
    const axes = translator.integers(node, "axes", 3) ?? range(starts.length);
    const steps = translator.integers(node, "steps", 4);
    return starts.reduce((x, start, i) => {
      const axis = axisAt(x, axes[i]);
      const first = Math.max(0, Math.min(x.dims[axis] - 1, start < 0 ? start + x.dims[axis] : start));
      return picked(
        x,
        axis,
        range(translator.outputDims(node)[axis]).map((step) => first + step * (steps?.[i] ?? 1)),
      );
    }, translator.signal(node));
  },

  Pad(translator, node) {
    const x = translator.signal(node);
    const pads = translator.integers(node, "pads") ?? [];
    const isZero = (text(node, "mode") ?? "constant") === "constant" && !translator.constant(node, 2)?.data[0];
    supported(isZero || pads.every((size) => size === 0), "Pad with other than zeros");
    const axes = translator.integers(node, "axes", 3) ?? range(x.dims.length);
    return axes.reduce((value, axis, i) => withZeros(value, axisAt(x, axis), pads[i], pads[i + axes.length]), x);
  },
};

export const computes = ({ op }: OnnxNode): boolean => !Object.hasOwn(moves, op);
