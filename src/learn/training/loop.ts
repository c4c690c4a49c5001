import type { Arena } from "../../compute/backend.ts";
import type { Tensor } from "../../compute/kernels.ts";
import type { Network } from "../../nn/network.ts";
import { Classification, contrastive, type Objective, oneHot, type Target } from "../../nn/objectives.ts";
import { type Snapshot, Trainer, type TrainerOptions } from "../../nn/trainer.ts";
import type { ProgressReporter } from "../../progress.ts";
import { UNLABELLED } from "../../replay/exemplar.ts";
import type { Windows } from "../windows/reading.ts";
import type { Encoding } from "./encoding.ts";
import type { BatchFeed } from "./inference.ts";

/** An example in a training batch. Weights are relative: the loss divides by the number of windows in the batch. */
export interface TrainingExample {
  readonly windows: Windows;
  /** For each window, what it should be classified as. */
  readonly targets?: readonly (Target | undefined)[];
  /** For each window, another model's probabilities to stay near. */
  readonly anchors?: readonly (Target | undefined)[];
}

/** Keeps a long training, so that it can carry on after a kill and end with the same weights. */
export interface Checkpoints {
  readonly resumeFrom?: Snapshot;
  isDue(isLast: boolean): boolean;
  save(snapshot: Snapshot): Promise<void>;
}

export interface TrainingPlan extends Omit<TrainerOptions, "objectives"> {
  /** Shown as progress. */
  readonly stage: string;
  readonly steps: number;
  /** Examples in a batch. */
  readonly batch: number;
  /** How many different examples `draw` gives, if it gives the same arrays again. They are then kept on the device. */
  readonly recurring?: number;
  /** The peak of a short warm-up and a cosine decay. */
  readonly learningRate: number;
  /** The weight of the CPC loss. */
  readonly contrast?: number;
  /** Leaves the classifier out, for CPC alone. */
  readonly unsupervised?: boolean;
  readonly moreObjectives?: (arena: Arena, network: Network) => Objective[];
  /** Sees each step's gradient, laid out like the network's parameters. */
  readonly afterStep?: (gradient: Tensor, network: Network) => Promise<void>;
  readonly checkpoints?: Checkpoints;
  /** For a step that a checkpoint has already: makes the random draws that `draw` would, if that can be done sooner. */
  skip?(): void;
  /** A full batch for this step. */
  draw(step: number, network: Network): readonly TrainingExample[] | Promise<readonly TrainingExample[]>;
}

const WARM_UP_SHARE = 0.1;

export function hardTargets(
  labels: readonly number[],
  classes: number,
  weights?: readonly number[],
): (Target | undefined)[] {
  return labels.map((label) =>
    label === UNLABELLED ? undefined : { probabilities: oneHot(label, classes), weight: weights?.[label] ?? 1 },
  );
}

/** Weights by class, of mean 1 over `labels`, that make the classes count alike; less so for a `power` under 1. */
export function balancingWeights(labels: readonly number[], classes: number, power = 1): number[] {
  const counts = Array.from({ length: classes }, (_, c) => labels.filter((label) => label === c).length);
  const raw = counts.map((count) => (count > 0 ? count ** -power : 0));
  const total = counts.reduce((a, b) => a + b);
  const weighted = counts.reduce((a, b, c) => a + b * raw[c], 0);
  return raw.map((weight) => (weight * total) / Math.max(weighted, 1e-9));
}

function rateAt(step: number, { steps, learningRate }: TrainingPlan): number {
  const warmUp = Math.min(1, (step + 1) / (WARM_UP_SHARE * steps));
  return learningRate * warmUp * 0.5 * (1 + Math.cos((Math.PI * step) / steps));
}

/** Trains `network` in place. */
export async function runTraining(
  arena: Arena,
  network: Network,
  encoding: Encoding,
  feed: BatchFeed,
  plan: TrainingPlan,
  reporter: ProgressReporter,
): Promise<void> {
  const terms = plan.unsupervised ? [] : (["targets", "anchors"] as const);
  const classifications = terms.map(() => new Classification(arena, network, plan.batch));
  const objectives = [
    ...(plan.contrast ? [contrastive(arena, network, plan.contrast)] : []),
    ...classifications,
    ...(plan.moreObjectives?.(arena, network) ?? []),
  ];
  await reporter.tick(plan.stage, 0);
  const trainer = await Trainer.compile(arena, network, feed, { ...plan, objectives });
  const { checkpoints } = plan;
  const resumed = checkpoints?.resumeFrom?.steps ?? 0;
  if (checkpoints?.resumeFrom) trainer.restore(checkpoints.resumeFrom);
  for (let step = 0; step < resumed; step++) await (plan.skip ?? plan.draw)(step, network);
  for (let step = resumed; step < plan.steps; step++) {
    const trainingExamples = await plan.draw(step, network);
    feed.batch.set(await encoding(trainingExamples.flatMap((trainingExample) => trainingExample.windows)));
    terms.forEach((term, index) => {
      const rows = trainingExamples.flatMap((trainingExample) =>
        trainingExample.windows.map((_, window) => trainingExample[term]?.[window]),
      );
      classifications[index].set(rows.map((row) => row && { ...row, weight: row.weight / rows.length }));
    });
    trainer.step(rateAt(step, plan));
    await plan.afterStep?.(trainer.gradient, network);
    if (checkpoints?.isDue(step + 1 === plan.steps)) await checkpoints.save(await trainer.snapshot());
    await network.backend.pace();
    await reporter.tick(plan.stage, (step + 1) / plan.steps);
  }
}
