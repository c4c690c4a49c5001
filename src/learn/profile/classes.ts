// A taught profile under other classes. A class that stays keeps all that was learned of it, under any name.
import type { ModelData } from "../../model/model.ts";
import { ADDED_HEAD, headLayerOf } from "../../nn/head.ts";
import type { Weights } from "../../nn/parameters.ts";
import { encodeModel } from "../../onnx/encode.ts";
import { decodeModel } from "../../onnx/file.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import { rowsOf, sum } from "../../signal/statistics.ts";
import { joined, minus, weightedMean } from "../../signal/vectors.ts";
import type { KeptResult } from "../../store/results.ts";
import type { ProfileState, Tally, Verdict } from "../../store/state.ts";
import { priorOf } from "../prior.ts";
import { teachingIn } from "./stored.ts";

export interface ClassChange {
  readonly classes: readonly string[];
  /** For each of them, its index among the old classes, or -1 if it is new. */
  readonly origins: readonly number[];
}

/** Centred rows for the new classes. A new class's lies `drop` under the mean of the old ones. */
function rearranged(values: Float32Array, oldCount: number, { origins }: ClassChange, drop = 0): Float32Array {
  const old = rowsOf(values, oldCount);
  const rows = origins.map((origin) => old[origin] ?? weightedMean(old).map((value) => value - drop));
  return joined(rows.map((row) => minus(row, weightedMean(rows))));
}

function modelUnder(model: ModelData, change: ClassChange): { model: ModelData; tensorsUnder(all: Weights): Weights } {
  const { info, architecture } = model;
  const { classes, origins } = change;
  const count = info.classes.length;
  const head = headLayerOf(architecture)?.name;
  const heads = [head, ADDED_HEAD, architecture.branch?.logits];
  // A class with no examples scores as any class does in a window of another.
  const { sharpness, separation } = priorOf(model);
  const tensorsUnder = (all: Weights): Weights =>
    Object.fromEntries(
      Object.entries(all).map(([name, values]) => {
        const isOfHead = heads.includes(name.replace(/\.(weight|bias)$/, ""));
        const drop = name === `${head}.bias` ? (sharpness * separation) / count : 0;
        return [name, isOfHead ? rearranged(values, count, change, drop) : values];
      }),
    );
  const layers = architecture.layers.map((layer) =>
    heads.includes(layer.name) ? { ...layer, channels: classes.length } : layer,
  );
  const shares = origins.map((origin) => info.population?.usualMix?.[origin] ?? 1 / count);
  const population = info.population && { ...info.population, usualMix: shares.map((share) => share / sum(shares)) };
  return {
    model: {
      ...model,
      info: { ...info, classes, population },
      architecture: { ...architecture, layers },
      weights: tensorsUnder(model.weights),
    },
    tensorsUnder,
  };
}

function verdictUnder(verdict: Verdict, { origins }: ClassChange): Verdict {
  const tally = (old: Tally): Tally => ({ ...old, counts: origins.map((origin) => old.counts[origin] ?? 0) });
  const changes = verdict.changes.map(({ before, after, ...rest }) => ({
    ...rest,
    ...(before && { before: tally(before) }),
    after: tally(after),
  }));
  return { ...verdict, changes };
}

export function stateUnder(state: ProfileState, change: ClassChange): ProfileState {
  const { classes, origins } = change;
  const old = decodeModel(state.model, "The profile's model");
  const count = old.info.classes.length;
  const { model, tensorsUnder } = modelUnder(old, change);
  const { weights, outlook, last } = state;
  const buffer = state.buffer
    .map((exemplar) => ({
      ...exemplar,
      labels: exemplar.labels.map((label) => origins.indexOf(label)),
      feature: exemplar.feature.length === count ? rearranged(exemplar.feature, count, change) : exemplar.feature,
    }))
    .filter(({ labels }) => !labels.includes(UNLABELLED));
  const teaching = teachingIn(state);
  const added = classes.filter((_, c) => origins[c] < 0 || state.added?.includes(old.info.classes[origins[c]]));
  return {
    ...state,
    model: encodeModel(model),
    weights: weights && tensorsUnder(weights),
    outlook: outlook && { ...outlook, head: tensorsUnder(outlook.head) },
    buffer,
    added,
    last: last && verdictUnder(last, change),
    teaching: teaching && { ...teaching, verdict: verdictUnder(teaching.verdict, change) },
  };
}

/** A removed class's probability is shared among the others, in proportion. */
export function resultUnder(result: KeptResult, { classes, origins }: ClassChange): KeptResult {
  const rows = rowsOf(result.probabilities, result.onsets.length).map((old) => {
    const row = Float32Array.from(origins, (origin) => (origin < 0 ? 0 : old[origin] + 1e-30));
    return row.map((probability) => probability / (sum(row) || 1));
  });
  const before = result.before?.map((index) => (index < 0 ? index : origins.indexOf(index)));
  return { ...result, classes, probabilities: joined(rows), before };
}
