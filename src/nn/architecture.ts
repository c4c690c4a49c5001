import { ACTIVATION_KINDS } from "../compute/kernels.ts";
import { type CrossSpectrum, groupSizes, isPossible } from "./cross-spectrum.ts";
import { type Move, movesFit } from "./rearrangement.ts";

/**
 * A network as plain data. It is stored in model files, so fields may be added but never renamed or removed.
 * Each layer reads the output of the layer that `input` names, or the network's own input, called "input".
 * `outputShape` gives each layer's shape, and src/compute/kernels.ts the formula and source of what it runs.
 */
export type Layer = {
  readonly name: string;
  readonly input: string;
} /** With `groups`, each group of outputs reads only its own group of inputs (Krizhevsky et al. 2012). */ & (
  | ({ readonly op: "conv"; readonly channels: number; readonly bias: boolean; readonly groups?: number } & Sliding)
  /** Batch norm, then the output of `residual` added, then a ReLU. */
  | { readonly op: "norm"; readonly epsilon: number; readonly residual?: string; readonly relu: boolean }
  | { readonly op: "add"; readonly residual?: string; readonly relu: boolean }
  | ({ readonly op: "pool"; readonly kind: "max" | "mean" } & Sliding)
  /**
   * A fixed front end on the input: each channel's log power in frames of `size`, a power of two. Band b is the FFT
   * bins from edges[b] up to edges[b + 1].
   */
  | {
      readonly op: "spectrum";
      readonly size: number;
      readonly stride: number;
      readonly edges: readonly number[];
      readonly floor: number;
    }
  | ({ readonly op: "crossSpectrum" } & CrossSpectrum)
  | { readonly op: "dropout"; readonly rate: number }
  | { readonly op: "gru"; readonly channels: number }
  | { readonly op: "lstm"; readonly channels: number }
  /** `constant` is the ELU's alpha, or a clamp's floor. */
  | {
      readonly op: "activation";
      readonly kind: keyof typeof ACTIVATION_KINDS;
      readonly constant: number;
      readonly ceiling?: number;
    }
  /** Copies values to new places in an output of `shape`, which is otherwise zero. No value is copied twice. */
  | { readonly op: "rearrange"; readonly shape: Shape; readonly moves: readonly Move[] }
  /** The last time step. */
  | { readonly op: "last" }
  /** Lines the windows of a sequence up along time, once each has been pooled to length 1. */
  | { readonly op: "join" }
);

export interface Sliding {
  readonly taps: number;
  readonly stride: number;
  readonly pad: number;
}

/** The axes of a frozen encoder, outermost first. */
export interface EncoderAxes {
  /** For each dimension, "batch", "epochs", "channels", "samples" or "1"; or several of them joined by "*". */
  readonly input: readonly string[];
  /** The order of "batch", "epochs" and "features". */
  readonly output: readonly string[];
}

export interface Architecture {
  readonly channels: number;
  /** Samples in a window. */
  readonly samples: number;
  /** Consecutive windows in one example; 1 if each is classified alone. */
  readonly sequence: number;
  readonly layers: readonly Layer[];
  /** The layer that gives a row of class scores for each window. */
  readonly logits: string;
  /** The layer that gives a feature vector for each window. */
  readonly embedding: string;
  /**
   * Present if a small trained network stands beside fixed features. Its `features` end the embedding, in groups of
   * `filters`, and it has `logits` of its own, through which it is trained.
   */
  readonly branch?: { readonly features: string; readonly filters: number; readonly logits: string };
  /** For contrastive predictive coding: `forecast` predicts the next `steps` of `features`. */
  readonly cpc?: { readonly features: string; readonly forecast: string; readonly steps: number };
  /**
   * Present if the layers read the features of the sleep stager's fixed front end, so that `channels` and `samples` are
   * those of the features. A recording is staged in passages of `context` epochs.
   */
  readonly stager?: { readonly version: number; readonly context: number };
  /** Of the frozen encoder that the layers follow. Without it, that takes lone windows with the batch first. */
  readonly encoderAxes?: EncoderAxes;
}

/** What one example takes up at a layer's output: [count, length, channels]. */
export interface Shape {
  readonly count: number;
  readonly length: number;
  readonly channels: number;
}

/** The ceiling of a clamp that has none: about the largest float32. */
export const NO_CEILING = 3e38;

export const valuesIn = ({ count, length, channels }: Shape): number => count * length * channels;

export function sourcesOf(layer: Layer): string[] {
  return "residual" in layer && layer.residual !== undefined ? [layer.input, layer.residual] : [layer.input];
}

export function slidingLength(length: number, { taps, stride, pad }: Sliding): number {
  return Math.floor((length + 2 * pad - taps) / stride) + 1;
}

