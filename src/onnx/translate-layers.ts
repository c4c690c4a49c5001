// The ONNX operators that compute, and have a trainable twin.
import { type Layer, NO_CEILING } from "../nn/architecture.ts";
import { swapGates } from "./gates.ts";
import { joined, offsetsAlong, picked, product, range, reversed, type Value, withZeros } from "./positions.ts";
import type { OnnxNode } from "./proto.ts";
import type { Constant } from "./survey.ts";
import {
  axisAt,
  channelAxes,
  float,
  integers,
  supported,
  type Translation,
  type Translator,
  text,
} from "./translator.ts";

type PoolKind = Extract<Layer, { op: "pool" }>["kind"];
type ActivationKind = Extract<Layer, { op: "activation" }>["kind"];

const POINTWISE = { taps: 1, stride: 1, pad: 0 };

function weightsAt(translator: Translator, node: OnnxNode, index: number): Constant {
  const weights = translator.constant(node, index);
  supported(weights !== undefined, `${node.op} without weights`);
  return weights;
}

const inOrder = ({ dims, data }: Constant, axes: readonly number[]): Float32Array =>
  Float32Array.from(offsetsAlong(dims, axes), (offset) => data[offset]);

/** How a convolution or a pooling slides along each axis after the batch and the channels. */
function slidesOf(translator: Translator, node: OnnxNode, kernel: readonly number[]) {
  supported(integers(node, "dilations")?.every((step) => step === 1) ?? true, `${node.op} with dilation`);
  const pads = integers(node, "pads");
  const automatic = text(node, "auto_pad");
  return kernel.map((taps, i) => {
    const axis = i + 2;
    const size = translator.signal(node).dims[axis];
    const stride = integers(node, "strides")?.[i] ?? 1;
    const slide = { axis, size, taps, stride, before: pads?.[i] ?? 0, after: pads?.[i + kernel.length] ?? 0 };
    if (!automatic?.startsWith("SAME")) return slide;
    const total = Math.max(0, (translator.outputDims(node)[axis] - 1) * stride + taps - size);
    const before = automatic === "SAME_UPPER" ? Math.floor(total / 2) : Math.ceil(total / 2);
    return { ...slide, before, after: total - before };
  });
}

/**
 * Spindle convolves along time alone. That is enough if, along every other axis, the kernel has one tap, which makes
 * rows of that axis; or spans the axis, as a spatial filter does, which makes more channels of it.
 */
const convolution: Translation = (translator, node) => {
  const weight = weightsAt(translator, node, 1);
  const bias = translator.constant(node, 2)?.data;
  const slides = slidesOf(translator, node, weight.dims.slice(2)).sort((a, b) => b.size - a.size);
  const moving = slides.filter(
    ({ size, taps, stride, before, after }) => before + after > 0 || (taps !== size && (taps > 1 || stride > 1)),
  );
  supported(moving.length <= 1, "Conv that slides along two axes");
  const time = moving[0] ?? slides[0];
  const spanned = slides.filter((slide) => slide !== time && slide.taps > 1).map(({ axis }) => axis);
  const { axis, taps, stride, before, after } = time;
  const pad = Math.min(before, after, taps - 1);
  const x = withZeros(translator.signal(node), axis, before - pad, after - pad);
  const groups = integers(node, "group")?.[0] ?? 1;
  return translator.apply(
    x,
    { time: [axis], channels: [1, ...spanned] },
    translator.outputDims(node),
    {
      op: "conv",
      channels: weight.dims[0],
      bias: bias !== undefined,
      taps,
      stride,
      pad,
      ...(groups > 1 && { groups }),
    },
    { weight: inOrder(weight, [0, 1, ...spanned, axis]), bias },
  );
};

