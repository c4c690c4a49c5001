// A model's encoder under a new head, for classes of the wearer's own.
import { SpindleError } from "../../errors.ts";
import type { ModelData } from "../../model/model.ts";
import { type Architecture, layersFor, shapesOf, valuesIn } from "../../nn/architecture.ts";
import { Builder } from "../../nn/builder.ts";
import { ADDED_HEAD } from "../../nn/head.ts";
import { parametersOf, sizeOf } from "../../nn/parameters.ts";
import { withoutClassifier } from "../../onnx/ending.ts";

/**
 * Where a model's embedding is no more than its class scores, it says little of other classes. This moves it down to
 * what the last linear layer reads, if that can be found.
 */
function withFeatures(model: ModelData): Pick<ModelData, "architecture" | "encoder"> {
  const { architecture, encoder, info } = model;
  const shapes = shapesOf(architecture);
  const scores = shapes[architecture.embedding].channels;
  if (scores > info.classes.length || architecture.sequence > 1) return model;
  if (encoder) {
    const cut = withoutClassifier(encoder, scores);
    if (!cut) return model;
    const input = architecture.encoderAxes?.input;
    const encoderAxes = input && { input, output: ["batch", "epochs", "features"] };
    const head = { channels: cut.width, layers: [], logits: "input", embedding: "input", encoderAxes };
    return { encoder: cut.bytes, architecture: { ...architecture, ...head } };
  }
  const classifier = layersFor(architecture, [architecture.embedding]).findLast(({ op }) => op === "conv");
  if (!classifier || shapes[classifier.name].channels !== scores) return model;
  const net = new Builder();
  const read = { name: classifier.input, length: 1, channels: valuesIn(shapes[classifier.input]) };
  const embedding = net.flatten(`${classifier.name}.features`, read).name;
  return { architecture: { ...architecture, layers: [...architecture.layers, ...net.layers], embedding } };
}

/** The same encoder and preprocessing, with a linear head of zeros for `classes`. */
export function withClasses(model: ModelData, classes: readonly string[]): ModelData {
  if (model.architecture.stager)
    throw new SpindleError("The sleep stager knows only sleep stages, so it cannot be the encoder for other classes.");
  const { architecture: old, encoder } = withFeatures(model);
  const shapes = shapesOf(old);
  const net = new Builder();
  const headOn = (name: string, features: string): string =>
    net.linear(name, { ...shapes[features], name: features }, classes.length).name;
  const logits = headOn(ADDED_HEAD, old.embedding);
  const branch = old.branch && { ...old.branch, logits: headOn("spindle.branch", old.branch.features) };
  const kept = layersFor(old, [old.embedding, ...(old.cpc ? [old.cpc.forecast] : [])]);
  const architecture: Architecture = { ...old, layers: [...kept, ...net.layers], logits, branch };
  const isNew = (name: string): boolean => net.layers.some((layer) => name.startsWith(`${layer.name}.`));
  const weights = parametersOf(architecture).map((parameter) => {
    const { name } = parameter;
    return [name, isNew(name) ? new Float32Array(sizeOf(parameter)) : model.weights[name]];
  });
  // These were measured for the old classes.
  const { population: _population, calibration: _calibration, taughtFrom: _taughtFrom, ...info } = model.info;
  return { info: { ...info, classes }, architecture, encoder, weights: Object.fromEntries(weights) };
}
