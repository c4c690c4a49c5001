// A network as an encoder and a linear head on its embedding.
import { sum } from "../signal/statistics.ts";
import { type Architecture, type Layer, shapesOf, valuesIn } from "./architecture.ts";
import { type CrossSpectrum, groupSizes } from "./cross-spectrum.ts";

/** The name of a head that is added to a network. */
export const ADDED_HEAD = "spindle.personal";

/** The linear layer that a wearer's fit changes, if there is one: an added head, or one from the embedding to the logits. */
export function headLayerOf({ layers, logits, embedding }: Architecture): Layer | undefined {
  const named = (name: string): Layer | undefined => layers.find((layer) => layer.name === name);
  const head = named(logits);
  if (head?.op !== "conv" || !head.bias || head.taps * head.stride * (head.groups ?? 1) !== 1) return named(ADDED_HEAD);
  const before = named(head.input);
  return head.input === embedding || (before?.op === "dropout" && before.input === embedding) ? head : undefined;
}

/** `architecture` with a linear layer whose output is added to its logits. It reads `fixed` features, or the embedding. */
export function withAddedHead(architecture: Architecture, fixed?: CrossSpectrum): Architecture {
  const { layers, logits, embedding } = architecture;
  const shape = shapesOf(architecture)[logits];
  const moves = [{ from: 0, to: 0, loops: [[valuesIn(shape), 1, 1]] }] as const;
  const input = fixed ? `${ADDED_HEAD}.features` : embedding;
  const added: Layer[] = [
    ...(fixed ? [{ op: "crossSpectrum", name: input, input: "input", ...fixed } as const] : []),
    { op: "conv", name: ADDED_HEAD, input, channels: shape.channels, bias: true, taps: 1, stride: 1, pad: 0 },
    // Both have a row for each window, but may lay a sequence out differently.
    { op: "rearrange", name: `${ADDED_HEAD}.rows`, input: ADDED_HEAD, shape, moves },
    { op: "add", name: `${ADDED_HEAD}.sum`, input: logits, residual: `${ADDED_HEAD}.rows`, relu: false },
  ];
  return { ...architecture, layers: [...layers, ...added], logits: `${ADDED_HEAD}.sum` };
}

/** What gradient steps train: the branch alone if there is one, and otherwise the whole network. */
export function trainablePart(architecture: Architecture): Architecture {
  const { branch } = architecture;
  return branch ? { ...architecture, logits: branch.logits, embedding: branch.features } : architecture;
}

/** The sizes of the groups of like features in the embedding; none unless it starts with fixed features. */
export function featureGroups(architecture: Architecture): number[] {
  const { layers, channels, branch } = architecture;
  const fixed = layers[0]?.op === "crossSpectrum" ? groupSizes(layers[0], channels) : [];
  if (!branch) return fixed;
  const steps = shapesOf(architecture)[branch.features].channels / branch.filters;
  return [...fixed, ...new Array<number>(steps).fill(branch.filters)];
}

/** A value for each feature, from one for each group. */
export function byFeature(values: readonly number[], groups: readonly number[]): Float32Array {
  const features = new Float32Array(sum(groups));
  let start = 0;
  for (const [group, size] of groups.entries()) {
    features.fill(values[group], start, start + size);
    start += size;
  }
  return features;
}