/** A mean or a maximum over a box is one along each of its axes in turn. */
const pool =
  (kind: PoolKind): Translation =>
  (translator, node) =>
    slidesOf(translator, node, integers(node, "kernel_shape") ?? []).reduce(
      (x, { axis, taps, stride, before, after }) => {
        if (taps === 1 && stride === 1) return x;
        supported(before === after, `${node.op} with uneven padding`);
        const countsPadding = kind === "max" || before === 0 || integers(node, "count_include_pad")?.[0] === 1;
        supported(countsPadding, "AveragePool that leaves its padding out of the count");
        const dims = x.dims.with(axis, translator.outputDims(node)[axis]);
        return translator.apply(x, { time: [axis], channels: [1] }, dims, {
          op: "pool",
          kind,
          taps,
          stride,
          pad: before,
        });
      },
      translator.signal(node),
    );

const reduction =
  (kind: PoolKind): Translation =>
  (translator, node) => {
    const x = translator.signal(node);
    const axes = node.op.startsWith("Global") ? range(x.dims.length).slice(2) : translator.integers(node, "axes");
    supported(axes !== undefined, `${node.op} over every axis`);
    const time = axes.map((axis) => axisAt(x, axis)).sort();
    const taps = product(time.map((axis) => x.dims[axis]));
    const view = { time, channels: channelAxes(x).filter((axis) => !time.includes(axis)) };
    const dims = x.dims.map((size, axis) => (time.includes(axis) ? 1 : size));
    const pooled = translator.apply(x, view, dims, { op: "pool", kind, taps, stride: taps, pad: 0 });
    return { ...pooled, dims: translator.outputDims(node) };
  };

const linear: Translation = (translator, node) => {
  const x = translator.signal(node);
  const matrix = weightsAt(translator, node, 1);
  supported(matrix.dims.length === 2 && !integers(node, "transA")?.[0], `${node.op} that is not a linear layer`);
  const dims = translator.outputDims(node);
  const channels = dims[dims.length - 1];
  const bias = translator.constant(node, 2)?.data;
  supported(!bias || bias.length === channels, "Gemm with a bias that is not one number an output");
  const weight = integers(node, "transB")?.[0] ? matrix.data : inOrder(matrix, [1, 0]);
  const settings = { op: "conv", channels, bias: bias !== undefined, ...POINTWISE } as const;
  return translator.apply(x, { time: [], channels: [x.dims.length - 1] }, dims, settings, { weight, bias });
};

/** A GRU or an LSTM on [time, batch, channels]. The backward direction is a layer of its own, on reversed time. */
const recurrence =
  (op: "gru" | "lstm"): Translation =>
  (translator, node) => {
    const x = translator.signal(node);
    const input = weightsAt(translator, node, 1);
    const state = weightsAt(translator, node, 2);
    const [directions, gates, channels] = state.dims;
    const biases = translator.constant(node, 3)?.data ?? new Float32Array(2 * directions * gates);
    const isPlain =
      ["clip", "activations"].every((name) => !(name in node.attributes)) &&
      ["layout", "input_forget"].every((name) => !integers(node, name)?.[0]) &&
      (op === "lstm" || integers(node, "linear_before_reset")?.[0] === 1);
    supported(isPlain, `${node.op} that is not of PyTorch's kind`);
    const startsAtZero = [5, 6, 7].every(
      (index) => translator.constant(node, index)?.data.every((value) => value === 0) ?? true,
    );
    supported(startsAtZero, `${node.op} with peepholes or a first state that is not zero`);

    const runs = range(directions).map((direction) => {
      const share = (values: Float32Array, index: number, count: number): Float32Array => {
        const part = values.slice((index * values.length) / count, ((index + 1) * values.length) / count);
        return op === "gru" ? swapGates(part) : part;
      };
      const weights = {
        inputWeight: share(input.data, direction, directions),
        stateWeight: share(state.data, direction, directions),
        inputBias: share(biases, 2 * direction, 2 * directions),
        stateBias: share(biases, 2 * direction + 1, 2 * directions),
      };
      const isBackward = direction === 1 || text(node, "direction") === "reverse";
      const inTurn = (value: Value): Value => (isBackward ? reversed(value, 0) : value);
      const states = translator.apply(
        inTurn(x),
        { time: [0], channels: [2] },
        x.dims.with(2, channels),
        { op, channels },
        weights,
      );
      return {
        every: { ...inTurn(states), dims: states.dims.toSpliced(1, 0, 1) },
        last: picked(states, 0, [x.dims[0] - 1]),
      };
    });
    return [
      joined(
        runs.map(({ every }) => every),
        1,
      ),
      joined(
        runs.map(({ last }) => last),
        0,
      ),
    ];
  };

