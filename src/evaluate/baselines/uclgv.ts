// Taufique et al., "Unsupervised Continual Learning for Gradually Varying Domains", CVPR workshops 2022. Written from
// its abstract and memory: we could not open the paper.
// Departures: a whole person is one incoming batch, so the domain does not vary gradually; the optimiser is the one
// that all methods share; and the temperature and the weights of the losses are ours.

import type { ReplayMethod } from "../../learn/method.ts";
import { hardTargets } from "../../learn/training/loop.ts";
import { sum } from "../../signal/statistics.ts";
import { pick, positionsByKey, weightedMean } from "../../signal/vectors.ts";
import { byCosine, informationLoss, pickOut, type Row, rowOf, unit } from "./host-losses.ts";
import { adaptEncoder, arrivalsUnder, CAPACITY, type Clustered, withoutSource } from "./source-free.ts";

const TEMPERATURE = 0.1;
const CONTRAST_WEIGHT = 0.3;

/** Each embedding must pick out, by cosine, the mean embedding of its own class in the buffer. */
export function prototypeContrast(
  embeddings: readonly Row[],
  labels: readonly number[],
  remembered: readonly Omit<Clustered, "windows">[],
): number {
  const stored = remembered.flatMap((example) => example.embeddings);
  const storedLabels = remembered.flatMap((example) => example.labels);
  const prototypes = new Map(
    positionsByKey(storedLabels).map((at) => [storedLabels[at[0]], rowOf(unit(weightedMean(pick(stored, at))))]),
  );
  const contrast = (row: Row, window: number): number => {
    const own = prototypes.get(labels[window]);
    return own ? pickOut(row, own, [...prototypes.values()], 1 / TEMPERATURE, CONTRAST_WEIGHT / labels.length) : 0;
  };
  return byCosine(embeddings, (units) => sum(units.map(contrast)));
}

/** Self-training with a first-in, first-out buffer, whose class prototypes the new person is drawn towards. */
export const uclgv: ReplayMethod = {
  replay: withoutSource,

  async adapt(state, context) {
    const { classes } = context.runner;
    const weights = await adaptEncoder(state, context, (batch, remembered) => {
      const labels = batch.flatMap((example) => example.labels);
      return {
        examples: batch.map((example) => ({ windows: example.windows, targets: hardTargets(example.labels, classes) })),
        loss: ([logits, embeddings]) => informationLoss(logits) + prototypeContrast(embeddings, labels, remembered),
      };
    });
    return { weights, buffer: [...state.buffer, ...(await arrivalsUnder(weights, context))].slice(-CAPACITY) };
  },
};
