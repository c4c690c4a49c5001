// Encode: any model as features, and the scores that its source head gives them. The stager, a released network and an
// imported one are encoders like any other.

import { faithfulBand, type ModelData } from "../model/model.ts";
import { ADDED_HEAD, headLayerOf, withAddedHead } from "../nn/head.ts";
import { spectrumOf } from "../nn/networks.ts";
import { parametersOf, sizeOf, type Weights } from "../nn/parameters.ts";
import { rowsOf, sum } from "../signal/statistics.ts";
import { addScaled, inner, joined } from "../signal/vectors.ts";
import { priorOf } from "./prior.ts";
import type { ModelRunner } from "./training/runner.ts";
import type { Person } from "./windows/person.ts";
import type { Reading } from "./windows/reading.ts";

/** A linear head, or a change to one. It gives scores: logits over the model's sharpness. */
export interface Head {
  /** A row of weights for each class. */
  readonly rows: readonly Float32Array[];
  readonly bias: Float32Array;
}

export interface Encoded {
  readonly features: Float32Array;
  /** Under the source head. They add up to zero. */
  readonly scores: Float32Array;
}

export const scoresFor = ({ rows, bias }: Head, features: Float32Array): Float32Array =>
  bias.map((value, c) => value + inner(rows[c], features));

/** `a` and `factor` times `b`. */
export const sumOfHeads = (a: Head, factor: number, b: Head): Head => ({
  rows: a.rows.map((row, c) => addScaled(row.slice(), factor, b.rows[c])),
  bias: addScaled(a.bias.slice(), factor, b.bias),
});

/**
 * The model, with a head that adds nothing yet if it needs one. A network that was trained whole on a few people's lone
 * windows keeps little but their classes in its embedding, so its head reads fixed features beside it.
 */
export function endingInHead(model: ModelData): ModelData {
  const { info, encoder } = model;
  const head = headLayerOf(model.architecture);
  const needsFixed = !info.population && !encoder && !priorOf(model).isCalibrated && head?.name !== ADDED_HEAD;
  if (head && !needsFixed) return model;
  const { channels, samples } = model.architecture;
  const task = { channels, samples, rate: info.windowing.rate, band: faithfulBand(info) };
  const architecture = withAddedHead(model.architecture, needsFixed ? spectrumOf(task) : undefined);
  const zeros = parametersOf(architecture)
    .filter(({ name }) => name.startsWith(ADDED_HEAD))
    .map((parameter) => [parameter.name, new Float32Array(sizeOf(parameter))]);
  return { ...model, architecture, weights: { ...model.weights, ...Object.fromEntries(zeros) } };
}

export function headIn(model: ModelData, weights: Weights = model.weights): Head {
  const { sharpness } = priorOf(model);
  const part = (name: string): Float32Array =>
    weights[`${headLayerOf(model.architecture)?.name}.${name}`].map((value) => value / sharpness);
  return { rows: rowsOf(part("weight"), model.info.classes.length), bias: part("bias") };
}

/** The model's two tensors that hold `head`. */
export function tensorsOf(model: ModelData, { rows, bias }: Head): Weights {
  const { sharpness } = priorOf(model);
  const layer = headLayerOf(model.architecture)?.name;
  return {
    [`${layer}.weight`]: joined(rows).map((value) => sharpness * value),
    [`${layer}.bias`]: bias.map((value) => sharpness * value),
  };
}

export function scoresOfLogits(logits: Float32Array, sharpness: number): Float32Array {
  const level = sum(logits) / logits.length;
  return logits.map((logit) => (logit - level) / sharpness);
}

/** The model, with the features that its head reads as its embedding. */
export function asEncoder(model: ModelData): ModelData {
  const embedding = headLayerOf(model.architecture)?.input ?? model.architecture.embedding;
  return { ...model, architecture: { ...model.architecture, embedding } };
}

export const withSourceHead = (model: ModelData, weights: Weights): Weights => ({
  ...weights,
  ...tensorsOf(model, headIn(model)),
});

export const encodedIn = ({ embedding, logits }: Reading, sharpness: number): Encoded => ({
  features: embedding,
  scores: scoresOfLogits(logits, sharpness),
});

/** Each of the person's windows, under the encoder in `weights` and the source head. */
export async function encode(runner: ModelRunner, weights: Weights, person: Person): Promise<Encoded[]> {
  if (person.windows.length === 0) return [];
  const { model } = runner;
  const { sharpness } = priorOf(model);
  // A new runner would forget what a frozen encoder has made of these windows.
  const reader = model.encoder ? runner : runner.withModel(asEncoder(model));
  const readings = await reader.classify(withSourceHead(model, weights), person);
  return readings.map((reading) => encodedIn(reading, sharpness));
}