const activate = (translator: Translator, node: OnnxNode, kind: ActivationKind, constant = 0): Value =>
  translator.pointwise(translator.signal(node), { op: "activation", kind, constant });

export const layers: Readonly<Record<string, Translation>> = {
  Conv: convolution,
  MaxPool: pool("max"),
  AveragePool: pool("mean"),
  GlobalMaxPool: reduction("max"),
  GlobalAveragePool: reduction("mean"),
  ReduceMax: reduction("max"),
  ReduceMean: reduction("mean"),
  Gemm: linear,
  MatMul: linear,
  GRU: recurrence("gru"),
  LSTM: recurrence("lstm"),
  Elu: (translator, node) => activate(translator, node, "elu", float(node, "alpha") ?? 1),
  Log: (translator, node) => activate(translator, node, "log"),
  Sigmoid: (translator, node) => activate(translator, node, "sigmoid"),
  Swish: (translator, node) => activate(translator, node, "silu"),

  Mul(translator, node) {
    supported(node.inputs[0] === node.inputs[1], "Mul other than of a value by itself or by its Sigmoid");
    return activate(translator, node, "square");
  },

  Pow(translator, node) {
    supported(
      weightsAt(translator, node, 1).data.every((power) => power === 2),
      "Pow other than a square",
    );
    return activate(translator, node, "square");
  },

  Clip(translator, node) {
    const constant = Math.max(-NO_CEILING, translator.constant(node, 1)?.data[0] ?? float(node, "min") ?? -Infinity);
    const ceiling = Math.min(NO_CEILING, translator.constant(node, 2)?.data[0] ?? float(node, "max") ?? Infinity);
    return translator.pointwise(translator.signal(node), { op: "activation", kind: "clamp", constant, ceiling });
  },

  BatchNormalization(translator, node) {
    const x = translator.signal(node);
    const [gamma, beta, mean, variance] = [1, 2, 3, 4].map((index) => weightsAt(translator, node, index).data);
    const settings = { op: "norm", epsilon: float(node, "epsilon") ?? 1e-5, relu: false } as const;
    return translator.apply(x, { time: [], channels: [1] }, x.dims, settings, { gamma, beta, mean, variance });
  },

  Relu(translator, node) {
    const x = translator.signal(node);
    const layer = translator.foldable(x);
    if (layer?.op !== "norm" && layer?.op !== "add") return translator.pointwise(x, { op: "add", relu: true });
    translator.replaceNewest({ ...layer, relu: true });
    return x;
  },

  Add(translator, node) {
    const [first, second] = node.inputs.map((name) => translator.values.get(name));
    if (first && second) {
      supported(first.dims.join() === second.dims.join(), "Add of values of different shapes");
      return translator.pointwise(first, { op: "add", relu: false }, second);
    }
    // PyTorch writes a linear layer over a sequence as MatMul, then Add.
    const x = translator.signal(node, first ? 0 : 1);
    const bias = weightsAt(translator, node, first ? 1 : 0).data;
    const layer = translator.foldable(x);
    supported(
      layer?.op === "conv" && !layer.bias && bias.length === layer.channels,
      "Add of a constant that is not a bias",
    );
    translator.replaceNewest({ ...layer, bias: true });
    translator.weights[`${layer.name}.bias`] = bias;
    return x;
  },
};
