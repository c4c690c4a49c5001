// Taufique et al., "ConDA: Continual Unsupervised Domain Adaptation", 2021. Written from its abstract, a third party's
// version and memory: we could not open the paper.
// Departures: a whole person is one incoming batch; the optimiser is the one that all methods share; the weight of
// mixup is ours; batch norm's statistics are measured again on the person; and the buffer ranks by the adapted model's
// own labels, a sequence under its first.

import type { ReplayMethod } from "../../learn/method.ts";
import type { TrainingExample } from "../../learn/training/loop.ts";
import { windowsOf } from "../../learn/training/runner.ts";
import { oneHot } from "../../nn/objectives.ts";
import type { Random } from "../../random.ts";
import type { Exemplar } from "../../replay/exemplar.ts";
import { weightedMean } from "../../signal/vectors.ts";
import { informationLoss } from "./host-losses.ts";
import { adaptEncoder, arrivalsUnder, CAPACITY, type Clustered, withoutSource } from "./source-free.ts";

const MIXUP_WEIGHT = 0.1;

/** Blends each example, and its labels, with another of the batch. The share is Beta(1, 1), which is uniform. */
export function mixUp(batch: readonly Clustered[], classes: number, random: Random): TrainingExample[] {
  return random.shuffled(batch).map((other, index) => {
    const { windows, labels } = batch[index];
    const share = random.uniform();
    const mix = (own: Float32Array, others: Float32Array): Float32Array =>
      weightedMean([own, others], [share, 1 - share]);
    return {
      windows: windows.map((window, step) => mix(window, other.windows[step])),
      targets: labels.map((label, step) => ({
        probabilities: mix(oneHot(label, classes), oneHot(other.labels[step], classes)),
        weight: MIXUP_WEIGHT,
      })),
    };
  });
}

/** Each class has as many slots. Its surest arrivals take them, and old exemplars at random fill what is left. */
function refill(old: readonly Exemplar[], arrivals: readonly Exemplar[], classes: number, random: Random): Exemplar[] {
  const queue = [...arrivals.toSorted((a, b) => b.confidence - a.confidence), ...random.shuffled(old)];
  const slots = Math.floor(CAPACITY / classes);
  return Array.from({ length: classes }).flatMap((_, label) =>
    queue.filter(({ labels }) => labels[0] === label).slice(0, slots),
  );
}

/** Mixup of the person with a class-balanced buffer, under the entropy and equal-diversity losses. */
export const conda: ReplayMethod = {
  replay: withoutSource,

  async adapt(state, context) {
    const { runner, person } = context;
    const { classes, random } = runner;
    const trained = await adaptEncoder(state, context, (batch) => ({
      examples: mixUp(batch, classes, random),
      loss: ([logits]) => informationLoss(logits),
    }));
    // A blend of two unrelated signals has less power than either, so the running statistics would fit no real window.
    const weights = await runner.withStatisticsOf(trained, windowsOf(person));
    return { weights, buffer: refill(state.buffer, await arrivalsUnder(weights, context), classes, random) };
  },
};