export function outputShape(layer: Layer, input: Shape): Shape {
  switch (layer.op) {
    case "conv":
    case "pool": {
      if (![layer.taps - layer.pad, layer.stride, layer.pad + 1].every(isCount)) {
        throw new RangeError(`layer "${layer.name}" has impossible taps, stride or padding`);
      }
      const channels = layer.op === "conv" ? layer.channels : input.channels;
      const groups = layer.op === "conv" ? (layer.groups ?? 1) : 1;
      if (![groups, channels / groups, input.channels / groups].every(isCount)) {
        throw new RangeError(`layer "${layer.name}" has impossible channels or groups`);
      }
      return { count: input.count, length: slidingLength(input.length, layer), channels };
    }
    case "spectrum": {
      const { size, stride, edges, floor } = layer;
      const ascends = edges.every((edge, i) => isCount(edge - (edges[i - 1] ?? -1)) && edge <= size / 2);
      if (layer.input !== "input" || ![Math.log2(size / 2), stride].every(isCount) || !ascends || !(floor > 1e-30)) {
        throw new RangeError(`layer "${layer.name}" is an impossible spectrum`);
      }
      const length = slidingLength(input.length, { taps: size, stride, pad: 0 });
      return { count: input.count, length, channels: input.channels * (edges.length - 1) };
    }
    case "crossSpectrum": {
      if (layer.input !== "input" || layer.size > input.length || !isPossible(layer)) {
        throw new RangeError(`layer "${layer.name}" is an impossible cross-spectrum`);
      }
      const channels = groupSizes(layer, input.channels).reduce((total, size) => total + size);
      return { count: input.count, length: 1, channels };
    }
    case "rearrange": {
      const { count, length, channels } = layer.shape;
      if (!movesFit(layer.moves, valuesIn(input), valuesIn(layer.shape))) {
        throw new RangeError(`layer "${layer.name}" is an impossible rearrangement`);
      }
      return { count, length, channels };
    }
    case "activation":
      if (
        !Object.hasOwn(ACTIVATION_KINDS, layer.kind) ||
        ![layer.constant, layer.ceiling ?? 0].every(Number.isFinite)
      ) {
        throw new RangeError(`layer "${layer.name}" is an unknown activation`);
      }
      return input;
    case "gru":
    case "lstm":
      return { ...input, channels: layer.channels };
    case "last":
      return { ...input, length: 1 };
    case "join":
      return { count: 1, length: input.count * input.length, channels: input.channels };
    case "norm":
    case "add":
    case "dropout":
      return input;
    default:
      throw new RangeError(`the layer kind "${(layer as Layer).op}" is unknown`);
  }
}

const isCount = (value: number): boolean => Number.isInteger(value) && value > 0;

/** The shape at every layer. Kernels trust their arguments, so this throws on any network that does not add up. */
export function shapesOf(architecture: Architecture): Record<string, Shape> {
  const { sequence, samples, channels, layers, logits, embedding, cpc } = architecture;
  const shapes: Record<string, Shape> = Object.create(null);
  const define = (name: string, shape: Shape): void => {
    if (name in shapes) throw new RangeError(`two layers are called "${name}"`);
    if (!Object.values(shape).every(isCount)) throw new RangeError(`layer "${name}" has no output`);
    shapes[name] = shape;
  };
  const find = (name: string): Shape => {
    if (!(name in shapes)) throw new RangeError(`there is no layer "${name}"`);
    return shapes[name];
  };
  const same = (a: Shape, b: Shape): boolean =>
    a.count === b.count && a.length === b.length && a.channels === b.channels;

  define("input", { count: sequence, length: samples, channels });
  for (const layer of layers) {
    const [input, residual = input] = sourcesOf(layer).map(find);
    if (!same(input, residual)) throw new RangeError(`layer "${layer.name}" adds outputs of different shapes`);
    define(layer.name, outputShape(layer, input));
  }
  for (const name of [logits, embedding]) {
    if (find(name).count * find(name).length !== sequence) throw new RangeError(`"${name}" is not one row a window`);
  }
  if (cpc) {
    const features = find(cpc.features);
    if (
      features.channels % 4 !== 0 ||
      !same(find(cpc.forecast), { ...features, channels: cpc.steps * features.channels })
    ) {
      throw new RangeError(`"${cpc.forecast}" does not forecast "${cpc.features}"`);
    }
  }
  return shapes;
}

/** The layers that `outputs` depend on, in order. */
export function layersFor(architecture: Architecture, outputs: readonly string[]): Layer[] {
  const needed = new Set(outputs);
  for (const layer of architecture.layers.toReversed()) {
    if (needed.has(layer.name)) for (const source of sourcesOf(layer)) needed.add(source);
  }
  return architecture.layers.filter((layer) => needed.has(layer.name));
}
