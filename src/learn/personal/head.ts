// The spectral network as fixed features and a linear head, which is all of it that a wearer's learning changes.
import type { AnyWindow } from "../../codec/batch.ts";
import type { ModelData, Population } from "../../model/model.ts";
import type { Architecture } from "../../nn/architecture.ts";
import { groupSizes } from "../../nn/cross-spectrum.ts";
import type { Weights } from "../../nn/parameters.ts";
import { rowsOf } from "../../signal/statistics.ts";
import { inner, weightedMean } from "../../signal/vectors.ts";
import { estimateMix } from "../head/offset.ts";
import type { ModelRunner } from "../training/runner.ts";

/** Its scores are regressions on the one-hot class, less their mean. Logits are scores times the model's sharpness. */
export interface Head {
  /** A row of weights for each class. */
  readonly rows: readonly Float32Array[];
  readonly bias: Float32Array;
}

/** The sizes of the groups of features; none if the network is not the spectral one. */
export function featureGroups({ layers, channels }: Architecture): number[] {
  return layers.flatMap((layer) => (layer.op === "crossSpectrum" ? groupSizes(layer, channels) : []));
}

/** A value for each feature, from one for each group. */
export function byFeature(values: readonly number[], groups: readonly number[]): Float32Array {
  return Float32Array.from(groups.flatMap((size, group) => new Array<number>(size).fill(values[group])));
}

export function populationOf({ info }: ModelData): Population {
  if (!info.population) throw new RangeError("This model has no personal head.");
  return info.population;
}

export function headIn(weights: Weights, { sharpness }: Pick<Population, "sharpness">): Head {
  const bias = weights["head.bias"].map((value) => value / sharpness);
  const matrix = weights["head.weight"].map((value) => value / sharpness);
  return { rows: rowsOf(matrix, bias.length), bias };
}

export function withHead(weights: Weights, head: Head, { sharpness }: Pick<Population, "sharpness">): Weights {
  return {
    ...weights,
    "head.weight": Float32Array.from(head.rows.flatMap((row) => Array.from(row, (value) => sharpness * value))),
    "head.bias": head.bias.map((value) => sharpness * value),
  };
}

export const scoresFor = ({ rows, bias }: Head, features: Float32Array): Float32Array =>
  bias.map((value, c) => value + inner(rows[c], features));

/** The head with these rows that gives `centre` a score of 0 for every class. */
export const centredOn = (rows: readonly Float32Array[], centre: Float32Array): Head => ({
  rows,
  bias: Float32Array.from(rows, (row) => -inner(row, centre)),
});

/** `head`, centred midway between the classes of a whole session that has no labels. */
export function centredOnSession(head: Head, features: readonly Float32Array[], { mixStrength }: Population): Head {
  const scores = features.map((row) => scoresFor(head, row));
  return centredOn(head.rows, weightedMean(features, estimateMix(scores, mixStrength).balancing));
}

/** The standardised features of aligned windows, plain or compressed. */
export async function featuresOf(runner: ModelRunner, windows: readonly AnyWindow[]): Promise<Float32Array[]> {
  if (windows.length === 0) return [];
  const examples = windows.map((window) => [window]);
  return (await runner.read(runner.model.weights, examples)).map(([{ embedding }]) => embedding);
}
