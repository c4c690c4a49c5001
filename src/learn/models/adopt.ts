// Making a Spindle model out of an ONNX file from elsewhere.
import type { Backend } from "../../compute/backend.ts";
import { messageOf, SpindleError } from "../../errors.ts";
import { geometryOf, type ModelData, type ModelInfo } from "../../model/model.ts";
import { type Architecture, type Layer, shapesOf } from "../../nn/architecture.ts";
import { Builder, type Output } from "../../nn/builder.ts";
import { initialWeights, type Weights } from "../../nn/parameters.ts";
import { withoutLastSigmoid } from "../../onnx/ending.ts";
import { weightFilesOf } from "../../onnx/external.ts";
import { readOnnx } from "../../onnx/file.ts";
import { type AxisHints, findAxes } from "../../onnx/find-axes.ts";
import { encoderOf } from "../../onnx/runtime.ts";
import { translate } from "../../onnx/translate.ts";
import { ProgressReporter } from "../../progress.ts";
import { Random } from "../../random.ts";
import { softmax, sum } from "../../signal/statistics.ts";
import { ModelRunner } from "../training/runner.ts";

export interface Adoption {
  readonly model: ModelData;
  /** What in the graph has no trainable twin. Present if the network runs frozen, with only a head learning. */
  readonly frozenBecause?: string;
  /** False if the graph does not give a score for each class, so that the new head must be trained before use. */
  readonly classifies: boolean;
}

const TOLERANCE = 1e-3;

/** Turns a graph's probabilities back into scores. A second softmax on them would leave every window in doubt. */
const LOGARITHM: readonly Layer[] = [
  { op: "activation", name: "spindle.floor", input: "input", kind: "clamp", constant: 1e-7 },
  { op: "activation", name: "spindle.log", input: "spindle.floor", kind: "log", constant: 0 },
];

const isDistribution = (row: Float32Array): boolean =>
  row.every((value) => value >= 0) && Math.abs(sum(row) - 1) < TOLERANCE;

/** A score for each class, or for two classes, the log odds of the second. */
const areScores = (outputs: number, classes: number): boolean =>
  outputs === classes || (outputs === 1 && classes === 2);

function agree(ours: Float32Array, theirs: Float32Array): boolean {
  const scale = theirs.reduce((most, value) => Math.max(most, Math.abs(value)), 1e-3);
  const near = (values: Float32Array): boolean =>
    values.every((value, i) => Math.abs(value - theirs[i]) <= TOLERANCE * scale);
  // The graph may end in a softmax or its logarithm, which the translation leaves out.
  return ours.length === theirs.length && [ours, softmax(ours), softmax(ours).map(Math.log)].some(near);
}

/** Batch norm and a linear layer on `features`. If those are class scores already, it starts by passing them on. */
function withHead(
  base: Omit<Architecture, "logits" | "embedding">,
  weights: Weights,
  features: Output,
  classes: number,
  random: Random,
): Pick<ModelData, "architecture" | "weights"> {
  const net = new Builder();
  const embedding = net.norm("spindle.norm", features, false);
  const head = net.linear("spindle.head", net.dropout("spindle.dropout", embedding, 0.25), classes);
  const architecture = {
    ...base,
    layers: [...base.layers, ...net.layers],
    logits: head.name,
    embedding: embedding.name,
  };
  const passingOn = areScores(features.channels, classes) && {
    "spindle.head.weight":
      features.channels === classes
        ? new Float32Array(classes * classes).map((_, i) => Number(i % (classes + 1) === 0))
        : Float32Array.of(-0.5, 0.5),
    "spindle.head.bias": new Float32Array(classes),
  };
  return {
    architecture,
    weights: { ...initialWeights(architecture, random), ...weights, ...passingOn },
  };
}

/** Trainable throughout if every operator has a twin and the twins give ONNX Runtime's outputs; otherwise frozen. */
export async function adopt(
  backend: Backend,
  bytes: Uint8Array,
  name: string,
  info: ModelInfo,
  seed: number,
  hints: AxisHints = {},
): Promise<Adoption> {
  const onnx = readOnnx(bytes, name);
  if ("spindle.version" in onnx.metadata)
    throw new SpindleError(`${name} is a Spindle model already; use it with --model.`);
  const [weightFile] = weightFilesOf(bytes);
  if (weightFile !== undefined)
    throw new SpindleError(`${name} keeps its weights in ${weightFile}, which was not read with it.`);
  const { channels, length: samples } = geometryOf(info);
  const random = new Random(seed);
  const classes = info.classes.length;
  const intake = await findAxes(bytes, onnx, { channels, samples }, hints, new Random(seed));
  const { sequence, axes } = intake;
  const probes = [0, 1].map(() =>
    Array.from({ length: sequence }, () => new Float32Array(channels * samples).map(() => random.normal())),
  );
  const expected = await encoderOf(bytes, channels, samples, sequence, axes)(probes.flat());
  const classifies = areScores(expected[0].length, classes);
  // A softmax on values from 0 to 1 would leave every window in doubt.
  const scoring = classifies && withoutLastSigmoid(bytes, onnx);
  if (scoring) return adopt(backend, scoring, name, info, seed, hints);
  try {
    const translated = { info, ...(await translate(bytes, onnx, intake)) };
    const readings = await new ModelRunner(backend, translated, new ProgressReporter(), random).read(
      translated.weights,
      probes,
    );
    if (!readings.flat().every(({ logits }, index) => agree(logits, expected[index])))
      throw new Error("operators that Spindle translates inexactly");
    if (expected[0].length === classes) return { model: translated, classifies };
    const { architecture, weights } = translated;
    const features = { name: architecture.logits, ...shapesOf(architecture)[architecture.logits] };
    return { model: { info, ...withHead(architecture, weights, features, classes, random) }, classifies };
  } catch (error) {
    // A back end refuses in whole sentences, as when the weights outgrow a GPU's buffers.
    const frozenBecause =
      error instanceof SpindleError
        ? `layers that could not be set up (${error.message.replace(/\.$/, "")})`
        : messageOf(error);
    const layers = expected[0].length === classes && expected.every(isDistribution) ? LOGARITHM : [];
    const features = { name: layers.at(-1)?.name ?? "input", length: 1, channels: expected[0].length };
    const base = { channels: features.channels, samples: 1, sequence, layers, encoderAxes: axes };
    const head = withHead(base, {}, features, classes, random);
    return { model: { info: { ...info, frozenBecause }, ...head, encoder: bytes }, frozenBecause, classifies };
  }
}
